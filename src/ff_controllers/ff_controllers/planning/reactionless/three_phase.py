"""Point-to-point moves that are reactionless in part. Sone & Nenchev, Sections 4.2 and 4.3."""

import itertools
from collections.abc import Callable

import numpy as np
import pinocchio as pin
from scipy.optimize import minimize
from tqdm import tqdm

from ff_common.arrays import Array
from ff_controllers.planning.reactionless.folding import FoldingWay, folded_angle
from ff_controllers.planning.reactionless.timing import Leg
from ff_dynamics import Configuration, Robot
from ff_dynamics.mechanics.reaction_null_space import positioning_joints

_STEPS = 12  # along the middle phase, for judging it
_GRID = 7
_BEND_COST = 0.02  # of the straight way's rotation, for each rad² of detour


class _Reachable:
    """The poses that folding or unfolding reaches: a share of 1 is as folded as it goes."""

    def __init__(self, robot: Robot, origin: Array) -> None:
        folded = folded_angle(robot, origin)
        away = np.sign(origin[positioning_joints(robot)[-1]] - folded) or 1.0
        self.folding = FoldingWay(robot, origin, folded)
        self._unfolding = FoldingWay(robot, origin, folded + away * np.pi)

    def at(self, share: float) -> Array:
        way = self.folding if share >= 0 else self._unfolding
        return way.at(abs(share) * way.length)

    def points(self, share: float) -> Array:
        way = self.folding if share >= 0 else self._unfolding
        return way.points(abs(share) * way.length)


def three_phase(
    robot: Robot,
    start: Array,
    goal: Array,
    duration: float,
    *,
    search: bool = True,
    fold_first: bool = True,
) -> list[Leg]:
    """Fold without reaction, move, and unfold without reaction, in a sixth, two thirds and a sixth.

    The paper folds fully and moves in a straight line. With `search`, how far to fold at either end
    and a detour in the middle are chosen for the least base rotation. Without `fold_first` there is
    no first phase, as for an arm that is stowed.
    """
    first, last = _Reachable(robot, start), _Reachable(robot, goal)
    if search:
        shares, middle = search_middle(robot, first.at, last.at, fold_first)
        folding, unfolding = first.points(shares[0]), last.points(shares[1])
    else:
        folding = first.folding.whole() if fold_first else first.points(0.0)
        unfolding = last.folding.whole()
        middle = np.array([folding[-1], unfolding[-1]])
    sixth = duration / (6 if fold_first else 5)
    return [Leg(folding, sixth, 1), Leg(middle, 4 * sixth, 2), Leg(unfolding[::-1], sixth, 3)]


def largest_rotation(robot: Robot, points: Array) -> float:
    """The base's largest angle [rad] from its first attitude, as the arm goes through `points`."""
    rotation, largest, positions = np.eye(3), 0.0, robot.with_wheels(points)
    for before, after in itertools.pairwise(positions):
        turn = Configuration(robot, (before + after) / 2).velocity_map[3:6] @ (after - before)
        rotation = rotation @ pin.exp3(turn)
        largest = max(largest, float(np.linalg.norm(pin.log3(rotation))))
    return largest


def search_middle(
    robot: Robot, first: Callable[[float], Array], last: Callable[[float], Array], fold_first: bool
) -> tuple[Array, Array]:
    """The shares of folding at both ends, which give the poses there, and the way between."""
    joints = positioning_joints(robot)
    lower, upper = robot.lower[robot.arm], robot.upper[robot.arm]

    def way(values: Array, count: int = _STEPS + 1) -> Array:
        """Two shares, then the detour of each positioning joint at half way."""
        points = np.linspace(first(values[0]), last(values[1]), count)
        detour = np.outer(np.sin(np.linspace(0, np.pi, count)), values[2:])
        # A detour shrinks with the room that the straight way leaves, so it passes no limit.
        room = np.where(
            detour > 0, upper[joints] - points[:, joints], points[:, joints] - lower[joints]
        )
        points[:, joints] += detour * np.minimum(
            np.min(np.maximum(room, 0.0)[1:-1] / (np.abs(detour[1:-1]) + 1e-12), axis=0), 1.0
        )
        return points

    straight = max(largest_rotation(robot, way(np.zeros(2 + len(joints)))), 1e-9)
    with tqdm(desc="Searching", unit=" ways", delay=1, leave=False) as bar:

        def cost(values: Array) -> float:
            bar.update()
            detour = float(values[2:] @ values[2:])
            return largest_rotation(robot, way(values)) / straight + _BEND_COST * detour

        shares = np.linspace(-1, 1, _GRID)
        grid = itertools.product(shares if fold_first else [0.0], shares)
        seeds = sorted((np.append(pair, np.zeros(len(joints))) for pair in grid), key=cost)[:3]
        bounds = [
            (-1.0 * fold_first, 1.0 * fold_first),
            (-1, 1),
            *[(-np.pi / 2, np.pi / 2)] * len(joints),
        ]
        found = [
            minimize(
                cost, seed, method="SLSQP", bounds=bounds, options={"maxiter": 25, "ftol": 1e-4}
            )
            for seed in seeds
        ]
        best = min([seeds[0], *(each.x for each in found)], key=cost)
    return best[:2], way(best, 101)
