"""A robot's motion over time, as the columns of a log or of `trajectory.csv`."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from ff_common.arrays import Array
from ff_common.errors import FileError
from ff_common.tables import read_table
from ff_dynamics.description.robot import Robot
from ff_dynamics.mechanics.state import State
from ff_dynamics.mechanics.tip import Tip

logger = logging.getLogger(__name__)

PLANAR_POSE = ("x", "y", "yaw")
SPATIAL_POSE = ("x", "y", "z", "qx", "qy", "qz", "qw")


def history_columns(
    robot: Robot, times: Array, positions: Array, places: Array, rotations: Array
) -> dict[str, Array]:
    """`time`, one column per joint, then the base's pose. Yaw is unwrapped."""
    columns = {"time": times, **dict(zip(robot.joint_names, positions.T, strict=True))}
    if robot.planar:
        pose = np.column_stack([places[:, :2], yaws(robot, rotations)])
        return columns | dict(zip(PLANAR_POSE, pose.T, strict=True))
    pose = np.column_stack([places, Rotation.from_matrix(rotations).as_quat()])
    return columns | dict(zip(SPATIAL_POSE, pose.T, strict=True))


def state_columns(
    times: Array, states: Sequence[State], torques: Array | None = None
) -> dict[str, Array]:
    """`history_columns` of a list of states, then any `torque_JOINT`, then `tip_x` and so on."""
    robot = states[0].robot
    parts = (
        [getattr(state, name) for state in states]
        for name in ("positions", "base_position", "rotation_base_to_world")
    )
    columns = history_columns(robot, times, *map(np.array, parts))
    if torques is not None:
        columns |= {
            f"torque_{name}": each for name, each in zip(robot.joint_names, torques.T, strict=True)
        }
    tips = np.array([Tip(state).position for state in states])
    return columns | {
        f"tip_{axis}": tips[:, i] for i, axis in enumerate("xy" if robot.planar else "xyz")
    }


def free_floating_history(
    robot: Robot, times: Array, positions: Array, momentum: ArrayLike
) -> dict[str, Array]:
    """`state_columns` of a robot that starts level, with its mass centre at the origin."""
    states = [State.of(robot, positions[0], momentum=momentum)]
    for step, ahead in zip(np.diff(times), positions[1:], strict=True):
        rotation = states[-1].rotation_after(ahead, step)
        states.append(State.of(robot, ahead, rotation_base_to_world=rotation, momentum=momentum))
    return state_columns(times, states)


def yaws(robot: Robot, rotations: Array) -> Array:
    """The unwrapped heading [rad] of a planar base, from rotations of shape (T, 3, 3)."""
    level = rotations @ robot.level.T
    return np.unwrap(np.arctan2(level[:, 1, 0] - level[:, 0, 1], level[:, 0, 0] + level[:, 1, 1]))


def read_trajectory(source: str | Path, robot: Robot) -> dict[str, Array]:
    """The columns of a `trajectory.csv`, or of the one in a folder, with `time` starting at 0."""
    path = Path(source) / "trajectory.csv" if Path(source).is_dir() else Path(source)
    spelled = {name.lower(): name for name in ("time", *robot.joint_names, *PLANAR_POSE)}
    table = {
        spelled.get(name.lower().replace(" ", "_"), name): values
        for name, values in read_table(path).items()
    }
    needed = ("time", *robot.arm_names)
    if missing := [name for name in needed if name not in table]:
        raise FileError(path, f"lacks {', '.join(missing)}. Its columns: {', '.join(table)}.")
    complete = np.isfinite([table[name] for name in needed]).all(axis=0)
    table = {name: values[complete] for name, values in table.items()}
    if len(table["time"]) < 2 or (np.diff(table["time"]) <= 0).any():
        raise FileError(path, "needs two or more full rows at increasing times.")
    if gaps := np.sum(~complete):
        logger.warning(
            "%s: %d of %d rows lack a time or an angle: left out.", path, gaps, complete.size
        )
    return table | {"time": table["time"] - table["time"][0]}
