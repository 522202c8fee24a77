"""The controller's state machine, without ROS."""

import logging
from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from ff_common.arrays import Array, as_vector
from ff_common.errors import Fault, FreefloatError
from ff_controllers.estimation.momentum import MomentumEstimator
from ff_controllers.laws import LAWS
from ff_controllers.safety.monitor import Monitor
from ff_controllers.safety.singularity_warning import default_margin, prepare_check
from ff_controllers.settings import ControllerSettings
from ff_controllers.torque_loop import TorqueLoop
from ff_controllers.wheels.attitude_loop import AttitudeLoop
from ff_dynamics import Robot, State
from ff_dynamics.mechanics.batch_model import BatchModel
from ff_dynamics.mechanics.rotations import from_quaternion
from ff_dynamics.mechanics.workspace import Workspace
from ff_dynamics.motion.joint_feed import JointSample

logger = logging.getLogger(__name__)

_LONGEST_STOP = 20.0  # s


class Mode(StrEnum):
    """Only RUNNING and STOPPING give torque."""

    OFF = "off"
    WAITING = "waiting"
    RUNNING = "running"
    STOPPING = "stopping"
    FAULT = "fault"


class Controller:
    """From joint samples to torques for all moving joints.

    It waits for its sensors, then holds where it is. A fault zeroes the torque at once and
    latches. Where the sensors can still be trusted, it first stops: it brakes arm and wheels.

    Attributes:
        cause: Why it is stopping or in fault.
        tip_wrench: The measured wrench on the tip, in the world, while there is a fresh one.
    """

    def __init__(self, robot: Robot, settings: ControllerSettings) -> None:
        self.robot, self.settings = robot, settings
        self.mode = Mode.WAITING if settings.start_enabled else Mode.OFF
        self.cause = ""
        self.time = 0.0
        self.state: State | None = None
        self.loop: TorqueLoop | None = None
        check_settings(self.robot, settings)
        self.workspace = Workspace.of(robot, quick=True) if settings.check_goals else None
        self._batch: tuple[BatchModel, float] | None = None
        if settings.check_goals and BatchModel.suits(robot):
            self._batch = (model := BatchModel(robot)), default_margin(model)
        self.tip_wrench: Array | None = None
        momentum = robot.momentum_vector(settings.momentum or 0.0)
        self.estimator = MomentumEstimator(
            robot, _start_attitude(robot, settings), momentum, settings.estimator_bandwidth
        )
        self._stop_deadline = 0.0

    @property
    def needs_mocap(self) -> bool:
        """Whether the present law cannot run without poses."""
        return self._needs_mocap(self.settings) and self.mode != Mode.STOPPING

    def update(self, sample: JointSample, period: float | None) -> Array:
        """The torque [N m] for a new sample. It waits while the loop's `period` [s] is None."""
        self.time = sample.time
        self.state = state = self.estimator.update(sample)
        if self.tip_wrench is not None:
            self.state = state = replace(state, tip_wrench=self.tip_wrench)
        try:
            if self.mode == Mode.WAITING and period and self._mocap_suffices(self.settings):
                self.loop = TorqueLoop(self.settings, period, self.time, state)
                self._monitor = Monitor(self.robot, self.time, state.positions)
                self._enter(Mode.RUNNING)
            if self.loop:
                return self._control(self.loop, state)
        except (FreefloatError, np.linalg.LinAlgError) as error:
            self.fault(str(error))
        return np.zeros(len(self.robot.joints))

    def enable(self, on: bool) -> None:
        """Off means zero torque. On clears a fault, and holds wherever the robot then is."""
        if on and self.mode in (Mode.OFF, Mode.FAULT, Mode.STOPPING):
            self._enter(Mode.WAITING)
        elif not on and self.mode != Mode.FAULT:
            self._enter(Mode.FAULT if self.mode == Mode.STOPPING else Mode.OFF, self.cause)

    def fault(self, cause: str) -> None:
        """Latch zero torque. The first cause is kept."""
        if self.mode not in (Mode.OFF, Mode.FAULT):
            self._enter(Mode.FAULT, f"{self.cause} {cause}".strip())

    def stop(self, cause: str) -> None:
        """Brake the arm and the wheels, then latch zero torque."""
        if self.mode == Mode.RUNNING and self.loop and self.state:
            self.loop.brake(self.time, self.state)
            self._stop_deadline = self.time + _LONGEST_STOP
            self._enter(Mode.STOPPING, cause)

    def configure(self, settings: ControllerSettings) -> None:
        """Change settings without a jolt, or refuse them and keep the old ones."""
        check_settings(self.robot, settings)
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
        """Where the arm is going, or under a Cartesian law where it is [rad]."""
        loop, state = self._running()
        return state.positions[self.robot.arm] if loop.law.cartesian else loop.reference.goal

    def hold(self) -> None:
        """Drop the present reference and come to rest."""
        self._running()[0].reference.halt(self.time)

    def follow_joints(self, times: Array, *points: Array | None) -> None:
        """See `ActiveReference.follow_joints`."""
        loop, state = self._running()
        loop.reference.follow_joints(self.time, state, self.settings, times, *points)  # type: ignore[arg-type]

    def follow_tip(self, times: Array, poses: Array, twists: Array | None = None) -> None:
        """See `ActiveReference.follow_tip`."""
        loop, state = self._running()
        loop.reference.follow_tip(
            self.time, state, self.settings, self.workspace, times, poses, twists
        )

    def spin_wheels(self, rates: ArrayLike) -> None:
        """Ramp the wheels to `rates` [rad/s] relative to the base."""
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
        """Turn the base to an attitude in the world, and hold it there."""
        loop, _ = self._running()
        if not loop.attitude:
            raise FreefloatError(
                "Set hold_attitude to true first, so that the wheels turn the base."
            )
        loop.attitude.goal = from_quaternion(quaternion)

    def take_check(self) -> Callable[[], None] | None:
        """A job that checks the newest tip reference for singularities, if one is due.

        It takes too long for the loop, and may run in another thread.
        """
        loop, state = self.loop, self.state
        if not (self._batch and loop and state) or not (
            reference := loop.reference.take_unchecked()
        ):
            return None
        job, active = prepare_check(*self._batch, state, reference, self.time), loop.reference
        return lambda: active.warn_of(reference, job())

    def _control(self, loop: TorqueLoop, state: State) -> Array:
        settings = self.settings
        if self.needs_mocap and not self._mocap_is_fresh():
            raise Fault(f"mocap is stale: no usable pose for {settings.mocap_timeout:g} s.")
        self._monitor.check_limits(self.time, state, loop.rate_limit)
        planned = loop.law.follows_joints
        self._monitor.check_frozen(self.time, state, loop.error * planned, settings.frozen_timeout)
        if joint := self._monitor.nearing_limit(state, unplanned=not planned):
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


def _start_attitude(robot: Robot, settings: ControllerSettings) -> Array:
    given = settings.start_attitude
    if not given:
        return robot.level
    if robot.planar:
        return robot.rotation_at(as_vector(given, 1, "start_attitude")[0])
    return from_quaternion(as_vector(given, 4, "start_attitude"))
