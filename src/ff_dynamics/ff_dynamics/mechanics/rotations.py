"""Single rotations, fast enough for a control loop. Quaternions are scalar last."""

import math

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from ff_common.arrays import Array, as_vector
from ff_common.errors import FreefloatError


def from_quaternion(quaternion: ArrayLike) -> Array:
    """Rotation matrix of (x, y, z, w), which is normalised first."""
    values = as_vector(quaternion, 4, "A quaternion").tolist()
    if (norm := math.hypot(*values)) < 1e-6:
        raise FreefloatError("A zero quaternion is no orientation.")
    # Not pin.Quaternion, whose constructor takes twice as long to choose among its overloads.
    return pin.XYZQUATToSE3(np.array([0.0, 0.0, 0.0, *(each / norm for each in values)])).rotation


def as_rotation(matrix: ArrayLike, name: str) -> Array:
    """`matrix` as a rotation, or an error that names it."""
    rotation = np.asarray(matrix, dtype=float) if np.shape(matrix) == (3, 3) else np.zeros((3, 3))
    if not (np.abs(rotation @ rotation.T - np.eye(3)).max() < 1e-3 < np.linalg.det(rotation)):
        raise FreefloatError(f"{name} must be a rotation matrix of shape (3, 3).")
    return rotation


def to_quaternion(rotation: Array) -> Array:
    """Unit quaternion (x, y, z, w) of a rotation matrix."""
    # Not pin.Quaternion(rotation), which leaks 80 bytes a call.
    quaternion = pin.SE3ToXYZQUAT(pin.SE3(rotation, np.zeros(3)))[3:]
    return quaternion / math.hypot(*quaternion.tolist())


def about_z(angle: float) -> Array:
    """Rotation by `angle` [rad] about z."""
    return pin.exp3(np.array([0.0, 0.0, angle]))


def yaw_of(rotation: Array) -> float:
    """Heading [rad] of the rotated x axis in the xy plane."""
    return math.atan2(rotation[1, 0], rotation[0, 0])


def turning_up(axis: Array) -> Array:
    """The smallest rotation that takes `axis` to z."""
    return pin.Quaternion.FromTwoVectors(axis, np.array([0.0, 0.0, 1.0])).toRotationMatrix()
