"""What the controller does with each sample: wait, probe, pause or control."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ff_common.arrays import Array, as_vector
from ff_common.errors import Fault, FreefloatError
from ff_controllers.commissioning.findings import problems
from ff_controllers.commissioning.probe import Probe
from ff_controllers.estimation.momentum import MomentumEstimator
from ff_controllers.estimation.sensors import Sensors
from ff_controllers.goals import Goals
from ff_controllers.laws import LAWS
from ff_controllers.modes import Mode
from ff_controllers.safety.encoder_check import EncoderCheck
from ff_controllers.safety.monitor import Monitor
from ff_controllers.settings import ControllerSettings
from ff_controllers.torque_loop import TorqueLoop
from ff_dynamics import Robot, State
from ff_dynamics.description.frames import WorldFrames
from ff_dynamics.description.mocap import MocapSettings
from ff_dynamics.mechanics.rotations import from_quaternion
from ff_dynamics.motion.joint_feed import JointSample
from ff_dynamics.motion.steady_clock import LATE
from ff_dynamics.motion.torque_gate import gated

Send = Callable[[Array], None]

_STALE = "joint_states are stale"


class Cycle(Goals):
    """The part of `Controller` that takes a checked sample through all checks to a gated torque."""

    def __init__(
        self, robot: Robot, settings: ControllerSettings, mocap: MocapSettings, probe: str
    ) -> None:
        super().__init__(robot, settings)
        self.tip_wrench: Array | None = None
        self._when_to_probe = probe
        self._mocap = mocap
        self.estimator = self._estimator_for(start_attitude(robot, settings))
        self.sensors = Sensors(self.estimator, self._mocap)
        self.joints, self.poses = self.sensors.joints, self.sensors.poses
        self.encoders: EncoderCheck
        self.frames = WorldFrames(self._mocap.world_frames)
        self._torque_limit = settings.limits(robot)[0]

    @property
    def needs_mocap(self) -> bool:
        """Whether the present law cannot run without poses."""
        return self._needs_mocap(self.settings) and self.mode != Mode.STOPPING

    @property
    def will_probe(self) -> bool:
        """Whether a probe is due, or under way."""
        return self._when_to_probe != "no" and self.probed is None

    def update(self, sample: JointSample, period: float | None, send: Send | None = None) -> Array:
        """`step`, for a caller that has checked its samples and knows their rates and period.

        Args:
            sample: Time [s], and positions [rad] and rates [rad/s] of shape (n,).
            period: Between samples [s]. While it is None, the controller does not start.
            send: As for `add_joint_state`.

        Returns:
            The torques [N m], shape (n,).
        """
        self.time, self.state = sample.time, (state := self.sensors.update(sample))
        if self.tip_wrench is not None:
            self.state = state = replace(state, tip_wrench=self.tip_wrench)
        self.poses.in_use = self.loop is not None
        try:
            if self._stays_paused(state):
                return np.zeros(len(self.robot.joints))
            if self.mode == Mode.WAITING and period:
                self._start(state, period)
            if self._probe:
                return self._gated(self._go_on_probing(self._probe, state))
            if self.loop:
                return self._gated(self._control(self.loop, state, send))
        except (FreefloatError, np.linalg.LinAlgError) as error:
            count = self.joints.publishers
            rivals = f" {count} publishers of joint_states may contradict each other." * (count > 1)
            self.fault(f"{error}{rivals}")
        return np.zeros(len(self.robot.joints))

    def silence(self, seconds: float) -> bool:
        """Say that no joint sample has come for a while. That is a pause, or if long a fault.

        Args:
            seconds: For how long, on the caller's clock [s].

        Returns:
            Whether a sample is overdue, so that the caller must zero the last torque.
        """
        overdue = seconds > LATE + (self.joints.period or 0.0)
        if overdue:
            self._begin_pause(f"{_STALE}.", self.time)
        if seconds > self.longest_pause and self.gives_torque:
            self.fault(f"{_STALE}: none is newer than {seconds:.2f} s.")
        return overdue

    def _gated(self, torque: Array) -> Array:
        return gated(torque, self._torque_limit, self.robot.arm)

    def _estimator_for(self, attitude: Array) -> MomentumEstimator:
        momentum = self.robot.momentum_vector(self.settings.momentum or 0.0)
        return MomentumEstimator(self.robot, attitude, momentum, self.settings.estimator_bandwidth)

    def _stays_paused(self, state: State) -> bool:
        """The sample that ends a gap gets no torque either: its rates may be the gap's mean."""
        if gap := self.sensors.gap:
            self._begin_pause(f"{_STALE}.", self.time - gap)
        if not self.paused:
            return False
        lasted = self.time - self._paused_at
        if lasted > self.longest_pause and (gap or self._held):
            raise Fault(f"{self.paused} That lasted {lasted:.2f} s.")
        if gap or self._held:
            return True
        self.paused = ""
        if self.loop:
            self.encoders.coast()
            self.loop.resume(self.time, state)
        return False

    def _start(self, state: State, period: float) -> None:
        if self.will_probe:
            limits = self.settings.limits(self.robot)
            self._probe = Probe(self.time, state, period, limits, self._mocap)
            self._enter(Mode.PROBING)
        elif self._mocap_suffices(self.settings):
            self.loop = TorqueLoop(self.settings, period, self.time, state)
            self._monitor = Monitor(self.robot, self.time, state.positions)
            self.encoders = EncoderCheck(self.time, state, self.sensors.turns)
            self._enter(Mode.RUNNING)

    def _go_on_probing(self, probe: Probe, state: State) -> Array:
        torque = probe.torque(self.time, state)
        if result := probe.result:
            self.probed = result
            if result.joint_findings:
                raise Fault(problems(result.joint_findings))
            self.robot = result.tuned(self.robot)
            self.estimator = self._estimator_for(state.rotation_base_to_world)
            self.sensors.estimator = self.estimator
            if self.settings.play_guard == "auto" and result.may_have_play(self.robot):
                self.settings = replace(self.settings, play_guard="always")
            self._enter(Mode.OFF if self._when_to_probe == "only" else Mode.WAITING)
        return torque

    def _control(self, loop: TorqueLoop, state: State, send: Send | None) -> Array:
        settings = self.settings
        if self.needs_mocap:
            self.sensors.check_base(settings.mocap_timeout)
        self._monitor.check_limits(self.time, state, loop.rate_limit)
        if in_doubt := self.encoders.has_doubts:
            self._check_encoders(loop, state)
        unplanned = not loop.law.follows_joints
        if joint := loop.cornered or self._monitor.nearing_limit(state, unplanned):
            self.stop(f"'{joint}' was about to pass its joint limit.")
        if self.mode == Mode.STOPPING and (
            loop.is_at_rest(self.time, state) or self.time > self._stop_deadline
        ):
            raise Fault("Stopped.")
        torque = loop.torque(self.time, state)
        if not in_doubt:  # The check will hardly ever change this torque, so that need not wait.
            if send:
                send(self._gated(torque))
            self._check_encoders(loop, state)
        return self.encoders.guarded(torque, state, loop)

    def _check_encoders(self, loop: TorqueLoop, state: State) -> None:
        if self.encoders.update(self.time, state, loop, self.settings.frozen_timeout):
            loop.resume(self.time, state)

    def _needs_mocap(self, settings: ControllerSettings) -> bool:
        needs_base = LAWS[settings.law].needs_base or settings.hold_attitude or settings.gravity > 0
        return settings.momentum_source == "mocap" and needs_base

    def _mocap_suffices(self, settings: ControllerSettings) -> bool:
        return not self._needs_mocap(settings) or (
            self.estimator.settled and self.sensors.knows_the_base(settings.mocap_timeout)
        )


def start_attitude(robot: Robot, settings: ControllerSettings) -> Array:
    """The rotation from base to world that is assumed until a pose comes."""
    given = settings.start_attitude
    if not given:
        return robot.level
    if robot.planar:
        return robot.rotation_at(as_vector(given, 1, "start_attitude")[0])
    return from_quaternion(as_vector(given, 4, "start_attitude"))
