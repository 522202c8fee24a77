# Mutants that cannot change what the code does, by file. `make mutation` allows no others.
ff_controllers/safety/monitor.py:
  - reason: Both have one entry for each moving joint, so the check of their lengths never fails.
    mutants:
      - "Monitor.__init__: lightest = [drive.armature or whole for drive, whole in zip(robot.drives, own, strict=None)]"
      - "Monitor.__init__: lightest = [drive.armature or whole for drive, whole in zip(robot.drives, own, )]"
      - "Monitor.__init__: lightest = [drive.armature or whole for drive, whole in zip(robot.drives, own, strict=False)]"
ff_controllers/safety/encoder_check.py:
  - reason: Only its truth is read before it is replaced.
    mutants:
      - 'EncoderCheck.__init__: self._last: tuple[float, State] | None = ""'
  - reason: The update that first puts a joint in doubt replaces it before it is read.
    mutants:
      - "EncoderCheck.__init__: self._has_play, self._easing = has_play(robot), 2.0"
  - reason: A way of zero is then compared with a least travel above zero, whatever the room.
    mutants:
      - "EncoderCheck._room: end = self._robot.upper[index] if way >= 0 else self._robot.lower[index]"
  - reason: Dividing by ±1 is multiplying by it.
    mutants:
      - "EncoderCheck._room: return float((end - state.positions[index]) / math.copysign(1.0, way))"
ff_controllers/safety/joint_guard.py:
  - reason: Without gravity its torque is zero. The condition only saves time.
    mutants:
      - "JointGuard._load: return load + state.gravity_torque(self._law.gravity) if (self._law.gravity) or True else load"
ff_controllers/safety/limiter.py:
  - reason: The name is for a refusal that `settings.limits`, just above, has already made.
    mutants:
      - "arm_limits: given = one_or_each(settings.acceleration_limit or (_MOST,), len(arm), None)"
      - 'arm_limits: given = one_or_each(settings.acceleration_limit or (_MOST,), len(arm), "XXacceleration_limitXX")'
      - 'arm_limits: given = one_or_each(settings.acceleration_limit or (_MOST,), len(arm), "ACCELERATION_LIMIT")'
