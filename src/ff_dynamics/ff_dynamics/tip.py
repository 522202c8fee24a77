"""Cartesian kinematics and dynamics at non-zero momentum. Nanos & Papadopoulos (2017)."""

from functools import cached_property

import numpy as np
import pinocchio as pin

from ff_dynamics.arrays import Array
from ff_dynamics.robot import Robot
from ff_dynamics.state import State

_ALIGNED = pin.ReferenceFrame.LOCAL_WORLD_ALIGNED


def task_axes(robot: Robot, pose: bool) -> list[int]:
    """Which of (x, y, z, rx, ry, rz) a position or a full pose of the tip has."""
    return [axis for axis in robot.free_axes if pose or axis < 3]


class Tip:
    """The tip in the world frame, and the terms of Hx v̇ + Cx* v + g_x = u (Eq. 28).

    The task has m coordinates: x, y and, for a spatial robot, z; with `pose`, the rotations too.
    With more arm joints than that, the dynamically consistent inverse stands for J_q⁻¹.
    Where `clearance` is below `margin`, the inverse fades out along the singular direction
    instead of growing. Elsewhere, and with no margin, all terms are exact. `link` names
    another link to stand for the tip.

    Attributes:
        position, rotation_tip_to_world: The tip's pose, shapes (3,) and (3, 3).
        jacobian: Generalized Jacobian J_q, shape (m, a). Eq. 10.
        velocity: v = J_q q̇ + J_h h, plus what wheels and the drifting mass centre add. Eq. 4.
    """

    def __init__(
        self, state: State, *, pose: bool = False, margin: float = 0.0, link: str = ""
    ) -> None:
        self.state, self.margin = state, margin
        robot, rotation = state.robot, state.rotation_base_to_world
        self._frame = robot.frame_of(link) if link else robot.tip_frame
        self.axes = task_axes(robot, pose)
        self._in_base = pin.computeFrameJacobian(
            robot.model, robot.data, state.configuration.coordinates, self._frame, _ALIGNED
        )
        placement = pin.updateFramePlacement(robot.model, robot.data, self._frame)
        self.position = state.base_position + rotation @ placement.translation
        self.rotation_tip_to_world = rotation @ placement.rotation
        to_world = np.zeros((6, 6))
        to_world[:3, :3] = to_world[3:, 3:] = rotation
        self._to_world, self._to_task = to_world, to_world[self.axes]
        full = self._to_task @ self._in_base
        self.jacobian = full @ state.arm_map
        drift = np.concatenate([state.mass_centre_velocity, np.zeros(3)])
        self.velocity = full @ state.velocity + drift[self.axes]

    @cached_property
    def momentum_jacobian(self) -> Array:
        """J_h, tip velocity per unit of momentum in the world, shape (m, 3). Eq. 11."""
        mobility = self.state.configuration.base_mobility[:, 3:]
        return self._to_task @ self._in_base[:, :6] @ mobility @ self.state.rotation_base_to_world.T

    @cached_property
    def scale(self) -> Array:
        """The arm's reach [m] for each length of the task, and 1 for each angle, shape (m,)."""
        return np.array([self.state.robot.reach if axis < 3 else 1.0 for axis in self.axes])

    @property
    def clearance(self) -> float:
        """J_q's least singular value, with lengths in arm reaches: 0 at a dynamic singularity."""
        values = self._singular[1]
        return float(values[-1]) if len(values) == len(self.axes) else 0.0

    @property
    def weakest(self) -> Array:
        """Times a motion of the tip, gives its share along the direction of `clearance`."""
        return self._singular[0][-1] / self.scale**2

    @cached_property
    def inertia(self) -> Array:
        """Hx, shape (m, m). Eq. 30."""
        mobility = self.jacobian @ self._acceleration_per_force
        if self.clearance < self.margin:
            inertia = self.state.configuration.arm_inertia
            for direction, value, motion in zip(*self._singular, strict=True):
                lift = max(self.margin**2 - value**2, 0.0) / (motion @ inertia @ motion)
                mobility = mobility + lift * np.outer(direction, direction)
        return np.linalg.inv(mobility)

    @cached_property
    def inverse(self) -> Array:
        """J_q⁻¹ = H⁻¹ J_qᵀ Hx, shape (a, m)."""
        return self._acceleration_per_force @ self.inertia

    @cached_property
    def drift_acceleration(self) -> Array:
        """J̇_q q̇ + J̇_h h: the tip's acceleration while the joints keep their rates. Eq. 26."""
        return self._jacobian_rate @ self.state.velocity

    @cached_property
    def bias(self) -> Array:
        """Cx* v + g_x, the force u that leaves the tip unaccelerated, shape (m,)."""
        return self.inverse.T @ self.state.bias - self.inertia @ self.drift_acceleration

    def acceleration_under(self, wrench: Array) -> Array:
        """(Λ⁻¹ + Λb⁻¹) F, shape (m,), for a wrench on the tip in the world, shape (6,).

        De Stefano et al., Eq. 12: the arm yields, and the whole robot does.
        """
        force = wrench @ self._to_world @ self._in_base
        velocity = self.state.arm_map @ np.linalg.solve(
            self.state.configuration.arm_inertia, force @ self.state.arm_map
        )
        velocity[:6] += self.state.configuration.base_mobility @ force[:6]
        return self._to_task @ self._in_base @ velocity

    @cached_property
    def coriolis(self) -> Array:
        """Cx*, shape (m, m). Eq. 31."""
        jacobian_rate = self._jacobian_rate @ self.state.arm_map
        return (self.inverse.T @ self.state.coriolis - self.inertia @ jacobian_rate) @ self.inverse

    @cached_property
    def holding_force(self) -> Array:
        """g_x, shape (m,). Eq. 32."""
        return self.bias - self.coriolis @ self.velocity

    @cached_property
    def _acceleration_per_force(self) -> Array:
        return np.linalg.solve(self.state.configuration.arm_inertia, self.jacobian.T)

    @cached_property
    def _singular(self) -> tuple[Array, Array, Array]:
        """Task directions (rows, in task units), singular values and joint motions (rows)."""
        scaled = self.jacobian / self.scale[:, None]
        left, values, right = np.linalg.svd(scaled, full_matrices=False)
        return left.T * self.scale, values, right

    @cached_property
    def _jacobian_rate(self) -> Array:
        """Gives J̇_q from `arm_map`, and the rate of the drift term from `drift_velocity`.

        It is the full Jacobian's rate, less the base acceleration that keeps momentum constant.
        """
        state = self.state
        robot, configuration = state.robot, state.configuration
        arguments = robot.model, robot.data, configuration.coordinates, state.velocity
        momentum_rate = pin.computeCentroidalMapTimeVariation(*arguments).copy()
        momentum_rate[3:] += pin.skew(configuration.mass_centre_in_base) @ momentum_rate[:3]
        rate = pin.frameJacobianTimeVariation(*arguments, self._frame, _ALIGNED)
        reaction = self._in_base[:, :6] @ configuration.base_mobility @ momentum_rate
        return self._to_task @ (rate - reaction)
