"""The conditions under which the controller must not go on."""

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import Fault
from ff_dynamics import Robot, State

_BEYOND = 0.01  # rad past a joint limit
_LOOK_AHEAD = 0.1  # s
_OVERSPEED = 1.05
_OVERSPEED_TIME = 0.06  # s: a bump flings a light arm for less, and is better caught than let go
_MOVING = 0.1  # rad/s from which no joint stops dead within one sample
_STUCK_ERROR = 0.1  # rad


class Monitor:
    """Watches one spell of running. A joint that starts beyond a limit may move back inside."""

    def __init__(self, robot: Robot, time: float, positions: Array) -> None:
        self._robot = robot
        self._lower = np.minimum(robot.lower, positions) - _BEYOND
        self._upper = np.maximum(robot.upper, positions) + _BEYOND
        self._changed_at, self._positions, self._was_moving = time, positions, False
        self._slow_at = time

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

    def check_frozen(self, time: float, state: State, error: float, timeout: float) -> None:
        """Raise if no position changes although one should.

        A robot at rest also repeats its counts. So there must be a sign of motion as well: a
        sudden halt from speed, a reported rate, or a growing `error` from the reference.
        """
        moving = bool(np.abs(state.rates).max() > _MOVING)
        if (state.positions != self._positions).any():
            self._changed_at, self._positions, self._was_moving = time, state.positions, moving
        elif time - self._changed_at > timeout and (
            self._was_moving or moving or error > _STUCK_ERROR
        ):
            raise Fault(
                f"joint_states are frozen: no position has changed for {timeout:g} s although "
                "the robot should move. The driver is dead, or the joints are stuck."
            )
