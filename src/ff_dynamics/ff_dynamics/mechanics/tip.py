"""Cartesian kinematics and dynamics at non-zero momentum. Nanos & Papadopoulos (2017)."""

from functools import cache

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from ff_common.arrays import Array, as_vector, brief
from ff_common.lazy import lazy
from ff_common.linear_algebra import is_positive, solve_positive, thin_svd
from ff_dynamics.description.robot import Robot
from ff_dynamics.mechanics.state import State

_ALIGNED = pin.ReferenceFrame.LOCAL_WORLD_ALIGNED


def task_axes(robot: Robot, pose: bool) -> Array:
    """Which of (x, y, z, rx, ry, rz) a position or a full pose of the tip has."""
    return _task(robot.planar, pose, robot.reach)[0]


@cache
def _task(planar: bool, pose: bool, reach: float) -> tuple[Array, Array, Array, Array]:
    """The task's axes, the size that each is measured by, the identity, and those sizes squared."""
    axes = np.array([axis for axis in ((0, 1, 5) if planar else range(6)) if pose or axis < 3])
    scale = np.where(axes < 3, reach, 1.0)
    return axes, scale, np.eye(len(axes), order="F"), np.diag(scale**2)


class Tip:
    """The tip in the world frame, and the terms of Hx v̇ + Cx* v + g_x = u (Eq. 28).

    The task has m coordinates: x, y and, for a spatial robot, z; with `pose`, the rotations too.
    With more arm joints than that, the dynamically consistent inverse stands for J_q⁻¹.
    Where `clearance` is below `margin`, the inverse fades out along the singular direction
    instead of growing. Elsewhere, and with no margin, all terms are exact.

    Args:
        state: The robot's.
        pose: Whether the task has the rotations too.
        margin: The `clearance` below which the inverse fades; 0 for never.
        link: Another link to stand for the tip.

    Attributes:
        position, rotation_tip_to_world: The tip's pose [m], shapes (3,) and (3, 3).
        axes: The task's coordinates among (x, y, z, rx, ry, rz), shape (m,).
        scale: The arm's reach [m] for each length of the task, and 1 for each angle.
        jacobian: Generalized Jacobian J_q, shape (m, a). Eq. 10.
        velocity: v = J_q q̇ + J_h h, plus what wheels and the drifting mass centre add. Eq. 4.

    Raises:
        FreefloatError: If there is no such link.
    """

    def __init__(
        self, state: State, *, pose: bool = False, margin: float = 0.0, link: str = ""
    ) -> None:
        self.state, self.margin = state, margin
        configuration, rotation = state.configuration, state.rotation_base_to_world
        robot = configuration.robot
        self._frame = robot.frame_of(link) if link else robot.tip_frame
        self.axes, self.scale, self._identity, self._metric = _task(robot.planar, pose, robot.reach)
        self._in_base = pin.computeFrameJacobian(
            robot.model, robot.data, configuration.coordinates, self._frame, _ALIGNED
        )
        placement = pin.updateFramePlacement(robot.model, robot.data, self._frame)
        self.position = state.mass_centre + rotation.dot(
            placement.translation - configuration.mass_centre_in_base
        )
        self.rotation_tip_to_world = rotation.dot(placement.rotation)
        self._to_world = np.zeros((6, 6))
        self._to_world[:3, :3] = self._to_world[3:, 3:] = rotation
        self._to_task = self._to_world.take(self.axes, 0)
        self._full = self._to_task.dot(self._in_base)
        self.jacobian = self._full.dot(configuration.arm_map)
        self.velocity = self._full.dot(state.velocity)
        lengths = 2 if robot.planar else 3
        self.velocity[:lengths] += state.mass_centre_velocity[:lengths]

    def __repr__(self) -> str:
        return f"Tip(position={brief(self.position)}, velocity={brief(self.velocity)})"

    @lazy
    def momentum_jacobian(self) -> Array:
        """J_h, tip velocity per unit of momentum in the world, shape (m, 3). Eq. 11."""
        spins = self.state.configuration.momentum_map[3:]
        return self._full @ spins.T @ self.state.rotation_base_to_world.T

    @property
    def clearance(self) -> float:
        """J_q's least singular value, with lengths in arm reaches: 0 at a dynamic singularity."""
        values = self._singular[1]
        return values.item(-1) if len(values) == len(self.axes) else 0.0

    def is_clear_of(self, margin: float) -> bool:
        """A test of `clearance`, which is much cheaper than its value.

        Args:
            margin: In arm reaches per radian.

        Returns:
            Whether `clearance` exceeds it.
        """
        return is_positive(self.jacobian.dot(self.jacobian.T) - margin**2 * self._metric)

    @property
    def weakest(self) -> Array:
        """Times a motion of the tip, gives its share along the direction of `clearance`."""
        return self._singular[0][:, -1] / self.scale

    @lazy
    def inertia(self) -> Array:
        """Hx, shape (m, m). Eq. 30."""
        mobility = self.jacobian.dot(self._acceleration_per_force)
        if self.margin and self.clearance < self.margin:
            left, values, motions = self._singular
            inertias = motions.dot(self.state.configuration.arm_inertia).dot(motions.T).diagonal()
            lifts = [max(self.margin**2 - value * value, 0.0) for value in values.tolist()]
            directions = left.T * self.scale
            mobility += (directions.T * (lifts / inertias)).dot(directions)
        return solve_positive(mobility, self._identity)

    @lazy
    def inverse(self) -> Array:
        """J_q⁻¹ = H⁻¹ J_qᵀ Hx, shape (a, m)."""
        return self._acceleration_per_force.dot(self.inertia)

    @lazy
    def drift_acceleration(self) -> Array:
        """J̇_q q̇ + J̇_h h: the tip's acceleration while the joints keep their rates. Eq. 26."""
        state = self.state
        robot, configuration = state.configuration.robot, state.configuration
        reaction = state.forces[:6].dot(configuration.momentum_map)
        pin.forwardKinematics(
            robot.model, robot.data, configuration.coordinates, state.velocity, robot.at_rest
        )
        swing = pin.getFrameClassicalAcceleration(
            robot.model, robot.data, self._frame, _ALIGNED
        ).vector
        return self._to_task.dot(swing) - self._full.dot(reaction)

    @lazy
    def bias(self) -> Array:
        """Cx* v + g_x, the force u that leaves the tip unaccelerated, shape (m,)."""
        return self.state.bias.dot(self.inverse) - self.inertia.dot(self.drift_acceleration)

    @lazy
    def coriolis(self) -> Array:
        """Cx*, shape (m, m). Eq. 31."""
        jacobian_rate = self._rate_along(self.state.configuration.arm_map)
        return (self.inverse.T @ self.state.coriolis - self.inertia @ jacobian_rate) @ self.inverse

    @lazy
    def holding_force(self) -> Array:
        """g_x, shape (m,): `bias` less Cx* v, without forming Cx*. Eq. 32."""
        state, rates = self.state, self.inverse.dot(self.velocity)
        holding = state.velocity - state.configuration.arm_map.dot(rates)
        torque = state.bias - state.coriolis_times(rates)
        return torque.dot(self.inverse) - self.inertia.dot(self._rate_along(holding))

    def acceleration_under(self, wrench: ArrayLike) -> Array:
        """(Λ⁻¹ + Λb⁻¹) F: the arm yields, and the whole robot does. De Stefano et al., Eq. 12.

        Args:
            wrench: Force [N] and torque [N m] on the tip, in the world, shape (6,).

        Returns:
            The tip's acceleration [m/s², rad/s²], shape (m,).

        Raises:
            FreefloatError: If the shape is wrong.
        """
        configuration = self.state.configuration
        force = as_vector(wrench, 6, "wrench") @ self._to_world @ self._in_base
        velocity = configuration.arm_map @ solve_positive(
            configuration.arm_inertia, force @ configuration.arm_map
        )
        return self._full @ (velocity + force[:6] @ configuration.momentum_map)

    @lazy
    def _acceleration_per_force(self) -> Array:
        return solve_positive(self.state.configuration.arm_inertia, self.jacobian.T)

    @lazy
    def _singular(self) -> tuple[Array, Array, Array]:
        """Task directions (columns, in arm reaches), singular values and joint motions (rows)."""
        return thin_svd((self.jacobian.T / self.scale).T)

    def _rate_along(self, velocities: Array) -> Array:
        """The rate of the tip velocity that Pinocchio velocities with a fixed momentum give.

        It is the full Jacobian's rate, less the base acceleration that keeps that momentum.
        """
        state, configuration = self.state, self.state.configuration
        robot = configuration.robot
        momentum_rate = pin.computeCentroidalMapTimeVariation(
            robot.model, robot.data, configuration.coordinates, state.velocity
        ).dot(velocities)
        momentum_rate[3:] += pin.skew(configuration.mass_centre_in_base).dot(momentum_rate[:3])
        # That has left the joints' Jacobians and their rates in the data.
        rate = pin.getFrameJacobianTimeVariation(robot.model, robot.data, self._frame, _ALIGNED)
        reaction = configuration.momentum_map.T.dot(momentum_rate)
        return self._to_task.dot(rate.dot(velocities)) - self._full.dot(reaction)
