"""The simulated robot on its table."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ff_common.arrays import Array, as_vector, one_or_each
from ff_common.errors import FreefloatError
from ff_common.linear_algebra import solve_positive
from ff_dynamics import Configuration, Drive, Robot, State
from ff_dynamics.description.thrusters import Thrusters
from ff_sim.table.flexible_joints import FlexibleJoints
from ff_sim.table.floating_body import FloatingBody
from ff_sim.table.runge_kutta import runge_kutta
from ff_sim.table.settings import SimSettings
from ff_sim.table.stops import Stops
from ff_sim.table.valves import Valves

GRAVITY = 9.81
_IN_PLAY_STEPS = 4  # parts of a step while a motor crosses its play, to time the impact
_CROSSING = 0.02  # rad/s between motor and link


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
        friction, damping = settings.joint_resistance(robot)
        if settings.joint_stiffness:
            robot = robot.with_drives(dict.fromkeys(robot.arm_names, Drive()))
        play = np.array([drive.play for drive in robot.drives]) * settings.backlash
        loose = np.flatnonzero(play)
        downhill = GRAVITY * math.sin(math.radians(settings.tilt_deg)) * robot.planar
        self.body = body = FloatingBody(robot, np.array([downhill, 0.0, 0.0]), loose)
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

        self._stops = Stops(body, settings, play, friction, damping)
        units = np.eye(body.model.nv)
        self._motors, self._slips = units[body.motors], units[body.motors] - units[body.links]
        wheels = robot.wheels.tolist() * settings.wheel_saturation
        self._saturating = [(body.motors.item(i), robot.rate_limit.item(i)) for i in wheels]
        self._has_play, self._drag = len(loose) > 0, None
        if robot.planar and settings.drag_time:
            mass = sum(inertial.mass for inertial in robot.inertials.values())
            locked = start.configuration.locked_inertia[0, 0]
            self._drag = np.dot([mass, mass, locked], units[robot.free_axes]) / settings.drag_time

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
        force = self._driving(torque)
        for _ in range(count):
            parts = _IN_PLAY_STEPS if self._has_play and self._is_crossing_play() else 1
            for _ in range(parts):
                self._advance(self._unsaturated(force), duration / count / parts)
        if not math.isfinite(sum(self.motion.tolist())):
            raise FreefloatError(f"The simulation diverged at {self.time:.3f} s.")

    def bump(self, angular_impulse: ArrayLike) -> None:
        """Strike the base.

        Args:
            angular_impulse: In the world [N m s], shape (3,); one number for a planar robot.

        Raises:
            FreefloatError: If it has another shape.
        """
        body, motion = self.body, self.motion
        impulse = np.zeros(body.model.nv)
        impulse[3:6] = self.robot.momentum_vector(angular_impulse) @ body.level_rotation(motion)
        motion[body.speeds] += solve_positive(body.terms(motion)[0], impulse)

    def generalized_force(self, torque: Array) -> Array:
        """What a command does, after the drives' limits.

        Args:
            torque: Of all moving joints [N m], shape (n,).

        Returns:
            The force on the speeds of `body`.
        """
        return self._unsaturated(self._driving(torque))

    def _driving(self, torque: Array) -> Array:
        if self.settings.torque_limits:
            limit = self.robot.effort_limit
            torque = np.minimum(np.maximum(torque, -limit), limit)
        return torque.dot(self._motors)

    def _unsaturated(self, force: Array) -> Array:
        """A copy, without the torque on any wheel that it would speed past its limit."""
        force, first = force.copy(), self.body.speeds.start
        for wheel, limit in self._saturating:
            rate = self.motion.item(first + wheel)
            if abs(rate) >= limit and rate * force[wheel] > 0:
                force[wheel] = 0.0
        return force

    def _is_crossing_play(self) -> bool:
        slips = self._slips.dot(self.motion[self.body.speeds])
        return max(map(abs, slips.tolist())) > _CROSSING

    def _advance(self, force: Array, step: float) -> None:
        body, drag, flexible = self.body, self._drag, self._flexible
        if self.valves.are_in_use and self.robot.planar:
            force[self.robot.free_axes] += self.valves.mean_wrench(self.time, step)
        if flexible:
            arm = self.robot.arm
            drive, force[body.links[arm]] = force[body.links[arm]], 0.0

        def applied(at: Array) -> tuple[Array, list[float]]:
            """The force on the body, and the rate of any flexible joints' motor states."""
            total = force if drag is None else force - drag * at[body.speeds]
            if self.tip_wrench is not None:
                total = total + body.tip_force(at, self.tip_wrench)
            if not flexible:
                return total, []
            links = body.positions(at)[arm], body.rates(at)[arm]
            passed, motors = flexible.exchange(at[body.speeds.stop :], *links, drive)
            return total + passed.dot(self._motors[arm]), motors.tolist()

        def slope(at: Array) -> list[float]:
            total, motors = applied(at)
            return body.derivative(at, total) + motors

        if self._stops.exist:
            force += self._stops.force(self.motion, applied(self.motion)[0], step)
        self.motion = runge_kutta(slope, self.motion, step)
        quaternion = self.motion[3:7]
        quaternion /= math.hypot(*quaternion.tolist())
        self.time += step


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
