"""The simulated robot on its table."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ff_common.arrays import Array, as_vector, one_or_each
from ff_common.errors import FreefloatError
from ff_dynamics import Configuration, Drive, Robot, State
from ff_dynamics.description.thrusters import Thrusters
from ff_sim.table.flexible_joints import FlexibleJoints
from ff_sim.table.floating_body import FloatingBody
from ff_sim.table.friction_and_stops import Constraint, friction, resisting_force, stop
from ff_sim.table.settings import SimSettings
from ff_sim.table.valves import Valves

GRAVITY = 9.81
_IN_PLAY_STEPS = 4  # parts of a step while a motor crosses its play, to time the impact
_CROSSING = 0.02  # rad/s between motor and link
_STUCK = 1e-4  # rad/s


class Plant:
    """A simulated robot: the full floating-base equations, by RK4, with its drives and its table.

    Each motor has its rotor, its friction and its encoder, and pushes its link across the play.

    Args:
        robot: What is moved.
        settings: The effects that are switched on; by default the robot's `sim` section.
        start: The state at time zero; by default what the settings' `start_` keys say.

    Attributes:
        time: Since the start [s].
        tip_wrench: Force [N] and torque [N m] on the tip, in the world, shape (6,); or None.

    Raises:
        FreefloatError: If the settings do not suit the robot.
    """

    def __init__(
        self, robot: Robot, settings: SimSettings | None = None, start: State | None = None
    ) -> None:
        self.robot = robot
        self.settings = settings = (settings or robot.settings("sim", SimSettings())).resolved()
        self.time = 0.0
        self.valves = Valves(robot.settings("thrusters", Thrusters()))
        self.tip_wrench: Array | None = None
        start = start or starting_state(robot, settings)
        if start.robot.joint_names != robot.joint_names:
            raise FreefloatError(f"The start is a state of '{start.robot.name}', another robot.")
        self._friction, damping = settings.joint_resistance(robot)
        if settings.joint_stiffness:
            robot = robot.with_drives(dict.fromkeys(robot.arm_names, Drive()))
        self._play = np.array([drive.play for drive in robot.drives]) * settings.backlash
        self._loose = np.flatnonzero(self._play)
        downhill = GRAVITY * math.sin(math.radians(settings.tilt_deg)) * robot.planar
        self.body = body = FloatingBody(robot, np.array([downhill, 0.0, 0.0]), self._loose)
        # The body's motion vector, followed by the motor states of any flexible joints.
        self.motion = body.motion_of(start)
        self._max_step, self._flexible = settings.max_step, None
        if settings.joint_stiffness:
            self._flexible = FlexibleJoints(
                *(
                    one_or_each(getattr(settings, name), len(robot.arm), f"sim.{name}")
                    for name in ("joint_stiffness", "spring_damping", "motor_inertia")
                )
            )
            links = Configuration(robot, start.positions).arm_inertia
            self._max_step = min(self._max_step, self._flexible.longest_step(links))
            self.motion = np.concatenate(
                [self.motion, start.positions[robot.arm], start.rates[robot.arm]]
            )

        self._units = np.eye(len(self.motion[body.speeds]))
        self._damping = damping @ self._units[body.motors]
        self._drag = np.zeros(len(self._units))
        if robot.planar and settings.drag_time:
            mass = sum(inertial.mass for inertial in robot.inertials.values())
            locked = start.configuration.locked_inertia[0, 0]
            self._drag[:3] = np.array([mass, mass, locked]) / settings.drag_time
        self._is_disturbed = bool(self._drag.any() or self._flexible)
        edge = robot.planar and settings.table_size
        self._is_resisted = any([*self._friction, *damping, *self._play, settings.end_stops, edge])

    def __repr__(self) -> str:
        return f"Plant({self.robot.name!r}, time={self.time:.6g})"

    @property
    def state(self) -> State:
        """The true state, with the links' positions and rates."""
        return self.body.state_of(self.motion)

    def drive_side(self) -> tuple[Array, Array]:
        """What perfect encoders would read, at the motors.

        Returns:
            Positions [rad] and rates [rad/s] of all moving joints, each of shape (n,).
        """
        body, motion = self.body, self.motion
        positions, rates = body.positions(motion, True), body.rates(motion, True)
        if self._flexible:
            positions[self.robot.arm], rates[self.robot.arm] = np.split(
                motion[body.speeds.stop :], 2
            )
        return positions, rates

    def step(self, torque: ArrayLike, duration: float) -> None:
        """Advance in time under a steady torque.

        Args:
            torque: Of all moving joints [N m], shape (n,). Or of the arm alone, shape (a,), as a
                law gives it; the wheels then get none.
            duration: How long it acts [s].

        Raises:
            FreefloatError: If the torque has another shape, or the simulation diverges.
        """
        torque = self.robot.joint_vector(torque, "torque")
        if not 0 <= duration < math.inf:
            raise FreefloatError(f"duration must be zero or more seconds, not {duration}.")
        count = math.ceil(duration / self._max_step - 1e-9)
        for _ in range(count):
            parts = _IN_PLAY_STEPS if len(self._loose) and self._is_crossing_play() else 1
            for _ in range(parts):
                self._advance(torque, duration / count / parts)
        if not math.isfinite(self.motion.sum()):
            raise FreefloatError(f"The simulation diverged at {self.time:.3f} s.")

    def bump(self, angular_impulse: ArrayLike) -> None:
        """Strike the base.

        Args:
            angular_impulse: In the world [N m s], shape (3,); one number for a planar robot.

        Raises:
            FreefloatError: If it has another shape.
        """
        impulse = np.zeros(len(self._units))
        in_base = self.robot.momentum_vector(angular_impulse) @ self.body.rotation(self.motion)
        impulse[: self.body.base_speeds] = in_base @ self.robot.base_freedom[3:]
        self.motion[self.body.speeds] += np.linalg.solve(self.body.terms(self.motion)[0], impulse)

    def generalized_force(self, torque: Array) -> Array:
        """What a command does, after the drives' limits.

        Args:
            torque: Of all moving joints [N m], shape (n,).

        Returns:
            The force on the speeds of `body`.
        """
        robot = self.robot
        if self.settings.torque_limits:
            torque = np.minimum(np.maximum(torque, -robot.effort_limit), robot.effort_limit)
        force = np.zeros(len(self._units))
        force[self.body.motors] = torque
        if self.settings.wheel_saturation:
            rates = self.body.rates(self.motion)
            for wheel in robot.wheels:
                if rates[wheel] * np.sign(torque[wheel]) >= robot.rate_limit[wheel]:
                    force[self.body.motors[wheel]] = 0.0
        return force

    def _is_crossing_play(self) -> bool:
        slip = self.body.rates(self.motion, True) - self.body.rates(self.motion)
        return bool(np.abs(slip).max() > _CROSSING)

    def _advance(self, torque: Array, step: float) -> None:
        body, motion = self.body, self.motion
        force, arm = self.generalized_force(torque), self.robot.arm
        drive = force[body.base_speeds + arm]
        if self.robot.planar and self.valves.are_in_use:
            force[:3] += self.valves.mean_wrench(self.time, step)

        def applied(at: Array) -> tuple[Array, Array | None]:
            """All but what resists, and the rate of any flexible joints' motor states."""
            total = force - self._drag * at[body.speeds] if self._is_disturbed else force
            if self.tip_wrench is not None:
                total = total + body.tip_force(at, self.tip_wrench)
            if self._flexible is None:
                return total, None
            links = body.positions(at)[arm], body.rates(at)[arm]
            passed, motors = self._flexible.exchange(at[body.speeds.stop :], *links, drive)
            total[body.base_speeds + arm] += passed - drive
            return total, motors

        if self._is_resisted:
            force += self._resistance(applied(motion)[0], step)

        def slope(at: Array) -> Array:
            total, motors = applied(at)
            rate = body.derivative(at, total)
            return rate if motors is None else np.concatenate([rate, motors])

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
        robot, settings, body = self.robot, self.settings, self.body
        links, motors, loose = self._units[body.links], self._units[body.motors], self._loose
        limits = self._friction * np.where(np.abs(motors @ speeds) < _STUCK, settings.stiction, 1.0)
        found = [friction(motors[index], limits[index], step) for index in np.flatnonzero(limits)]
        stops: list[tuple[Array, float]] = []
        positions = body.positions(self.motion)
        if len(loose):
            teeth, half = (motors - links)[loose], self._play[loose] / 2
            lead = (body.positions(self.motion, True) - positions)[loose]
            stops += [*zip(teeth, half - lead, strict=True), *zip(-teeth, half + lead, strict=True)]
        if settings.end_stops:
            stops += zip(links, robot.upper - positions, strict=True)
            stops += zip(-links, positions - robot.lower, strict=True)
        if robot.planar and settings.table_size:
            room = np.array(settings.table_size) / 2 - settings.base_radius
            if (np.abs(self.motion[:2]) > room - 0.05).any():
                along = self.body.rotation(self.motion) @ robot.base_freedom[:3] @ self._units[:3]
                stops += zip(along[:2], room - self.motion[:2], strict=True)
                stops += zip(-along[:2], room + self.motion[:2], strict=True)
        near = 0.05 + 2 * step * np.abs(speeds).max()
        return found + [stop(way, gap, speeds, step) for way, gap in stops if gap < near]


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
