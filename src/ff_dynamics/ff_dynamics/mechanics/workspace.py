"""Where the tip can be, as distances from the mass centre. Papadopoulos & Dubowsky (1993).

The base can face any way, so each workspace is a set of rings or shells. A distance is
path-dependent if some singular configuration puts the tip there, and path-independent otherwise.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize
from tqdm import tqdm

from ff_common.arrays import Array
from ff_dynamics.description.robot import Robot
from ff_dynamics.mechanics.configuration import Configuration
from ff_dynamics.mechanics.state import State
from ff_dynamics.mechanics.tip import Tip

Interval = tuple[float, float]


@dataclass(frozen=True)
class Workspace:
    """Distances of the tip from the mass centre, with joint limits respected.

    Papadopoulos & Dubowsky (1993). `Workspace.of` finds a robot's.

    Attributes:
        reachable: The least and the greatest [m].
        path_dependent: The intervals [m] in which some singular configuration puts the tip.
    """

    reachable: Interval
    path_dependent: tuple[Interval, ...]

    @classmethod
    def of(cls, robot: Robot, *, quick: bool = False) -> "Workspace":
        """Found by local searches from seeded starts, which give each bound to about 1e-5 m.

        A `quick` search can miss a piece of a spatial arm's singular set, and any search can miss
        one of a redundant arm's. The path-dependent part then comes out too small.

        Args:
            robot: The model.
            quick: Search from 12 starts, not 80.

        Returns:
            Its workspace.
        """
        search = _Search(robot, 12 if quick else 80)
        reach = [search.extreme(start, sign) for start in search.starts[:4] for sign in (1, -1)]
        starts = tqdm(search.starts, "Searching", delay=2, leave=False, disable=quick)
        rings = [ring for start in starts if (ring := search.singular_ring(start))]
        ends = reach + [end for ring in rings for end in ring]
        return cls((min(ends), max(ends)), merged(rings, 1e-4 * robot.reach))

    @property
    def path_independent(self) -> tuple[Interval, ...]:
        """The reachable distances at which no singularity can occur."""
        ends = [self.reachable[0], *np.ravel(self.path_dependent).tolist(), self.reachable[1]]
        gaps = zip(ends[::2], ends[1::2], strict=True)
        return tuple((low, high) for low, high in gaps if high - low > 1e-3 * self.reachable[1])

    def out_of_reach(self, distances: Array) -> str:
        """Whether the tip can be at some distances.

        Args:
            distances: From the mass centre [m], shape (T,).

        Returns:
            How the worst compares with the reach, in words; "" if all lie within it.
        """
        nearest, farthest = self.reachable
        for distance in (np.max(distances), np.min(distances)):
            if not nearest <= distance <= farthest:
                return (
                    f"{distance:.3f} m from the mass centre, "
                    f"and the tip reaches from {nearest:.3f} to {farthest:.3f} m"
                )
        return ""

    def is_path_dependent(self, distance: float) -> bool:
        """Whether the tip risks a singularity.

        Args:
            distance: From the mass centre [m].

        Returns:
            Whether a singular configuration puts the tip at that distance.
        """
        return any(low <= distance <= high for low, high in self.path_dependent)


def merged(intervals: list[Interval], gap: float = 0.0) -> tuple[Interval, ...]:
    """The union of intervals, sorted, with gaps up to `gap` closed."""
    union: list[Interval] = []
    for low, high in sorted(intervals):
        if union and low <= union[-1][1] + gap:
            union[-1] = union[-1][0], max(high, union[-1][1])
        else:
            union.append((low, high))
    return tuple(union)


class _Search:
    """Extremes of the distance over the arm's positions, free or held to the singular set."""

    def __init__(self, robot: Robot, searches: int) -> None:
        self._robot, self._count = robot, len(robot.arm)
        self._limits = list(zip(robot.lower[robot.arm], robot.upper[robot.arm], strict=True))
        low, high = (ends[robot.arm] for ends in robot.sampling_range())
        self.starts = np.random.default_rng(0).uniform(low, high, (searches, self._count))
        self._cached = lru_cache(maxsize=4 * self._count + 16)(self._evaluate)

    def extreme(self, start: Array, sign: int) -> float:
        return self._distance(self._solve(start, lambda point: sign * self._distance(point) ** 2))

    def singular_ring(self, start: Array) -> Interval | None:
        """The distances on the piece of the singular set that lies nearest to `start`.

        The unknowns are the positions and a unit direction along which the tip cannot move.
        """
        direction = np.linalg.svd(self._at(start)[1])[0][:, -1]
        point = np.concatenate([start, direction])
        point = self._solve(point, lambda trial: np.sum(self._singularity(trial) ** 2))
        ends = [
            self._solve(point, lambda trial, sign=sign: sign * self._distance(trial) ** 2, True)
            for sign in (1, -1)
            if np.abs(self._singularity(point)).max() < 1e-3
        ]
        found = [self._distance(end) for end in ends if np.abs(self._singularity(end)).max() < 1e-5]
        return (min(found), max(found)) if found else None

    def _solve(self, start: Array, cost: Callable[..., float], singular: bool = False) -> Array:
        return minimize(
            cost,
            start,
            method="SLSQP",
            bounds=self._limits + [(-2.0, 2.0)] * (len(start) - self._count),
            constraints=[{"type": "eq", "fun": self._singularity}] if singular else [],
            options={"ftol": 1e-11, "maxiter": 40},
        ).x

    def _singularity(self, point: Array) -> Array:
        direction = point[self._count :]
        return np.append(direction @ self._at(point)[1], direction @ direction - 1)

    def _distance(self, point: Array) -> float:
        return self._at(point)[0]

    def _at(self, point: Array) -> tuple[float, Array]:
        return self._cached(tuple(point[: self._count].tolist()))

    def _evaluate(self, arm_positions: tuple[float, ...]) -> tuple[float, Array]:
        robot = self._robot
        configuration = Configuration(robot, robot.with_wheels(arm_positions))
        tip = Tip(State(configuration, np.zeros(len(robot.joints)), robot.level, np.zeros(3)))
        return math.hypot(*tip.position[tip.axes].tolist()), tip.jacobian / robot.reach
