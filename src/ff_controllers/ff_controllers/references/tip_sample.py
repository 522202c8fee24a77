"""What a Cartesian law is asked to follow. Joint laws follow a plain `Sample`."""

from typing import NamedTuple

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_dynamics import Tip
from ff_dynamics.mechanics.rotations import from_quaternion, to_quaternion
from ff_dynamics.motion.trajectory import Sample


class TipSample(NamedTuple):
    """The tip's reference in the world. Twists are linear, then angular: shape (6,)."""

    position: Array
    rotation: Array = np.eye(3)
    velocity: Array = np.zeros(6)
    acceleration: Array = np.zeros(6)

    @classmethod
    def of(cls, sample: Sample) -> "TipSample":
        """From a sample of x, y, z, qx, qy, qz, qw, in which tip trajectories are interpolated.

        The quaternion need not be of unit length, so any smooth curve of it is a smooth rotation.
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
        """Reference less actual along the tip's axes. Orientation errors are rotation vectors."""
        turn = pin.log3(self.rotation.dot(tip.rotation_tip_to_world.T))
        return np.concatenate([self.position - tip.position, turn]).take(tip.axes)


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
