"""The simulated robot on its table."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ff_common.arrays import Array, as_vector, one_or_each
from ff_common.errors import FreefloatError
from ff_dynamics import Configuration, Robot, State
from ff_dynamics.description.thrusters import Thrusters
from ff_sim.table.flexible_joints import FlexibleJoints
from ff_sim.table.floating_body import FloatingBody
from ff_sim.table.friction_and_stops import Constraint, friction, resisting_force, stop
from ff_sim.table.settings import SimSettings
from ff_sim.table.valves import Valves

GRAVITY = 9.81


class Plant:
    """Integrates the full floating-base equations by RK4, with the effects that are switched on.

    Without `settings`, the robot's own `sim` section applies. Without `start`, those settings say
    where it starts.

    Attributes:
        motion: The body's motion vector, followed by the motor states of any flexible joints.
        tip_wrench: What acts on the tip, in the world [N, N m], if anything does.
    """

    def __init__(
        self, robot: Robot, settings: SimSettings | None = None, start: State | None = None
    ) -> None:
        self.robot = robot
        self.settings = settings = (settings or robot.settings("sim", SimSettings())).resolved()
        self.time = 0.0
        self.valves = Valves(robot.settings("thrusters", Thrusters()))
        downhill = GRAVITY * math.sin(math.radians(settings.tilt_deg)) * robot.planar
        self.body = FloatingBody(robot, np.array([downhill, 0.0, 0.0]))
        start = start or starting_state(robot, settings)
        self.motion = self.body.motion_of(start)
        self.tip_wrench: Array | None = None
        self._max_step, self._flexible = settings.max_step, None
        if settings.joint_stiffness:
            names = ("joint_stiffness", "spring_damping", "motor_inertia")
            self._flexible = FlexibleJoints(
                *(_spread(getattr(settings, name), len(robot.arm), name) for name in names)
            )
            self._max_step = min(
                self._max_step, self._flexible.longest_step(start.configuration.arm_inertia)
            )
            self.motion = np.concatenate(
                [self.motion, start.positions[robot.arm], start.rates[robot.arm]]
            )

        base = self.body.base_speeds
        self._units = np.eye(base + len(robot.joints))
        self._friction = self._per_joint("joint_friction", robot.coulomb_friction.tolist())
        damping = self._per_joint("joint_damping", robot.viscous_friction.tolist())
        self._damping = np.concatenate([np.zeros(base), damping])
        self._drag = np.zeros(len(self._units))
        if robot.planar and settings.drag_time:
            mass = sum(inertial.mass for inertial in robot.inertials.values())
            locked = start.configuration.locked_inertia[0, 0]
            self._drag[:3] = np.array([mass, mass, locked]) / settings.drag_time
        self._is_disturbed = bool(self._drag.any() or self._flexible)
        table = robot.planar and settings.table_size
        self._is_resisted = bool(
            self._friction.any() or damping.any() or settings.end_stops or table
        )

    @property
    def state(self) -> State:
        """The true state."""
        return self.body.state_of(self.motion)

    def drive_side(self) -> tuple[Array, Array]:
        """Positions and rates where the encoders sit: at the motors, if joints are flexible."""
        positions, rates = self.body.positions(self.motion), self.body.rates(self.motion)
        if self._flexible:
            positions[self.robot.arm], rates[self.robot.arm] = np.split(
                self.motion[self.body.speeds.stop :], 2
            )
        return positions, rates

    def step(self, torque: Array, duration: float) -> None:
        """Advance by `duration` [s] with `torque` [N m] commanded on all moving joints."""
        count = math.ceil(duration / self._max_step - 1e-9)
        for _ in range(count):
            self._advance(torque, duration / count)
        if not math.isfinite(self.motion.sum()):
            raise FreefloatError(f"The simulation diverged at {self.time:.3f} s.")

    def bump(self, angular_impulse: ArrayLike) -> None:
        """Strike the base with an angular impulse [N m s], given in the world frame."""
        impulse = np.zeros(len(self._units))
        in_base = self.robot.momentum_vector(angular_impulse) @ self.body.rotation(self.motion)
        impulse[: self.body.base_speeds] = in_base @ self.robot.base_freedom[3:]
        self.motion[self.body.speeds] += np.linalg.solve(self.body.terms(self.motion)[0], impulse)

    def generalized_force(self, torque: Array) -> Array:
        """The force on the speeds that a torque command gives, after the drives' limits."""
        robot = self.robot
        if self.settings.torque_limits:
            torque = np.minimum(np.maximum(torque, -robot.effort_limit), robot.effort_limit)
        force = np.concatenate([np.zeros(self.body.base_speeds), torque])
        if self.settings.wheel_saturation:
            rates = self.body.rates(self.motion)
            for wheel in robot.wheels:
                if rates[wheel] * np.sign(torque[wheel]) >= robot.rate_limit[wheel]:
                    force[self.body.base_speeds + wheel] = 0.0
        return force

    def _advance(self, torque: Array, step: float) -> None:
        body, motion = self.body, self.motion
        force, arm = self.generalized_force(torque), self.robot.arm
        drive = force[body.base_speeds + arm]
        if self.robot.planar and self.valves.are_in_use:
            force[:3] += self.valves.mean_wrench(self.time, step)
        if self._is_resisted:
            force += self._resistance(force, step)

        def slope(at: Array) -> Array:
            total = force - self._drag * at[body.speeds] if self._is_disturbed else force
            if self.tip_wrench is not None:
                total = total + body.tip_force(at, self.tip_wrench)
            if self._flexible is None:
                return body.derivative(at, total)
            links = body.positions(at)[arm], body.rates(at)[arm]
            passed, motors = self._flexible.exchange(at[body.speeds.stop :], *links, drive)
            total[body.base_speeds + arm] += passed - drive
            return np.concatenate([body.derivative(at, total), motors])

        first = slope(motion)
        second = slope(motion + step / 2 * first)
        third = slope(motion + step / 2 * second)
        fourth = slope(motion + step * third)
        self.motion = motion + step / 6 * (first + 2 * (second + third) + fourth)
        self.motion[3:7] /= math.hypot(*self.motion[3:7].tolist())
        self.time += step

    def _resistance(self, force: Array, step: float) -> Array | float:
        speeds = self.motion[self.body.speeds]
        constraints = self._constraints(speeds, step)
        if not (constraints or self._damping.any()):
            return 0.0
        inertia, bias = self.body.terms(self.motion)
        return resisting_force(inertia, speeds, force - bias, self._damping, constraints, step)

    def _constraints(self, speeds: Array, step: float) -> list[Constraint]:
        robot, settings = self.robot, self.settings
        joints = self._units[self.body.base_speeds :]
        found = [
            friction(unit, limit, step)
            for unit, limit in zip(joints, self._friction, strict=True)
            if limit
        ]
        stops: list[tuple[Array, float]] = []
        if settings.end_stops:
            positions = self.body.positions(self.motion)
            stops += zip(joints, robot.upper - positions, strict=True)
            stops += zip(-joints, positions - robot.lower, strict=True)
        if robot.planar and settings.table_size:
            room = np.array(settings.table_size) / 2 - settings.base_radius
            if (np.abs(self.motion[:2]) > room - 0.05).any():
                along = self.body.rotation(self.motion) @ robot.base_freedom[:3] @ self._units[:3]
                stops += zip(along[:2], room - self.motion[:2], strict=True)
                stops += zip(-along[:2], room + self.motion[:2], strict=True)
        near = 0.05 + 2 * step * np.abs(speeds).max()
        return found + [stop(way, gap, speeds, step) for way, gap in stops if gap < near]

    def _per_joint(self, name: str, from_urdf: list[float]) -> Array:
        values = getattr(self.settings, name) or from_urdf
        return _spread(values, len(self.robot.joints), name) * self.settings.friction


def _spread(values: Sequence[float], count: int, name: str) -> Array:
    return one_or_each(values, count, f"sim.{name}")


def starting_state(robot: Robot, settings: SimSettings) -> State:
    """The state that the `start_` settings describe."""
    positions = np.clip(0.0, robot.lower, robot.upper)
    if settings.start_deg:
        positions[robot.arm] = robot.from_degrees(settings.start_deg, "sim.start_deg")
    configuration = Configuration(robot, positions)
    place, rotation = robot.pose_from(settings.start_pose, "sim.start_pose")
    drift, dimensions = np.zeros(3), 2 if robot.planar else 3
    if settings.start_velocity:
        drift[:dimensions] = as_vector(settings.start_velocity, dimensions, "sim.start_velocity")
    momentum = robot.momentum_vector(settings.start_momentum or 0.0)
    centre = place + rotation @ configuration.mass_centre_in_base
    return State(configuration, np.zeros(len(positions)), rotation, momentum, centre, drift)
