"""From what a motion-capture driver sends to the base's pose in the world."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ff_common.arrays import Array, as_vector
from ff_common.settings import setting
from ff_dynamics.description.pose_messages import sightings
from ff_dynamics.mechanics.rotations import from_quaternion

_UP_TO_Z = {
    "x": np.array([[0.0, 1, 0], [0, 0, 1], [1, 0, 0]]),
    "y": np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]),
    "z": np.eye(3),
}
PACKAGES = {
    "PoseStamped": "geometry_msgs",
    "TransformStamped": "geometry_msgs",
    "PoseWithCovarianceStamped": "geometry_msgs",
    "Odometry": "nav_msgs",
    "TFMessage": "tf2_msgs",
    "RigidBodies": "mocap4r2_msgs",
}
"""The types of message that may carry the base's pose, and their packages."""


@dataclass(frozen=True)
class MocapSettings:
    """How a lab's motion capture reports the base. Live nodes and log readers share these."""

    message_type: str = setting(
        "PoseStamped", "Type of the mocap topic; TFMessage reads /tf", choices=tuple(PACKAGES)
    )
    scale: float = setting(1.0, "Metres per unit of position: 0.001 for millimetres", 1e-9, 1e3)
    up_axis: str = setting("z", "The source's vertical axis", choices=tuple(_UP_TO_Z))
    marker_pose: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0),
        "The marker frame, once z is up, in the base link: x, y, z [m], qx, qy, qz, qw",
    )
    latency: float = setting(0.0, "How late poses are stamped [s]; a fit reports it", -1, 1)
    frame: str = setting("", "The tracked frame or rigid body, if it is not named as the base link")
    world_frames: str = setting("", "Further frame names that mean the world, separated by spaces")

    def __post_init__(self) -> None:
        from_quaternion(as_vector(self.marker_pose, 7, "mocap.marker_pose")[3:])

    def base_pose(self, raw: Array) -> tuple[Array, Array] | None:
        """Position and rotation of the base from x, y, z, qx, qy, qz, qw. None if occluded."""
        return self.to_base(raw[:3], from_quaternion(raw[3:])) if is_visible(raw) else None

    def to_base(self, position: Array, rotation: Array) -> tuple[Array, Array]:
        """The base's pose in the world from the marker's in the source: one, or a stack."""
        upright = _UP_TO_Z[self.up_axis]
        rotation = upright @ rotation @ upright.T @ self._marker_rotation.T
        return position @ upright.T * self.scale - rotation @ self.marker_pose[:3], rotation

    @cached_property
    def _marker_rotation(self) -> Array:
        return from_quaternion(self.marker_pose[3:])


def is_visible(raw: Array) -> Array:
    """Whether a pose, or each of a stack, is one. Drivers send zeros or NaN while occluded."""
    return np.isfinite(raw).all(axis=-1) & (np.square(raw[..., 3:]).sum(axis=-1) > 0.25)


def pose_numbers(message: Any) -> Array:
    """x, y, z, qx, qy, qz, qw of a live or recorded pose or transform, stamped or not."""
    return sightings(message)[0].pose
