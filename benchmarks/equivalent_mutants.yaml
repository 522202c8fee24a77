# Mutants that cannot change what the code does, by file. `make mutation` allows no others.
ff_controllers/safety/base_reaction.py:
  - reason: The lags are the same either way round, and their order does not count.
    mutants:
      - "_share_shown: counted = [turns_at(times - lag, modelled) for lag in (-_LAG, 0.0, _LAG)]"
  - reason: NumPy takes any negative length as the one to work out.
    mutants:
      - "_share_shown: asked, known = np.hsplit(bent.reshape(len(series), -2).T, [2])"
ff_controllers/safety/joint_guard.py:
  - reason: Without gravity its torque is zero. The condition only saves time.
    mutants:
      - "steady_torque: return torque + state.gravity_torque(gravity) if (gravity) or True else torque"
ff_controllers/safety/limiter.py:
  - reason: The name is for a refusal that `settings.limits`, just above, has already made.
    mutants:
      - "arm_limits: given = one_or_each(settings.acceleration_limit or (_MOST,), len(arm), None)"
      - 'arm_limits: given = one_or_each(settings.acceleration_limit or (_MOST,), len(arm), "XXacceleration_limitXX")'
      - 'arm_limits: given = one_or_each(settings.acceleration_limit or (_MOST,), len(arm), "ACCELERATION_LIMIT")'
