"""The conditions under which the controller must not go on."""

import numpy as np

from ff_common.arrays import Array, brief
from ff_common.errors import Fault
from ff_dynamics import Configuration, Robot, State

_BEYOND = 0.01  # rad past a joint limit
_LOOK_AHEAD = 0.1  # s
_OVERSPEED = 1.05
_OVERSPEED_TIME = 0.06  # s: a bump flings a light arm for less, and is better caught than let go
_MOVING = 0.1  # rad/s from which no joint stops dead within one sample
_WHEEL_MOVING = 1.0  # rad/s: one count of a coarse encoder in one sample reads as less
_HALTING_TIME = 0.02  # s: differenced rates still show a joint that friction halted within this
_STUCK_ERROR = 0.1  # rad
_BREAKAWAY = 3.0  # times the described friction: a joint that is given this should move
_PATIENCE = 4.0  # s in which integral action can build up to that


class Monitor:
    """Watches one spell of running. A joint that starts beyond a limit may move back inside."""

    def __init__(self, robot: Robot, time: float, positions: Array) -> None:
        self._robot = robot
        self._lower = np.minimum(robot.lower, positions) - _BEYOND
        self._upper = np.maximum(robot.upper, positions) + _BEYOND
        self._changed_at, self._positions, self._speeds = time, positions, np.zeros(len(positions))
        self._slow_at = time
        own = Configuration(robot, positions).inertia.diagonal()
        lightest = [drive.armature or whole for drive, whole in zip(robot.drives, own, strict=True)]
        braking = _BREAKAWAY * robot.coulomb_friction / lightest
        least = robot.with_wheels(np.full(len(robot.arm), _MOVING), _WHEEL_MOVING)
        self._halts_from = least + _HALTING_TIME * braking

    def check_limits(self, time: float, state: State, rate_limit: Array) -> None:
        """Raise if a joint is out of its range or too fast."""
        positions, names = state.positions, self._robot.joint_names
        for index in ((positions < self._lower) | (positions > self._upper)).nonzero()[0]:
            raise Fault(f"'{names[index]}' passed its joint limit, at {positions[index]:.3f} rad.")
        fast = (np.abs(state.rates) > _OVERSPEED * rate_limit).nonzero()[0]
        if not len(fast):
            self._slow_at = time
        elif time - self._slow_at > _OVERSPEED_TIME:
            index = fast[0]
            kind = "wheel speed" if index in self._robot.wheels else "rate"
            raise Fault(
                f"'{names[index]}' passed its {kind} limit: "
                f"{abs(state.rates[index]):.3g} > {rate_limit[index]:g} rad/s."
            )

    def nearing_limit(self, state: State, unplanned: bool) -> str | None:
        """The joint, if any, that must brake now to stay in its range.

        Joint references are checked beforehand and slow down by themselves. Only `unplanned`
        motion, as under a Cartesian law, gets the full look ahead.
        """
        ahead = state.positions + _LOOK_AHEAD * (1.0 if unplanned else 0.25) * state.rates
        outside = ((ahead < self._lower) | (ahead > self._upper)).nonzero()[0]
        return self._robot.joint_names[outside[0]] if len(outside) else None

    def check_frozen(
        self, time: float, state: State, error: float, timeout: float, torque: Array
    ) -> None:
        """Raise if no position changes although one should.

        A robot at rest also repeats its counts. So there must be a sign of motion as well: a halt
        more sudden than friction explains, a reported rate, or a large `error` from the reference.
        Joints whose `torque` is too low for their friction get time, and a message of their own.
        """
        if (state.positions != self._positions).any():
            self._changed_at, self._positions = time, state.positions
            self._speeds = np.abs(state.rates)
        elif (still_for := time - self._changed_at) > timeout:
            self._judge_standstill(state, error, still_for - timeout, timeout, torque)

    def _judge_standstill(
        self, state: State, error: float, overdue: float, timeout: float, torque: Array
    ) -> None:
        robot = self._robot
        friction = robot.coulomb_friction[robot.arm]
        frozen = (
            f"joint_states are frozen: no position has changed for {timeout:g} s although the "
            "robot should move. The driver is dead, or the joints are stuck"
        )
        if (self._speeds > self._halts_from).any() or np.abs(state.rates).max() > _MOVING:
            raise Fault(f"{frozen}.")
        if error <= _STUCK_ERROR and self._speeds[robot.arm].max() <= _MOVING:
            return
        if not friction.any():
            raise Fault(
                f"{frozen} for want of torque against friction that the model lacks: measure it "
                "with `cepheus check`, or describe it under `drives:` in the robot file."
            )
        spare = torque[robot.arm] - state.bias
        if (np.abs(spare) > _BREAKAWAY * friction).any():
            raise Fault(f"{frozen}.")
        if error > _STUCK_ERROR and overdue > _PATIENCE:
            raise Fault(
                f"The arm is stuck {error:.2g} rad from its reference for want of torque: "
                f"{', '.join(robot.arm_names)} get {brief(spare)} N m against a friction of "
                f"{brief(friction)}. Raise torque_limit, friction_compensation, integral_gain or "
                "the gains."
            )
