"""Turning a hand camera without reaction, with the wrist held in place. Sone & Nenchev, Eq. 7."""

import numpy as np
import pinocchio as pin
from scipy.integrate import solve_ivp

from ff_common.arrays import Array
from ff_controllers.planning.reactionless.timing import Leg
from ff_dynamics import FreefloatError, Robot, State, Tip
from ff_dynamics.mechanics.reaction_null_space import Reaction, positioning_joints

_HOLDING = 2000.0  # 1/m²: the paper's k_g of 100, over its 20 s
_SINGULAR = 0.02  # camera turn per joint motion, in the weakest direction
_POINTS = 400


def wrist_link(robot: Robot) -> str:
    """The link whose origin is the wrist: that of the wrist's middle joint, or else the last."""
    chain = [joint for joint in robot.chain_to(robot.tip) if joint.kind != "fixed"]
    wrist = chain[len(positioning_joints(robot)) :] or chain[-1:]
    return wrist[len(wrist) // 2].child


def inspection(robot: Robot, start: Array, turn: Array, duration: float) -> list[Leg]:
    """The tip turns by the rotation vector `turn` [rad], in the world frame, shape (3,).

    The paper's null-space term climbs its potential as printed; here it descends.
    """
    turns, wrist = robot.turning_axes.shape[1], wrist_link(robot)
    if len(robot.arm) < 2 * turns:
        raise FreefloatError(
            f"An inspection needs {2 * turns} arm joints; '{robot.name}' has {len(robot.arm)}."
        )
    first = State.of(robot, robot.with_wheels(start))
    origin, facing = Tip(first, link=wrist).position, Tip(first).rotation_tip_to_world
    lower, upper = robot.lower[robot.arm], robot.upper[robot.arm]

    def parts(positions: Array) -> tuple[State, Tip, Array, Array]:
        state = State.of(robot, robot.with_wheels(positions))
        camera, free = Tip(state, pose=True), Reaction(state.configuration).projector
        return state, camera, free, camera.jacobian[-turns:] @ free

    def slope(done: float, positions: Array) -> Array:
        state, camera, free, turning = parts(positions)
        behind = pin.log3(pin.exp3(done * turn) @ facing @ camera.rotation_tip_to_world.T)
        inverse, held = np.linalg.pinv(turning), Tip(state, link=wrist)
        pull = held.jacobian.T @ (held.position - origin)[held.axes]
        return (
            inverse @ (turn + 10 * behind)[-turns:] - _HOLDING * (free - inverse @ turning) @ pull
        )

    def singular(_: float, positions: Array) -> float:
        return float(np.linalg.svd(parts(positions)[3], compute_uv=False)[-1]) - _SINGULAR

    def limit(_: float, positions: Array) -> float:
        return float(np.minimum(positions - lower, upper - positions).min()) + 1e-9

    singular.terminal = limit.terminal = True  # type: ignore[attr-defined]
    reached, end = 0.0, start
    if singular(0.0, start) > 0:
        found = solve_ivp(
            slope,
            (0, 1),
            start,
            "LSODA",
            dense_output=True,
            events=(singular, limit),
            rtol=1e-9,
            atol=1e-10,
        )
        reached, end = found.t[-1], found.y[:, -1]
        if found.status == 0:
            return [Leg(found.sol(np.linspace(0, 1, _POINTS)).T, duration)]
    cause = "the camera cannot turn that way without reaction: the constraints are singular"
    if limit(0.0, end) < 1e-6:
        cause = (
            f"'{robot.arm_names[np.argmin(np.minimum(end - lower, upper - end))]}' is at its limit"
        )
    angle = np.degrees(np.linalg.norm(turn))
    raise FreefloatError(f"After {reached * angle:.1f}° of {angle:.1f}°, {cause}.")
