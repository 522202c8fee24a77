"""`Configuration` and `State.torque_for` at every point of a motion, in a few array operations."""

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_dynamics.description.robot import Robot


class PathDynamics:
    """A robot at T joint positions, shape (T, n). Terms are in the base frame.

    Attributes:
        base_mobility, velocity_map, inertia: As in `Configuration`, stacked along a first axis.
    """

    def __init__(self, robot: Robot, positions: Array) -> None:
        self._robot, model, data, free = robot, robot.model, robot.data, robot.base_freedom
        self._coordinates = [robot.coordinates(each) for each in positions]
        self._full_inertia = full = np.empty((len(positions), model.nv, model.nv))
        for row, coordinates in enumerate(self._coordinates):
            full[row] = pin.crba(model, data, coordinates)
        self.base_mobility = free @ np.linalg.inv(free.T @ full[:, :6, :6] @ free) @ free.T
        self.velocity_map = np.tile(robot.joint_selection, (len(positions), 1, 1))
        self.velocity_map[:, :6] = -self.base_mobility @ full[:, :6, robot.velocity_index]
        self.inertia = self.velocity_map.swapaxes(1, 2) @ full @ self.velocity_map

    def locked_inertia(self) -> Array:
        """D [kg m²], shape (T, k, k)."""
        axes = self._robot.turning_axes
        return np.linalg.inv(axes.T @ self.base_mobility[:, 3:, 3:] @ axes)

    def momenta_in_base(self, base_rates: Array, rates: Array) -> Array:
        """Rᵀh [N m s], shape (T, 3), from base rates, shape (T, 3), and joint rates [rad/s]."""
        axes = self._robot.turning_axes
        own = base_rates - _times(self.velocity_map[:, 3:6], rates)
        return _times(self.locked_inertia(), own @ axes) @ axes.T

    def torques(self, rates: Array, accelerations: Array, momenta: Array | None = None) -> Array:
        """Inverse dynamics [N m], shape (T, n), with the rotors' inertia but without friction.

        `momenta` are Rᵀh [N m s], shape (T, 3) or (3,); by default zero.
        """
        model, data = self._robot.model, self._robot.data
        velocities = _times(self.velocity_map, rates)
        if momenta is not None:
            velocities[:, :6] += _times(self.base_mobility[..., 3:], momenta)
        forces = np.empty_like(velocities)
        for row, coordinates in enumerate(self._coordinates):
            forces[row] = pin.nonLinearEffects(model, data, coordinates, velocities[row])
        bias = _times(self.velocity_map.swapaxes(1, 2), forces)
        return _times(self.inertia, accelerations) + bias


def _times(matrices: Array, vectors: Array) -> Array:
    return np.einsum("...ij,...j->...i", matrices, vectors)
