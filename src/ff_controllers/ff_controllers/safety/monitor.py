"""The limits beyond which the controller must not go on."""

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import Fault
from ff_dynamics import Robot, State

_BEYOND = 0.01  # rad past a joint limit
_LOOK_AHEAD = 0.1  # s
_OVERSPEED = 1.05
_OVERSPEED_TIME = 0.06  # s: a bump flings a light arm for less, and is better caught than let go


class Monitor:
    """Watches one spell of running. A joint that starts beyond a limit may move back inside."""

    def __init__(self, robot: Robot, time: float, positions: Array) -> None:
        self._robot, self._slow_at = robot, time
        self._lower = (np.minimum(robot.lower, positions) - _BEYOND).tolist()
        self._upper = (np.maximum(robot.upper, positions) + _BEYOND).tolist()

    def check_limits(self, time: float, state: State, rate_limit: Array) -> None:
        """Raise if a joint is out of its range or too fast."""
        robot = self._robot
        for index, position in enumerate(state.positions.tolist()):
            if not self._lower[index] <= position <= self._upper[index]:
                name = robot.joint_names[index]
                raise Fault(f"'{name}' passed its joint limit, at {position:.3f} rad.")
        for index, rate in enumerate(state.rates.tolist()):
            if abs(rate) > _OVERSPEED * rate_limit.item(index):
                if time - self._slow_at <= _OVERSPEED_TIME:
                    return
                kind = "wheel speed" if index in robot.wheels else "rate"
                raise Fault(
                    f"'{robot.joint_names[index]}' passed its {kind} limit: "
                    f"{abs(rate):.3g} > {rate_limit[index]:g} rad/s."
                )
        self._slow_at = time

    def nearing_limit(self, state: State, unplanned: bool) -> str | None:
        """The joint, if any, that must brake now to stay in its range.

        Joint references are checked beforehand and slow down by themselves. Only `unplanned`
        motion, as under a Cartesian law, gets the full look ahead.
        """
        ahead, rates = _LOOK_AHEAD if unplanned else _LOOK_AHEAD / 4, state.rates.tolist()
        for index, position in enumerate(state.positions.tolist()):
            if not self._lower[index] <= position + ahead * rates[index] <= self._upper[index]:
                return self._robot.joint_names[index]
        return None
