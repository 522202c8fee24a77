"""Joint-space dynamics at non-zero momentum. Equations: Nanos & Papadopoulos (2017)."""

from dataclasses import dataclass, field

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from ff_common.arrays import Array, as_vector, brief
from ff_common.lazy import lazy
from ff_dynamics.description.robot import Robot
from ff_dynamics.mechanics.configuration import Configuration
from ff_dynamics.mechanics.rotations import as_rotation

_ORIGIN = np.zeros(3)
_HALF = np.array(0.5)  # NumPy takes longer over a plain number


@dataclass(eq=False)
class State:
    """A free-floating robot at one instant, and the terms of H q̈ + C* q̇ + g_h = τ (Eq. 15).

    That equation is for the a arm joints. The wheels are taken to keep their rates, and their
    momentum is part of C* and g_h. A wheel that speeds up adds its column of H times its
    acceleration. Each term is computed when it is first read, so make a new state instead of
    changing one. `State.of` checks its arguments; the constructor, which loops use, does not.

    Attributes:
        configuration: The robot at its joint positions.
        rates: Of all moving joints [rad/s], shape (n,).
        rotation_base_to_world: The base's attitude R, shape (3, 3).
        momentum: Total angular momentum h about the mass centre, in the world [N m s], shape (3,).
        mass_centre, mass_centre_velocity: In the world [m, m/s], shape (3,).
        tip_wrench: Measured force and torque on the tip, in the world [N, N m], shape (6,).
    """

    configuration: Configuration
    rates: Array
    rotation_base_to_world: Array
    momentum: Array
    mass_centre: Array = field(default_factory=_ORIGIN.copy)
    mass_centre_velocity: Array = field(default_factory=_ORIGIN.copy)
    tip_wrench: Array | None = None

    @classmethod
    def of(
        cls,
        robot: Robot,
        positions: ArrayLike,
        rates: ArrayLike | None = None,
        *,
        rotation_base_to_world: ArrayLike | None = None,
        momentum: ArrayLike = 0.0,
    ) -> "State":
        """A checked state, with its mass centre at the origin.

        Args:
            robot: The model.
            positions: Of all moving joints [rad], shape (n,).
            rates: Likewise [rad/s]; by default zero.
            rotation_base_to_world: The base's attitude, shape (3, 3); by default level.
            momentum: In the world [N m s], shape (3,); for a planar robot, one number will do.

        Returns:
            The state.

        Raises:
            FreefloatError: If a shape is wrong, or a value is not finite.
        """
        names, rotation = robot.joint_names, rotation_base_to_world
        return cls(
            Configuration(robot, as_vector(positions, len(names), "positions", names)),
            np.zeros(len(names)) if rates is None else as_vector(rates, len(names), "rates", names),
            robot.level if rotation is None else as_rotation(rotation, "rotation_base_to_world"),
            robot.momentum_vector(momentum),
        )

    def __repr__(self) -> str:
        return (
            f"State({self.robot.name!r}, positions={brief(self.positions)}, "
            f"rates={brief(self.rates)}, momentum={brief(self.momentum)})"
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

    @lazy
    def momentum_in_base(self) -> Array:
        """Rᵀh [N m s], shape (3,)."""
        return self.momentum.dot(self.rotation_base_to_world)

    @property
    def base_rate(self) -> Array:
        """The base's angular velocity in its own frame [rad/s], shape (3,). Eq. 1."""
        return self.velocity[3:6]

    @lazy
    def arm_rates(self) -> Array:
        """q̇ [rad/s], shape (a,)."""
        return self.rates.take(self.configuration.robot.arm)

    @lazy
    def velocity(self) -> Array:
        """Pinocchio's velocity as seen from the drifting mass centre, shape (6 + n,)."""
        configuration = self.configuration
        spin = self.momentum_in_base.dot(configuration.momentum_map[3:])
        return spin + configuration.velocity_map.dot(self.rates)

    @lazy
    def forces(self) -> Array:
        """Pinocchio's Coriolis and centrifugal forces at `velocity`, shape (6 + n,)."""
        return self._forces_at(self.velocity)

    @lazy
    def bias(self) -> Array:
        """C* q̇ + g_h [N m], shape (a,). Eq. 14."""
        return self.forces.dot(self.configuration.arm_map)

    @lazy
    def holding_torque(self) -> Array:
        """g_h [N m], shape (a,), with its part that depends on q̇. Eq. 18."""
        at_rest = self._forces_at(self.velocity - self._arm_velocity)
        return self._less_gyroscopic(at_rest, -self._arm_velocity).dot(self.configuration.arm_map)

    @lazy
    def coriolis(self) -> Array:
        """C* = C + C_h [kg m²/s], shape (a, a). Eq. 16.

        C is in Christoffel form, so Ḣ − 2C* is skew-symmetric.
        """
        return np.column_stack([self.coriolis_times(unit) for unit in np.eye(len(self.arm_rates))])

    def coriolis_times(self, rates: Array) -> Array:
        """C* times some rates, without forming C*.

        The forces are a quadratic form of the velocity. So by the polarization identity, which is
        exact, two evaluations of them give the bilinear form behind C and C_h.

        Args:
            rates: Of the arm [rad/s], shape (a,).

        Returns:
            A torque [N m], shape (a,).
        """
        arm_map = self.configuration.arm_map
        halfway, other = self.velocity - _HALF * self._arm_velocity, arm_map.dot(rates)
        bilinear = _HALF * (self._forces_at(halfway + other) - self._forces_at(halfway - other))
        return self._less_gyroscopic(bilinear, other).dot(arm_map)

    @lazy
    def reaction_drift(self) -> Array:
        """Ȧ q̇ [rad/s²], shape (3,), where A q̇ is the base rate that the arm's motion causes."""
        return -self._forces_at(self._arm_velocity)[:6].dot(self.configuration.momentum_map)[3:6]

    def torque_for(self, accelerations: ArrayLike) -> Array:
        """Inverse dynamics, with the rotors' inertia but without friction.

        Args:
            accelerations: Of all moving joints [rad/s²], shape (n,); or of the arm alone, shape
                (a,).

        Returns:
            The torques of all moving joints [N m], shape (n,).

        Raises:
            FreefloatError: If the shape is wrong.
        """
        return (
            self.configuration.inertia @ self.robot.joint_vector(accelerations, "accelerations")
            + self.forces @ self.configuration.velocity_map
        )

    def gravity_torque(self, gravity: float) -> Array:
        """What holds the arm up on a base that is carried.

        Args:
            gravity: Along the world's −z [m/s²].

        Returns:
            The arm's torque [N m], shape (a,).
        """
        robot, lift = self.robot, np.zeros(self.robot.model.nv)
        lift[:3] = gravity * self.rotation_base_to_world[2]
        torque = pin.rnea(robot.model, robot.data, self.configuration.coordinates, 0 * lift, lift)
        return torque[robot.velocity_index[robot.arm]]

    def rotation_after(self, positions: Array, duration: float) -> Array:
        """The base's attitude a moment later.

        One midpoint step of Eqs. 21 and 22, so keep it short. It uses increments, not rates.

        Args:
            positions: Where all moving joints are by then [rad], shape (n,).
            duration: The step [s].

        Returns:
            The rotation from base to world, shape (3, 3).
        """
        middle = Configuration(self.robot, (self.positions + positions) / 2)
        impulse, moved = self.momentum_in_base * duration, positions - self.positions
        half_turn = pin.exp3(middle.base_rate(impulse, moved) / 2)
        return self.rotation_base_to_world @ pin.exp3(middle.base_rate(impulse @ half_turn, moved))

    @lazy
    def _arm_velocity(self) -> Array:
        """The part of `velocity` that is due to the arm."""
        return self.configuration.arm_map.dot(self.arm_rates)

    def _less_gyroscopic(self, forces: Array, velocity: Array) -> Array:
        """`forces` without the q̇ part of Eq. 18 for that velocity. A planar robot has none."""
        if not self.configuration.robot.planar:
            forces[3:6] += pin.skew(self.momentum_in_base).dot(velocity[3:6])
        return forces

    def _forces_at(self, velocity: Array) -> Array:
        robot, coordinates = self.configuration.robot, self.configuration.coordinates
        return pin.nonLinearEffects(robot.model, robot.data, coordinates, velocity)
