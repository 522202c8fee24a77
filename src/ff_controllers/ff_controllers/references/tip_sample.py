"""What a Cartesian law is asked to follow. Joint laws follow a plain `Sample`."""

from typing import NamedTuple

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array, as_vector, brief
from ff_dynamics import Tip
from ff_dynamics.mechanics.rotations import as_rotation, from_quaternion, to_quaternion
from ff_dynamics.motion.sample import Sample


class TipSample(NamedTuple):
    """What a Cartesian law follows: the tip's pose and motion, in the world frame.

    Lists will do for arrays. A law reports a wrong shape when it is given the sample.

    Attributes:
        position: [m], shape (3,), or x and y alone for a planar robot.
        rotation: From tip to world, shape (3, 3). It counts only if the law's task is the pose.
        velocity: Linear [m/s], then angular [rad/s], shape (6,); or the linear part alone, with
            as many values as `position`.
        acceleration: Likewise [m/s², rad/s²].
    """

    position: Array
    rotation: Array = np.eye(3)
    velocity: Array = np.zeros(6)
    acceleration: Array = np.zeros(6)

    def __repr__(self) -> str:
        return f"TipSample(position={brief(self.position)}, velocity={brief(self.velocity)})"

    @classmethod
    def of(cls, sample: Sample) -> "TipSample":
        """From a sample of x, y, z, qx, qy, qz, qw, in which tip trajectories are interpolated.

        The quaternion need not be of unit length, so any smooth curve of it is a smooth rotation.

        Args:
            sample: Those coordinates and their two derivatives, each of shape (7,).

        Returns:
            The same motion as a pose and twists.
        """
        quaternion, rate, acceleration = (part[3:] for part in sample)
        squared = quaternion @ quaternion
        to_spin = 2 / squared * _half_spin_map(quaternion).T
        spin = to_spin @ rate
        spin_rate = to_spin @ acceleration - 2 * spin * (quaternion @ rate) / squared
        return cls(
            sample.position[:3],
            from_quaternion(quaternion),
            np.concatenate([sample.rate[:3], spin]),
            np.concatenate([sample.acceleration[:3], spin_rate]),
        )

    def error(self, tip: Tip) -> Array:
        """Reference less actual.

        Args:
            tip: The actual tip.

        Returns:
            The error along the tip's axes [m, rad], shape (m,). Its angles are a rotation vector.

        Raises:
            FreefloatError: If a part of this sample has the wrong shape.
        """
        position, rotation, _, _ = in_arrays(self, tip.state.robot.planar)
        turn = pin.log3(rotation.dot(tip.rotation_tip_to_world.T))
        return np.concatenate([position - tip.position, turn]).take(tip.axes)


def in_arrays(sample: TipSample, planar: bool) -> TipSample:
    """The sample with each part as an array of its full shape."""
    if [getattr(part, "shape", None) for part in sample] == [(3,), (3, 3), (6,), (6,)]:
        return sample

    def padded(name: str, size: int) -> Array:
        values = getattr(sample, name)
        given = len(values) if hasattr(values, "__len__") else size
        vector = as_vector(values, given if given in (3 - planar, 3) else size, f"The tip's {name}")
        return np.append(vector, np.zeros(size - len(vector)))

    rotation = as_rotation(sample.rotation, "The tip's rotation")
    return TipSample(
        padded("position", 3), rotation, padded("velocity", 6), padded("acceleration", 6)
    )


def pose_coordinates(tip: Tip) -> Sample:
    """The tip's present pose and velocity, in the coordinates of `TipSample.of`."""
    twist = np.zeros(6)
    twist[tip.axes] = tip.velocity
    position = np.concatenate([tip.position, to_quaternion(tip.rotation_tip_to_world)])
    return Sample(position, coordinate_rates(position, twist), np.zeros(7))


def coordinate_rates(pose: Array, twist: Array) -> Array:
    """Rates of x, y, z, qx, qy, qz, qw for a twist in the world frame."""
    return np.concatenate([twist[:3], _half_spin_map(pose[3:]) @ twist[3:] / 2])


def _half_spin_map(quaternion: Array) -> Array:
    """E in q̇ = E ω / 2, with ω in the world frame."""
    x, y, z, w = quaternion.tolist()
    return np.array([[w, z, -y], [-z, w, x], [y, -x, w], [-x, -y, -z]])
