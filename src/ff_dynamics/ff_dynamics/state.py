"""Joint-space dynamics at non-zero momentum. Equations: Nanos & Papadopoulos (2017)."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from ff_dynamics.arrays import Array, as_vector
from ff_dynamics.configuration import Configuration
from ff_dynamics.robot import Robot


@dataclass(frozen=True)
class State:
    """A free-floating robot at one instant, and the terms of H q̈ + C* q̇ + g_h = τ (Eq. 15).

    That equation is for the a arm joints. The wheels are taken to keep their rates, and their
    momentum is part of C* and g_h. A wheel that speeds up adds its column of H times its
    acceleration. Each term is computed when it is first read.

    Attributes:
        rates: Of all moving joints [rad/s], shape (n,).
        momentum: Total angular momentum h about the mass centre, in the world [N m s], shape (3,).
        mass_centre, mass_centre_velocity: In the world [m, m/s], shape (3,).
        tip_wrench: Measured force and torque on the tip, in the world [N, N m], shape (6,).
    """

    configuration: Configuration
    rates: Array
    rotation_base_to_world: Array
    momentum: Array
    mass_centre: Array = field(default_factory=lambda: np.zeros(3))
    mass_centre_velocity: Array = field(default_factory=lambda: np.zeros(3))
    tip_wrench: Array | None = None

    @classmethod
    def of(
        cls,
        robot: Robot,
        positions: ArrayLike,
        rates: ArrayLike | None = None,
        *,
        rotation_base_to_world: Array | None = None,
        momentum: ArrayLike = 0.0,
    ) -> "State":
        """A checked state with its mass centre at the origin. A planar momentum is one number."""
        count = len(robot.joints)
        return cls(
            Configuration(robot, positions),
            np.zeros(count) if rates is None else as_vector(rates, count, "rates"),
            robot.level if rotation_base_to_world is None else rotation_base_to_world,
            robot.momentum_vector(momentum),
        )

    @property
    def robot(self) -> Robot:
        """The robot that is in this state."""
        return self.configuration.robot

    @property
    def positions(self) -> Array:
        """Of all moving joints [rad], shape (n,)."""
        return self.configuration.positions

    @property
    def base_position(self) -> Array:
        """The base link's origin in the world [m], shape (3,)."""
        offset = self.rotation_base_to_world @ self.configuration.mass_centre_in_base
        return self.mass_centre - offset

    @cached_property
    def momentum_in_base(self) -> Array:
        """Rᵀh [N m s], shape (3,)."""
        return self.momentum @ self.rotation_base_to_world

    @property
    def base_rate(self) -> Array:
        """The base's angular velocity in its own frame [rad/s], shape (3,). Eq. 1."""
        return self.velocity[3:6]

    @cached_property
    def arm_map(self) -> Array:
        """Pinocchio's velocity per arm joint rate, shape (6 + n, a)."""
        return self.configuration.velocity_map[:, self.robot.arm]

    @cached_property
    def velocity(self) -> Array:
        """Pinocchio's velocity as seen from the drifting mass centre, shape (6 + n,)."""
        velocity = self.configuration.velocity_map @ self.rates
        velocity[:6] += self.configuration.base_mobility[:, 3:] @ self.momentum_in_base
        return velocity

    @cached_property
    def drift_velocity(self) -> Array:
        """What is left of `velocity` with the arm at rest: momentum and wheels."""
        return self.velocity - self.arm_map @ self.rates[self.robot.arm]

    @cached_property
    def bias(self) -> Array:
        """C* q̇ + g_h [N m], shape (a,). Eq. 14."""
        return self._bias_at(self.velocity)

    @cached_property
    def holding_torque(self) -> Array:
        """g_h [N m], shape (a,), with its part that depends on q̇. Eq. 18."""
        return self._bias_at(self.drift_velocity) + self._gyroscopic @ self.rates[self.robot.arm]

    @cached_property
    def coriolis(self) -> Array:
        """C* = C + C_h [kg m²/s], shape (a, a). Eq. 16.

        C is in Christoffel form, so Ḣ − 2C* is skew-symmetric. The bias is quadratic in q̇, so
        its exact derivative at half the arm's rates is C plus all that is linear in q̇.
        """
        robot = self.robot
        halfway = (self.velocity + self.drift_velocity) / 2
        _, by_velocity, _ = pin.computeRNEADerivatives(
            robot.model, robot.data, self.configuration.coordinates, halfway, 0 * halfway
        )
        return self.arm_map.T @ by_velocity @ self.arm_map - self._gyroscopic

    @cached_property
    def reaction_drift(self) -> Array:
        """Ȧ q̇ [rad/s²], shape (3,), where A q̇ is the base rate that the arm's motion causes."""
        velocity = self.velocity - self.drift_velocity
        return -self.configuration.base_mobility[3:] @ self._forces_at(velocity)[:6]

    def torque_for(self, accelerations: Array) -> Array:
        """The torques of all moving joints [N m] that give them these accelerations, shape (n,)."""
        configuration = self.configuration
        return (
            configuration.inertia @ accelerations
            + self._forces_at(self.velocity) @ configuration.velocity_map
        )

    def gravity_torque(self, gravity: float) -> Array:
        """What holds the arm against `gravity` [m/s²] along −z while its base is carried, shape (a,)."""
        robot, lift = self.robot, np.zeros(self.robot.model.nv)
        lift[:3] = gravity * self.rotation_base_to_world[2]
        torque = pin.rnea(robot.model, robot.data, self.configuration.coordinates, 0 * lift, lift)
        return torque[robot.velocity_index[robot.arm]]

    def rotation_after(self, positions: Array, duration: float) -> Array:
        """The base's attitude once the joints have reached `positions` after `duration` [s].

        One midpoint step of Eqs. 21 and 22, so keep it short. It uses increments, not rates.
        """
        middle = Configuration(self.robot, (self.positions + positions) / 2)
        impulse, moved = self.momentum_in_base * duration, positions - self.positions
        half_turn = pin.exp3(middle.base_rate(impulse, moved) / 2)
        return self.rotation_base_to_world @ pin.exp3(middle.base_rate(impulse @ half_turn, moved))

    @cached_property
    def _gyroscopic(self) -> Array:
        """The matrix that gives the q̇ part of Eq. 18. It is zero for a planar robot."""
        reaction = self.arm_map[3:6]
        return -reaction.T @ pin.skew(self.momentum_in_base) @ reaction

    def _bias_at(self, velocity: Array) -> Array:
        return self._forces_at(velocity) @ self.arm_map

    def _forces_at(self, velocity: Array) -> Array:
        robot = self.robot
        return pin.nonLinearEffects(
            robot.model, robot.data, self.configuration.coordinates, velocity
        )
