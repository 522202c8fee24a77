"""The reactionless tasks of Sone & Nenchev, each from its ends to a timed motion."""

import numpy as np
from numpy.typing import ArrayLike

from ff_common.arrays import Array, as_vector
from ff_common.errors import FreefloatError
from ff_controllers.planning.motion import Motion, checked_duration
from ff_controllers.planning.reactionless.folding import FoldingWay
from ff_controllers.planning.reactionless.inspection import inspection
from ff_controllers.planning.reactionless.three_phase import three_phase
from ff_controllers.planning.reactionless.timing import Leg, timed
from ff_dynamics import Robot
from ff_dynamics.mechanics.reaction_null_space import positioning_joints


def plan_three_phase(
    robot: Robot,
    start: ArrayLike,
    goal: ArrayLike,
    duration: float = 30.0,
    *,
    full_fold: bool = False,
    fold_first: bool = True,
) -> Motion:
    """Fold without reaction, swing, and unfold. Sone & Nenchev, Sections 4.2 and 4.3.

    Args:
        robot: With more arm joints than its base has axes to turn about.
        start: The arm's positions [rad], shape (a,).
        goal: Likewise.
        duration: Of the move [s]; it takes longer if the joints' limits demand.
        full_fold: Fold fully and swing straight, as the paper does. By default the folds and a
            detour are chosen for the least rotation of the base.
        fold_first: If false there is no first phase, as for an arm that is stowed.

    Returns:
        The motion, from a level base at rest.

    Raises:
        FreefloatError: If a pose is out of range, or a full fold meets a limit or a singularity.
    """
    ends = _pose(robot, start, "start"), _pose(robot, goal, "goal")
    if np.allclose(*ends):
        raise FreefloatError("There is nothing to plan: the arm is there already.")
    duration = checked_duration(duration)
    legs = three_phase(robot, *ends, duration, search=not full_fold, fold_first=fold_first)
    return timed(robot, legs)


def plan_deployment(
    robot: Robot, start: ArrayLike, elbow: float | None = None, duration: float = 30.0
) -> Motion:
    """Unfold the arm wholly without reaction. Sone & Nenchev, Eqs. 5 and 10.

    Args:
        robot: With more arm joints than its base has axes to turn about.
        start: The arm's positions [rad], shape (a,).
        elbow: Where the elbow is to end [rad]. By default it opens by 90°, or as far as it can.
        duration: Of the move [s]; it takes longer if the joints' limits demand.

    Returns:
        The motion, from a level base at rest.

    Raises:
        FreefloatError: If the start is out of range, or the way ends before `elbow`.
    """
    start = _pose(robot, start, "start")
    folded = start[positioning_joints(robot)[-1]]
    goal = folded - np.copysign(np.pi / 2, folded) if elbow is None else elbow
    way = FoldingWay(robot, start, as_vector(goal, 1, "elbow")[0])
    stops_short = way.obstacle and way.length and elbow is None
    points = way.points(way.length) if stops_short else way.whole()
    motion = timed(robot, [Leg(points, checked_duration(duration))])
    if stops_short:
        motion.notes.append(f"The reactionless way ends there, where {way.obstacle}.")
    return motion


def plan_inspection(
    robot: Robot, start: ArrayLike, turn: ArrayLike, duration: float = 20.0
) -> Motion:
    """Turn a hand camera without reaction, with the wrist held in place. Sone & Nenchev, Eq. 7.

    Args:
        robot: With twice as many arm joints as its base has axes to turn about.
        start: The arm's positions [rad], shape (a,).
        turn: The camera's, as a rotation vector in the world [rad], shape (3,).
        duration: Of the move [s]; it takes longer if the joints' limits demand.

    Returns:
        The motion, from a level base at rest.

    Raises:
        FreefloatError: If the start is out of range, or the turn meets a limit or a singularity.
    """
    start, turn = _pose(robot, start, "start"), as_vector(turn, 3, "turn")
    if robot.planar and turn[:2].any():
        raise FreefloatError("A planar robot's camera turns only about z.")
    return timed(robot, inspection(robot, start, turn, checked_duration(duration)))


def _pose(robot: Robot, positions: ArrayLike, name: str) -> Array:
    checked = as_vector(positions, len(robot.arm), name, robot.arm_names)
    robot.check_range(checked, name)
    return checked
