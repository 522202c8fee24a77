"""The controller's check of a new tip reference. It is safe to run beside the control loop."""

from collections.abc import Callable

import numpy as np

from ff_common.arrays import Array
from ff_controllers.planning.cartesian.attitudes import admissible_ranges, nearest_in
from ff_controllers.planning.cartesian.follower import Follower
from ff_controllers.planning.cartesian.path_motion import BlockedError, checked
from ff_controllers.planning.cartesian.tip_path import TipPath
from ff_dynamics import State
from ff_dynamics.mechanics.batch_model import BatchModel
from ff_dynamics.mechanics.rotations import to_quaternion, yaw_of
from ff_dynamics.motion.trajectory import Trajectory

MARGIN_SHARE = {True: 0.03, False: 0.005}
"""The default margin, as a share of the largest |S|, for planar and for spatial robots."""


def default_margin(model: BatchModel) -> float:
    """For the paper's planar robot this is near its own choice of 5."""
    return MARGIN_SHARE[model.robot.planar] * model.largest_measure


def prepare_check(
    model: BatchModel, margin: float, state: State, reference: Trajectory, time: float
) -> Callable[[], str]:
    """A job that returns a warning, or "" if the way is clear. It touches no shared data."""
    robot, size, duration = state.robot, model.size, max(reference.end - time, 1e-3)
    centre, drift = state.mass_centre[:size], state.mass_centre_velocity[:size]

    def curve(progress: Array, order: int) -> Array:
        moved = (centre + np.outer(progress * duration, drift), drift, 0.0)[order]
        return (reference(time + progress * duration)[order][:, :size] - moved) * duration**order

    stored = state.configuration.coupling_inertia[:, robot.wheels] @ state.rates[robot.wheels]
    path = TipPath(
        curve,
        duration,
        state.momentum[-model.turns :],
        stored,
        min(len(reference.times), 10),
        quintic=False,
    )
    level = state.rotation_base_to_world @ robot.level.T
    attitude = np.array([yaw_of(level)]) if robot.planar else to_quaternion(level)
    point = np.concatenate([[0.0], attitude, state.positions[robot.arm]])

    def job() -> str:
        follower = Follower(model, path)
        try:
            checked(follower, point[None], margin, step=0.1)
        except BlockedError as error:
            text = f"The way to the goal is not clear. {error}".replace(
                ") m", ") m from the mass centre"
            )
            if robot.planar and (
                way := nearest_in(admissible_ranges(follower, margin), np.degrees(attitude[0]))
            ):
                text += f" It is clear from a yaw of {way[0]:.1f}°, on {way[1]}."
            return text
        return ""

    return job
