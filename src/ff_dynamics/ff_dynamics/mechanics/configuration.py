"""The terms that depend on joint positions alone. Equations: Nanos & Papadopoulos (2017)."""

from functools import lru_cache

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from ff_common.arrays import Array, as_vector, brief
from ff_common.lazy import lazy
from ff_common.linear_algebra import solve_positive
from ff_dynamics.description.robot import Robot


class Configuration:
    """A robot at joint positions q, with zero linear momentum. Terms are in the base frame.

    n counts all moving joints, wheels included. k is 1 for a planar base and 3 for a spatial one.

    Args:
        robot: The model.
        positions: Of all moving joints [rad], shape (n,).

    Attributes:
        momentum_map: Spatial momentum times it gives Pinocchio's velocity with the joints locked,
            shape (6, 6 + n).
        velocity_map: Pinocchio's velocity per joint rate at zero momentum, shape (6 + n, n).
        arm_map: Its columns for the a arm joints, shape (6 + n, a).

    Raises:
        FreefloatError: If the shape is wrong.
    """

    def __init__(self, robot: Robot, positions: ArrayLike) -> None:
        self.robot = robot
        self.positions = np.array(positions, dtype=float)
        if self.positions.shape != robot.lower.shape:
            self.positions = as_vector(positions, len(robot.joints), "positions", robot.joint_names)
        self.coordinates = robot.coordinates(self.positions)
        self._full_inertia = inertia = pin.crba(robot.model, robot.data, self.coordinates)
        free, joints = _free_velocities(robot), robot.joint_selection
        if robot.planar:
            moved = robot.base_freedom.dot(solve_positive(free.dot(inertia).dot(free.T), free))
        else:
            moved = np.ascontiguousarray(solve_positive(inertia[:6, :6], free))
        self.momentum_map, self.velocity_map = moved, joints - moved.T.dot(inertia[:6].dot(joints))
        self.arm_map = self.velocity_map.take(robot.arm, 1)

    def __repr__(self) -> str:
        return f"Configuration({self.robot.name!r}, positions={brief(self.positions)})"

    @lazy
    def base_mobility(self) -> Array:
        """Base twist per unit of spatial momentum with the joints locked, shape (6, 6).

        It is zero along whatever the table forbids, which is all that "planar" means.
        """
        return self.momentum_map[:, :6].copy()

    @lazy
    def mass_centre_in_base(self) -> Array:
        """The system's mass centre [m], shape (3,)."""
        entry = self._full_inertia.item
        mass = entry(0, 0)
        return np.array([entry(5, 1) / mass, entry(3, 2) / mass, entry(4, 0) / mass])

    @lazy
    def locked_inertia(self) -> Array:
        """D [kg m²], the whole system's inertia about its mass centre, shape (k, k). Eq. 1."""
        axes = self.robot.turning_axes
        return solve_positive(axes.T.dot(self.momentum_map[3:, 3:6]).dot(axes), axes.T.dot(axes))

    @lazy
    def coupling_inertia(self) -> Array:
        """Dq [kg m²], angular momentum per joint rate, shape (k, n). Eq. 1."""
        return -self.locked_inertia.dot(self.robot.turning_axes.T.dot(self.velocity_map[3:6]))

    @lazy
    def inertia(self) -> Array:
        """Reduced inertia H [kg m²], shape (n, n). Eq. 12."""
        return self.velocity_map.T.dot(self._full_inertia).dot(self.velocity_map)

    @lazy
    def arm_inertia(self) -> Array:
        """The arm's block of H [kg m²]: its inertia while the wheels keep their rates."""
        return self.arm_map.T.dot(self._full_inertia).dot(self.arm_map)

    def base_rate(self, momentum_in_base: Array, rates: Array) -> Array:
        """ω = D⁻¹(Rᵀh − Dq q̇). Eq. 1.

        Args:
            momentum_in_base: Rᵀh [N m s], shape (3,).
            rates: Of all moving joints [rad/s], shape (n,).

        Returns:
            The base's angular velocity in its own frame [rad/s], shape (3,).
        """
        return self.momentum_map[3:, 3:6].dot(momentum_in_base) + self.velocity_map[3:6].dot(rates)

    def momentum_in_base(self, base_rate: Array, rates: Array) -> Array:
        """Rᵀh = D ω + Dq q̇. Eq. 1.

        Args:
            base_rate: ω, in the base frame [rad/s], shape (3,).
            rates: Of all moving joints [rad/s], shape (n,).

        Returns:
            The angular momentum in the base frame [N m s], shape (3,).
        """
        axes = self.robot.turning_axes
        return axes @ (self.locked_inertia @ axes.T @ base_rate + self.coupling_inertia @ rates)

    def link_poses(self) -> dict[str, pin.SE3]:
        """Forward kinematics.

        Returns:
            Every link's pose in the base frame, by its name.
        """
        robot = self.robot
        pin.framesForwardKinematics(robot.model, robot.data, self.coordinates)
        return {link: robot.data.oMf[robot.frame_of(link)].copy() for link in robot.inertials}


@lru_cache(maxsize=16)
def _free_velocities(robot: Robot) -> Array:
    """Those of Pinocchio's that move only the base, as rows."""
    return robot.base_freedom.T @ np.eye(6, robot.model.nv)
