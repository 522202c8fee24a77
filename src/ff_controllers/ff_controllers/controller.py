"""The controller's state machine, without ROS."""

import logging
from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from ff_common.arrays import Array, as_rows, as_vector
from ff_common.errors import Fault, FreefloatError, UnknownNameError
from ff_controllers.commissioning.findings import ProbeResult, problems
from ff_controllers.commissioning.probe import Probe
from ff_controllers.estimation.mocap_feed import MocapFeed
from ff_controllers.estimation.momentum import MomentumEstimator
from ff_controllers.laws import LAWS
from ff_controllers.safety.monitor import Monitor
from ff_controllers.safety.singularity_warning import default_margin, prepare_check
from ff_controllers.settings import ControllerSettings
from ff_controllers.torque_loop import TorqueLoop
from ff_controllers.wheels.attitude_loop import AttitudeLoop
from ff_dynamics import Robot, State
from ff_dynamics.description.mocap import MocapSettings
from ff_dynamics.mechanics.batch_model import BatchModel
from ff_dynamics.mechanics.rotations import from_quaternion
from ff_dynamics.mechanics.workspace import Workspace
from ff_dynamics.motion.joint_feed import JointFeed, JointSample

logger = logging.getLogger(__name__)

PROBE_CHOICES = ("no", "first", "only")
_LONGEST_STOP = 20.0  # s


class Mode(StrEnum):
    """Only PROBING, RUNNING and STOPPING give torque."""

    OFF = "off"
    WAITING = "waiting"
    PROBING = "probing"
    RUNNING = "running"
    STOPPING = "stopping"
    FAULT = "fault"


class Controller:
    """From joint samples to safe torques for all n moving joints, a of which are the arm's.

    It waits for its sensors, then holds where it is until it is given a goal. A fault zeroes the
    torque at once and latches. Where the sensors can still be trusted, it first stops: it brakes
    arm and wheels. The node `controller` is this class behind topics.

    Example:
        controller = Controller(robot)
        while True:
            controller.add_pose(time, position, quaternion)  # whenever there is a new one
            torque = controller.step(time, positions)
            if controller.mode == "running":
                controller.move_joints([0.5, 1.0])

    Args:
        robot: The model.
        settings: Law, gains and limits; by default the robot file's `controller` section.
        mocap: How poses are reported; by default the robot file's `mocap` section.
        probe: "first" tests the wiring and measures the drives with small moves before each start,
            and goes on with those drives. "only" then switches off. "no" trusts the model.

    Attributes:
        robot: The model in use, which after a probe has the measured drives.
        mode: "off", "waiting", "probing", "running", "stopping" or "fault".
        cause: Why it is stopping or in fault.
        time: Of the newest joint sample [s].
        state: The estimated `State` then; None before the first sample.
        settings: Those in force. A probe that meets friction sets `play_guard` to "always".
        probed: What the latest probe found; None until it has ended.
        tip_wrench: Set this to the measured force [N] and torque [N m] on the tip, in the world,
            shape (6,), while there is a fresh one, and otherwise to None.

    Raises:
        FreefloatError: If the settings do not suit the robot.
    """

    def __init__(
        self,
        robot: Robot,
        settings: ControllerSettings | None = None,
        *,
        mocap: MocapSettings | None = None,
        probe: str = "no",
    ) -> None:
        if probe not in PROBE_CHOICES:
            raise UnknownNameError("probe", probe, PROBE_CHOICES)
        self.settings = settings = settings or robot.settings("controller", ControllerSettings())
        check_settings(robot, settings)
        self.mode = Mode.WAITING if settings.start_enabled else Mode.OFF
        self.cause = ""
        self.time = 0.0
        self.state: State | None = None
        self.loop: TorqueLoop | None = None
        self.probed: ProbeResult | None = None
        self.tip_wrench: Array | None = None
        self._when_to_probe = probe
        self._probe: Probe | None = None
        self._mocap = mocap or robot.settings("mocap", MocapSettings())
        self.joints, self.poses = JointFeed(robot), MocapFeed(self._mocap)
        self._stop_deadline = 0.0
        self.workspace = Workspace.of(robot, quick=True) if settings.check_goals else None
        self._batch: tuple[BatchModel, float] | None = None
        if settings.check_goals and BatchModel.suits(robot):
            self._batch = (model := BatchModel(robot)), default_margin(model)
        self._use(robot, _start_attitude(robot, settings))

    def __repr__(self) -> str:
        cause = f": {self.cause}" if self.cause else ""
        return f"<Controller of '{self.robot.name}', {self.settings.law}, {self.mode}{cause}>"

    @property
    def needs_mocap(self) -> bool:
        """Whether the present law cannot run without poses."""
        return self._needs_mocap(self.settings) and self.mode != Mode.STOPPING

    @property
    def gives_torque(self) -> bool:
        """Whether it is probing, running or stopping."""
        return bool(self.loop or self._probe)

    @property
    def will_probe(self) -> bool:
        """Whether a probe is due, or under way."""
        return self._when_to_probe != "no" and self.probed is None

    def step(self, time: float, positions: ArrayLike, rates: ArrayLike | None = None) -> Array:
        """Take the encoders' readings, and give the torque. Call it at a steady rate.

        The first 20 samples give that rate. Most laws also wait for 0.3 s of poses. Readings that
        are not finite, or that jump, are a fault.

        Args:
            time: Of the readings [s], on any clock that advances.
            positions: Of all moving joints, in the URDF's order [rad], shape (n,).
            rates: Theirs [rad/s], shape (n,); None to have them differenced.

        Returns:
            The torques [N m], shape (n,); zeros while off, waiting or in fault.

        Raises:
            FreefloatError: If a shape is wrong, or the time does not advance.
        """
        names = self.robot.joint_names
        for name, values in (("positions", positions), ("rates", rates)):
            if values is not None and np.shape(values) != (len(names),):
                raise FreefloatError(f"{name} needs one value for each of {', '.join(names)}.")
        readings = (np.array([] if v is None else v, float).tolist() for v in (positions, rates))
        try:
            sample = self.joints.add(time, names, *readings)
        except Fault as fault:
            self.fault(str(fault))
            return np.zeros(len(names))
        if sample is None:
            raise FreefloatError(f"time must advance, but {time:g} s follows {self.time:g} s.")
        return self.update(sample, self.joints.period)

    def update(self, sample: JointSample, period: float | None) -> Array:
        """`step`, for a caller that has checked its samples and knows their rates and period.

        Args:
            sample: Time [s], and positions [rad] and rates [rad/s] of shape (n,).
            period: Between samples [s]. While it is None, the controller does not start.

        Returns:
            The torques [N m], shape (n,).
        """
        self.time = sample.time
        self.state = state = self.estimator.update(sample)
        if self.tip_wrench is not None:
            self.state = state = replace(state, tip_wrench=self.tip_wrench)
        try:
            if self.mode == Mode.WAITING and period:
                self._start(state, period)
            if self._probe:
                return self._go_on_probing(self._probe, state)
            if self.loop:
                return self._control(self.loop, state)
        except (FreefloatError, np.linalg.LinAlgError) as error:
            self.fault(str(error))
        return np.zeros(len(self.robot.joints))

    def add_pose(self, time: float, position: ArrayLike, quaternion: ArrayLike) -> None:
        """Take a pose of the base, as the mocap reports it. Occluded and wild ones are dropped.

        Args:
            time: Its stamp [s], on any clock; 0 for the time of the newest joint sample.
            position: In the world [m, or what `mocap.scale` says], shape (3,).
            quaternion: From base to world, as x, y, z, w, shape (4,).

        Raises:
            FreefloatError: If a shape is wrong.
        """
        if (np.shape(position), np.shape(quaternion)) != ((3,), (4,)):
            raise FreefloatError("A pose needs a position x, y, z and a quaternion x, y, z, w.")
        raw = np.append(position, quaternion)
        if self._probe:
            self._probe.add_pose(time, raw, self.time)
        if self.state and self.settings.momentum_source == "mocap":
            moving = bool(np.abs(self.state.base_rate).max() > 0.05)
            if pose := self.poses.add(time, raw, self.time, moving):
                self.estimator.add_pose(pose)

    def enable(self, on: bool) -> None:
        """Switch the torque on or off.

        Args:
            on: True clears a fault, and holds wherever the robot then is. False is zero torque.
        """
        if on and self.mode in (Mode.OFF, Mode.FAULT, Mode.STOPPING):
            self.probed = None
            self._enter(Mode.WAITING)
        elif not on and self.mode not in (Mode.OFF, Mode.FAULT):
            self._enter(Mode.FAULT if self.mode == Mode.STOPPING else Mode.OFF, self.cause)

    def fault(self, cause: str) -> None:
        """Latch zero torque.

        Args:
            cause: A sentence for the user. The first cause is kept.
        """
        if self.mode not in (Mode.OFF, Mode.FAULT):
            self._enter(Mode.FAULT, f"{self.cause} {cause}".strip())

    def stop(self, cause: str) -> None:
        """Brake the arm and the wheels, then latch zero torque. A probe ends at once.

        Args:
            cause: A sentence for the user.
        """
        if self.mode == Mode.PROBING:
            self.fault(cause)
        elif self.mode == Mode.RUNNING and self.loop and self.state:
            self.loop.brake(self.time, self.state)
            self._stop_deadline = self.time + _LONGEST_STOP
            self._enter(Mode.STOPPING, cause)

    def configure(self, settings: ControllerSettings) -> None:
        """Change settings without a jolt.

        Args:
            settings: All of them, as from `dataclasses.replace(controller.settings, law="pd")`.

        Raises:
            FreefloatError: If they are unstable, do not suit the robot, or come during a probe.
                The old ones then stay.
        """
        check_settings(self.robot, settings)
        if self.mode == Mode.PROBING:
            raise FreefloatError("Settings cannot change during the probe.")
        if self.mode == Mode.RUNNING and self.loop and self.state:
            if not self._mocap_suffices(settings):
                raise FreefloatError(f"{settings.law} needs mocap, and no fresh poses are coming.")
            self.loop.configure(settings, self.time, self.state)
        if settings.momentum != self.settings.momentum and settings.momentum_source == "parameter":
            self.estimator.momentum = self.robot.momentum_vector(settings.momentum or 0.0)
        self.estimator.bandwidth = settings.estimator_bandwidth
        self.settings = settings

    @property
    def joint_goal(self) -> Array:
        """Where the arm is going, or under a Cartesian law where it is [rad], shape (a,)."""
        loop, state = self._running()
        return state.positions[self.robot.arm] if loop.law.cartesian else loop.reference.goal

    def hold(self) -> None:
        """Drop the present reference and come to rest.

        Raises:
            FreefloatError: Unless it is running. That goes for every goal.
        """
        self._running()[0].reference.halt(self.time)

    def move_joints(self, goal: ArrayLike) -> None:
        """Move the arm smoothly to a pose, under a joint law. Repeating a goal changes nothing.

        Args:
            goal: The arm's positions [rad], shape (a,).

        Raises:
            FreefloatError: As `follow_joints` does.
        """
        self.follow_joints([0.0], [as_vector(goal, len(self.robot.arm), "goal")])

    def move_tip(self, position: ArrayLike, quaternion: ArrayLike | None = None) -> None:
        """Move the tip along a straight line, under a Cartesian law.

        Args:
            position: In the world [m], shape (3,); for a planar robot (2,) will do.
            quaternion: From tip to world, as x, y, z, w; None to keep the present goal's.

        Raises:
            FreefloatError: As `follow_tip` does.
        """
        loop, _ = self._running()
        if self.robot.planar and np.size(position) == 2:
            position = np.append(position, 0.0)
        if quaternion is None:
            quaternion = loop.reference.goal[3:] if loop.law.cartesian else [0, 0, 0, 1]
        pose = np.append(as_vector(position, 3, "position"), as_vector(quaternion, 4, "quaternion"))
        self.follow_tip([0.0], [pose])

    def follow_joints(
        self,
        times: ArrayLike,
        positions: ArrayLike,
        rates: ArrayLike | None = None,
        accelerations: ArrayLike | None = None,
    ) -> None:
        """Follow waypoints of the arm, under a joint law. A smooth move leads to the first.

        Args:
            times: From now [s], shape (T,).
            positions: [rad], shape (T, a).
            rates: [rad/s], shape (T, a); None for a spline's.
            accelerations: [rad/s²], shape (T, a); None for a spline's.

        Raises:
            FreefloatError: If a shape is wrong, a limit would be passed, or the law is Cartesian.
                The old reference then stays.
        """
        loop, state = self._running()
        times, width = np.array(times, float, ndmin=1), len(self.robot.arm)
        loop.reference.follow_joints(
            self.time,
            state,
            self.settings,
            times,
            _rows(positions, times, width, "positions"),
            None if rates is None else _rows(rates, times, width, "rates"),
            None if accelerations is None else _rows(accelerations, times, width, "accelerations"),
        )

    def follow_tip(
        self, times: ArrayLike, poses: ArrayLike, twists: ArrayLike | None = None
    ) -> None:
        """Follow waypoints of the tip, under a Cartesian law. A straight move leads to the first.

        Args:
            times: From now [s], shape (T,).
            poses: x, y, z [m], qx, qy, qz, qw in the world, shape (T, 7).
            twists: Linear [m/s] and angular [rad/s] velocity in the world, shape (T, 6); None for
                a spline's.

        Raises:
            FreefloatError: If a shape is wrong, a pose is out of reach, or the law is a joint law.
                The old reference then stays.
        """
        loop, state = self._running()
        times = np.array(times, float, ndmin=1)
        poses = _rows(poses, times, 7, "poses")
        twists = None if twists is None else _rows(twists, times, 6, "twists")
        loop.reference.follow_tip(
            self.time, state, self.settings, self.workspace, times, poses, twists
        )

    def spin_wheels(self, rates: ArrayLike) -> None:
        """Ramp the wheels to new rates.

        Args:
            rates: Relative to the base [rad/s], one for each wheel.

        Raises:
            FreefloatError: If one is beyond its limit, or the wheels are holding the attitude.
        """
        loop, _ = self._running()
        if loop.attitude:
            raise FreefloatError("The wheels are holding the attitude: set hold_attitude to false.")
        goal = as_vector(rates, len(self.robot.wheels), "wheel_speeds")
        limits = self.settings.limits(self.robot)[1][self.robot.wheels]
        for name, rate, limit in zip(self.robot.wheel_names, goal, limits, strict=True):
            if abs(rate) > limit:
                raise FreefloatError(f"'{name}' is limited to {limit:g} rad/s, not {rate:g}.")
        loop.wheels.goal = goal

    def turn_base(self, quaternion: ArrayLike) -> None:
        """Turn the base with the wheels, and hold it there.

        Args:
            quaternion: From base to world, as x, y, z, w.

        Raises:
            FreefloatError: Unless `hold_attitude` is set.
        """
        loop, _ = self._running()
        if not loop.attitude:
            raise FreefloatError(
                "Set hold_attitude to true first, so that the wheels turn the base."
            )
        loop.attitude.goal = from_quaternion(quaternion)

    def take_check(self) -> Callable[[], None] | None:
        """A job that checks the newest tip reference for singularities, and logs what it finds.

        Returns:
            The job if one is due. It takes too long for the loop, and may run in another thread.
        """
        loop, state = self.loop, self.state
        if not (self._batch and loop and state) or not (
            reference := loop.reference.take_unchecked()
        ):
            return None
        job, active = prepare_check(*self._batch, state, reference, self.time), loop.reference
        return lambda: active.warn_of(reference, job())

    def _use(self, robot: Robot, attitude: Array) -> None:
        self.robot, settings = robot, self.settings
        momentum = robot.momentum_vector(settings.momentum or 0.0)
        self.estimator = MomentumEstimator(robot, attitude, momentum, settings.estimator_bandwidth)

    def _start(self, state: State, period: float) -> None:
        if self.will_probe:
            limits = self.settings.limits(self.robot)
            self._probe = Probe(self.time, state, period, limits, self._mocap)
            self._enter(Mode.PROBING)
        elif self._mocap_suffices(self.settings):
            self.loop = TorqueLoop(self.settings, period, self.time, state)
            self._monitor = Monitor(self.robot, self.time, state.positions)
            self._enter(Mode.RUNNING)

    def _go_on_probing(self, probe: Probe, state: State) -> Array:
        torque = probe.torque(self.time, state)
        if result := probe.result:
            self.probed = result
            if result.joint_findings:
                raise Fault(problems(result.joint_findings))
            self._use(result.tuned(self.robot), state.rotation_base_to_world)
            if self.settings.play_guard == "auto" and result.may_have_play(self.robot):
                self.settings = replace(self.settings, play_guard="always")
            self._enter(Mode.OFF if self._when_to_probe == "only" else Mode.WAITING)
        return torque

    def _control(self, loop: TorqueLoop, state: State) -> Array:
        settings = self.settings
        if self.needs_mocap and not self._mocap_is_fresh():
            raise Fault(f"mocap is stale: no usable pose for {settings.mocap_timeout:g} s.")
        self._monitor.check_limits(self.time, state, loop.rate_limit)
        self._monitor.check_frozen(
            self.time, state, loop.lag, settings.frozen_timeout, loop.last_torque
        )
        if joint := self._monitor.nearing_limit(state, unplanned=not loop.law.follows_joints):
            self.stop(f"'{joint}' was about to pass its joint limit.")
        if self.mode == Mode.STOPPING and (
            loop.is_at_rest(self.time, state) or self.time > self._stop_deadline
        ):
            raise Fault("Stopped.")
        torque = loop.torque(self.time, state)
        if not np.isfinite(torque).all():
            raise Fault(f"Law {settings.law} gave a non-finite torque.")
        return torque

    def _running(self) -> tuple[TorqueLoop, State]:
        if self.mode != Mode.RUNNING or not self.loop or not self.state:
            raise FreefloatError(
                f"The controller takes references only while running: {self.mode}."
            )
        return self.loop, self.state

    def _enter(self, mode: Mode, cause: str = "") -> None:
        self.mode, self.cause = mode, cause
        if mode not in (Mode.RUNNING, Mode.STOPPING):
            self.loop = None
        if mode != Mode.PROBING:
            self._probe = None
        logger.log(
            logging.ERROR if cause else logging.INFO, f"{mode.capitalize()}. {cause}".strip()
        )

    def _needs_mocap(self, settings: ControllerSettings) -> bool:
        needs_base = LAWS[settings.law].needs_base or settings.hold_attitude or settings.gravity > 0
        return settings.momentum_source == "mocap" and needs_base

    def _mocap_is_fresh(self) -> bool:
        return self.time - self.estimator.last_pose_time <= self.settings.mocap_timeout

    def _mocap_suffices(self, settings: ControllerSettings) -> bool:
        return not self._needs_mocap(settings) or (
            self.estimator.settled and self._mocap_is_fresh()
        )


def check_settings(robot: Robot, settings: ControllerSettings) -> None:
    """Refuse settings that do not suit the robot, whatever its state."""
    settings.build(robot, loop_rate=1.0)
    settings.limits(robot)
    robot.momentum_vector(settings.momentum or 0.0)
    _start_attitude(robot, settings)
    if settings.hold_attitude:
        AttitudeLoop(State.of(robot, np.clip(0.0, robot.lower, robot.upper)))


def _rows(values: ArrayLike, times: Array, width: int, name: str) -> Array:
    rows = as_rows(values, width, name)
    if times.shape != (len(rows),):
        raise FreefloatError(f"{name} needs {times.size} rows, one for each time, not {len(rows)}.")
    return rows


def _start_attitude(robot: Robot, settings: ControllerSettings) -> Array:
    given = settings.start_attitude
    if not given:
        return robot.level
    if robot.planar:
        return robot.rotation_at(as_vector(given, 1, "start_attitude")[0])
    return from_quaternion(as_vector(given, 4, "start_attitude"))
