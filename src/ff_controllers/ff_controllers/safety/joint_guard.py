"""Keeps the joints themselves within their range and rates, whatever the law asks."""

import math

import numpy as np

from ff_common.arrays import Array
from ff_common.linear_algebra import solve_positive
from ff_controllers.laws.base import Law
from ff_controllers.safety.limiter import sure_braking
from ff_dynamics import State
from ff_dynamics.motion.torque_gate import share_within

_GAIN, _GAIN_PER_HZ = 24.0, 0.12  # 1/s: the damping of the default gains
_PLANNED = 0.004, 0.95
_UNPLANNED = 0.02, 0.8
"""The distance kept from the range's ends [rad], and the share of the rate limit."""
_CORNER = 0.03  # rad of room, within which a joint that is held back stays watched
_PATIENCE = 0.5  # s for which a law may pull on it there


class JointGuard:
    """Bounds each joint's acceleration by k (v − q̇), where v is the speed that it may have.

    That speed is within the rate limit, and falls toward the end of the range so that half of the
    torque can stop the joint there. A joint under half of it is left alone, so that the law may
    hold any load. Under a law that gives the joints no reference, the margins are wider.

    Attributes:
        acting: Whether it changed the last torque.
    """

    def __init__(
        self, law: Law, torque_limit: Array, rate_limit: Array, period: float, state: State
    ) -> None:
        robot, arm = state.robot, state.robot.arm
        margin, share = _PLANNED if law.follows_joints else _UNPLANNED
        self._law, self._gain = law, min(_GAIN, _GAIN_PER_HZ / period)
        self._torque_limit, self._fastest = torque_limit[arm], (share * rate_limit[arm]).tolist()
        self._ends = [
            (joint, side, max(side * end.item(index) - margin, side * state.positions.item(index)))
            for joint, index in enumerate(arm)
            for side, end in ((1.0, robot.upper), (-1.0, robot.lower))
        ]
        self._names, self._period = robot.arm_names, period
        self._held: dict[tuple[int, float], float] = {}  # s, by joint and side
        self.acting = False

    def __call__(self, torque: Array, state: State) -> Array:
        """The arm's `torque` [N m], changed only if it would take a joint too fast or too far."""
        watched, held = self._watched(state), self._held
        self._held, self.acting = {}, False
        if not watched:
            return torque
        given = torque * share_within(torque, self._torque_limit)
        inertia, excess = state.configuration.arm_inertia, np.zeros(len(torque))
        steady = steady_torque(state, self._law.gravity, self._law.needs_base)
        acceleration = solve_positive(inertia, given - steady)
        for joint, side, room, spare in watched:
            if (over := side * acceleration[joint] - self._gain * spare) > 0:
                excess[joint] += side * over
                self.acting = True
                if room < _CORNER:
                    self._held[joint, side] = held.get((joint, side), 0.0) + self._period
        return given - inertia.dot(excess) if self.acting else torque

    @property
    def cornered(self) -> str:
        """The joint, if any, that a law without joint reference keeps pulling against an end."""
        for (joint, _), seconds in self._held.items():
            if seconds >= _PATIENCE and not self._law.follows_joints:
                return self._names[joint]
        return ""

    def _watched(self, state: State) -> list[tuple[int, float, float, float]]:
        """Each such joint, with its side, its room [rad] and the speed that it has to spare."""
        positions, rates = state.positions.take(state.robot.arm).tolist(), state.arm_rates.tolist()
        brakings, watched = sure_braking(state, self._torque_limit), []
        for joint, side, end in self._ends:
            room, speed = end - side * positions[joint], side * rates[joint]
            # Near the end this falls as k/4 times the room, which is critically damped.
            knee = 4 * brakings[joint] / self._gain
            stoppable = math.sqrt(knee**2 + 2 * brakings[joint] * abs(room)) - knee
            allowed = min(math.copysign(stoppable, room), self._fastest[joint])
            if speed > allowed / 2 or (joint, side) in self._held:
                watched.append((joint, side, room, allowed - speed))
        return watched


def steady_torque(state: State, gravity: float, with_bias: bool = True) -> Array:
    """The torque [N m] that leaves the arm unaccelerated, shape (a,)."""
    torque = state.bias if with_bias else np.zeros(len(state.arm_rates))
    return torque + state.gravity_torque(gravity) if gravity else torque
