"""The conventional moves that Sone & Nenchev compare with. None of them minds the base."""

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from ff_common.arrays import Array, as_vector
from ff_controllers.planning.motion import Motion
from ff_controllers.planning.reactionless.timing import Leg, timed
from ff_dynamics import Robot, State, Tip
from ff_dynamics.mechanics.reaction_null_space import positioning_joints

_STEPS = 300
_LONGEST_STEP = 0.03  # rad: bounds the rates at a singularity
_DAMPING = 0.02  # of the inverse, in arm reaches or radians


def baselines(
    robot: Robot, start: ArrayLike, goal: ArrayLike, duration: float, turn: ArrayLike | None = None
) -> dict[str, Motion]:
    """The conventional moves that Sone & Nenchev compare with. None of them minds the base.

    Two kinematic controllers move the positioning joints along a straight line of the tip, or the
    wrist for a camera's turn. The base's rotation depends only on the way, so timing is nominal.

    Args:
        robot: With more arm joints than its base has axes to turn about.
        start: The arm's positions [rad], shape (a,).
        goal: Likewise.
        duration: Of each move [s].
        turn: A camera's, as a rotation vector in the world [rad], shape (3,), in place of `goal`.

    Returns:
        The motions "joint interpolation", "inverse Jacobian" and "transpose Jacobian".

    Raises:
        FreefloatError: If a shape is wrong.
    """
    start, goal = as_vector(start, len(robot.arm), "start"), as_vector(goal, len(robot.arm), "goal")
    turn = None if turn is None else as_vector(turn, 3, "turn")
    joints, camera = positioning_joints(robot), turn is not None
    if camera and len(robot.arm) > len(joints):
        joints = np.setdiff1d(np.arange(len(robot.arm)), joints)
    inverse, transpose = (
        _tracking(robot, start, goal, joints, turn, each) for each in (True, False)
    )
    ways = {
        "joint interpolation": np.array([start, inverse[-1] if camera else goal]),
        "inverse Jacobian": inverse,
        "transpose Jacobian": transpose,
    }
    moving = {name: way for name, way in ways.items() if np.ptp(way, axis=0).max() > 1e-9}
    return {
        name: timed(robot, [Leg(way, duration)], within_limits=False)
        for name, way in moving.items()
    }


def _tracking(
    robot: Robot, start: Array, goal: Array, joints: Array, turn: Array | None, inverse: bool
) -> Array:
    state = State.of(robot, robot.with_wheels(start))
    first, last = Tip(state), Tip(State.of(robot, robot.with_wheels(goal)))
    points = [start]
    for done in np.linspace(0, 1, _STEPS + 1)[1:]:
        tip = Tip(state, pose=turn is not None)
        if turn is not None:
            error = pin.log3(
                pin.exp3(done * turn) @ first.rotation_tip_to_world @ tip.rotation_tip_to_world.T
            )
            turns = robot.turning_axes.shape[1]
            jacobian, error = tip.jacobian[-turns:, joints], error[-turns:]
        else:
            error = (first.position + done * (last.position - first.position) - tip.position)[
                tip.axes
            ]
            jacobian, error = tip.jacobian[:, joints] / robot.reach, error / robot.reach
        square = jacobian @ jacobian.T
        if inverse:
            force = np.linalg.solve(square + _DAMPING**2 * np.eye(len(error)), error)
        else:
            force = error / np.linalg.eigvalsh(square)[-1]
        points.append(points[-1].copy())
        move = jacobian.T @ force
        points[-1][joints] += move / max(1.0, np.abs(move).max() / _LONGEST_STEP)
        positions = robot.with_wheels(points[-1])
        state = State.of(
            robot, positions, rotation_base_to_world=state.rotation_after(positions, 0.0)
        )
    return np.array(points)
