"""The one reactionless way of the positioning joints. Sone & Nenchev, Eqs. 5 and 10.

Eq. 10 divides by the elbow's share of the motion, which can vanish. Here the way is followed by its
length in joint space instead, so the rates are bounded by construction, and it ends with a reason.
"""

from collections.abc import Callable

import numpy as np
from scipy.integrate import solve_ivp

from ff_common.arrays import Array
from ff_dynamics import Configuration, FreefloatError, Robot
from ff_dynamics.mechanics.reaction_null_space import Reaction, positioning_joints

_LONGEST = 4 * np.pi  # rad
_POINTS = 200
_SINGULAR = 1e-5  # The way divides by nothing, so it can pass nearer than a law can.


def folded_angle(robot: Robot, positions: Array) -> float:
    """The elbow angle [rad] of a fully folded arm: the nearest half turn that its limits allow."""
    elbow = positioning_joints(robot)[-1]
    half_turn = 2 * np.pi * np.floor(positions[elbow] / (2 * np.pi)) + np.pi
    return float(np.clip(half_turn, robot.lower[robot.arm[elbow]], robot.upper[robot.arm[elbow]]))


class FoldingWay:
    """From `start` until the elbow is at `elbow_goal` [rad], or until something is in the way.

    Attributes:
        length: In joint space [rad].
        obstacle: What ended it before the goal; "" if nothing did.
    """

    def __init__(self, robot: Robot, start: Array, elbow_goal: float) -> None:
        self._robot, self._start = robot, start
        self._joints = positioning_joints(robot)
        elbow, name = self._joints[-1], robot.arm_names[self._joints[-1]]
        way = np.sign(elbow_goal - start[elbow])
        sign = way * np.sign(self._direction(start)[elbow])
        lower, upper = robot.lower[robot.arm], robot.upper[robot.arm]
        endings: dict[str, Callable[[Array], float]] = {
            "": lambda q: way * (elbow_goal - q[elbow]) - 1e-12,
            "the coupling inertia is singular": lambda q: self._clearance(q) - _SINGULAR,
            f"'{name}' can go no further without reaction (Eq. 10 is singular)": (
                lambda q: way * sign * self._direction(q)[elbow] - 1e-3
            ),
        }
        for index in self._joints:
            endings[f"'{robot.arm_names[index]}' is at its limit"] = lambda q, i=index: (
                min(  # type: ignore[misc]
                    q[i] - lower[i], upper[i] - q[i]
                )
                + 1e-9
            )
        self.length, self._solution = 0.0, None
        self.obstacle = next((cause for cause, room in endings.items() if room(start) <= 0), None)
        if self.obstacle is None:
            events = [_terminal(room) for room in endings.values()]
            found = solve_ivp(
                lambda _, q: sign * self._direction(q),
                (0, _LONGEST),
                start,
                "DOP853",
                dense_output=True,
                events=events,
                rtol=1e-10,
                atol=1e-10,
                max_step=0.3,
            )
            self.length, self._solution = float(found.t[-1]), found.sol
            hit = (
                cause for cause, times in zip(endings, found.t_events, strict=True) if len(times)
            )
            self.obstacle = next(hit, "the way goes round and round")

    def at(self, length: float | Array) -> Array:
        """The arm's positions after this length [rad]."""
        if self._solution is None:
            return self._start + np.zeros((*np.shape(length), 1))
        return self._solution(length).T

    def points(self, length: float) -> Array:
        """Evenly spaced positions over its first `length`."""
        return self.at(np.linspace(0, length, _POINTS))

    def whole(self) -> Array:
        """`points` all the way to the goal; or an error that says where it ends, and why."""
        if self.obstacle:
            where = ", ".join(f"{angle:.1f}" for angle in np.degrees(self.at(self.length)))
            raise FreefloatError(f"The reactionless way ends at ({where})°, where {self.obstacle}.")
        return self.points(self.length)

    def _reaction(self, positions: Array) -> Reaction:
        return Reaction(Configuration(self._robot, self._robot.with_wheels(positions)))

    def _direction(self, positions: Array) -> Array:
        motion = self._reaction(positions).folding
        return motion / max(float(np.linalg.norm(motion)), 1e-300)

    def _clearance(self, positions: Array) -> float:
        return self._reaction(positions).clearance_of(self._joints)


def _terminal(room: Callable[[Array], float]) -> Callable[[float, Array], float]:
    def event(_: float, positions: Array) -> float:
        return room(positions)

    event.terminal = True  # type: ignore[attr-defined]
    return event
