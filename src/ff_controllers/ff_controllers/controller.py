"""The controller, without ROS: from raw measurements to safe torques."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ff_common.arrays import Array
from ff_common.errors import Fault, FreefloatError, UnknownNameError
from ff_controllers.cycle import Cycle, Send, start_attitude
from ff_controllers.modes import Mode
from ff_controllers.settings import ControllerSettings
from ff_controllers.stability import check_units, stable_law
from ff_controllers.wheels.attitude_loop import AttitudeLoop
from ff_dynamics import Robot, State
from ff_dynamics.description.mocap import MocapSettings

__all__ = ["PROBE_CHOICES", "Controller", "Mode", "check_settings"]

PROBE_CHOICES = ("no", "first", "only")


class Controller(Cycle):
    """From joint samples to safe torques for all n moving joints, a of which are the arm's.

    It waits for its sensors, then holds where it is until it is given a goal. A fault zeroes the
    torque at once and latches. Where the sensors can still be trusted, it first stops: it brakes
    arm and wheels. A gap in the samples of up to 0.4 s is only a pause.
    The node `controller` is this class behind topics.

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
        paused: Why the torque is zero for a moment, or "".
        pauses: How often that has been so.
        longest_pause: After this long, a pause latches [s]; 0.45 unless it is set.
        time: Of the newest joint sample [s], on a steady clock: its stamp, less any steps of those.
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
        settings = settings or robot.settings("controller", ControllerSettings())
        check_settings(robot, settings)
        super().__init__(robot, settings, mocap or robot.settings("mocap", MocapSettings()), probe)

    def __repr__(self) -> str:
        cause = f": {self.cause}" if self.cause else ""
        return f"<Controller of '{self.robot.name}', {self.settings.law}, {self.mode}{cause}>"

    @property
    def stamp(self) -> float:
        """The newest joint sample's own stamp [s]."""
        return self.sensors.stamp

    def time_of(self, stamp: float) -> float:
        """Put a stamp on the steady clock.

        Args:
            stamp: On the joint samples' clock, as that runs now [s].

        Returns:
            What `time` is then [s].
        """
        return stamp + (self.time - self.stamp)

    def step(self, time: float, positions: ArrayLike, rates: ArrayLike | None = None) -> Array:
        """Take the encoders' readings, and give the torque. Call it at a steady rate.

        The first 20 samples give that rate. Most laws also wait for 0.3 s of poses. Readings that
        are not finite, or that jump for good, are a fault.

        Args:
            time: Of the readings [s], on any clock. It may step either way.
            positions: Of all moving joints, in the URDF's order [rad], shape (n,).
            rates: Theirs [rad/s], shape (n,); None to have them differenced.

        Returns:
            The torques [N m], shape (n,); zeros while off, waiting or in fault.

        Raises:
            FreefloatError: If a shape is wrong, or the time stands still.
        """
        names = self.robot.joint_names
        for name, values in (("positions", positions), ("rates", rates)):
            if values is not None and np.shape(values) != (len(names),):
                raise FreefloatError(f"{name} needs one value for each of {', '.join(names)}.")
        if self.state and time == self.joints.clock.stamp:
            raise FreefloatError(f"time must advance, but {time:g} s comes twice.")
        at, moving = (np.array([] if v is None else v, float).tolist() for v in (positions, rates))
        torque = self.add_joint_state(time, names, at, moving)
        return np.zeros(len(names)) if torque is None else torque

    def add_joint_state(
        self,
        stamp: float,
        names: Sequence[str],
        positions: Sequence[float],
        rates: Sequence[float] = (),
        arrival: float | None = None,
        may_start: bool = True,
        send: Send | None = None,
    ) -> Array | None:
        """`step`, for one joint state message as it comes.

        Args:
            stamp: Its own [s].
            names: Of any joints, in any order.
            positions: Theirs [rad].
            rates: Theirs [rad/s]; empty or NaN to have them differenced.
            arrival: When it came, on a steady clock [s]. This tells a step of the stamps from a
                gap. Without it, stamps that leap while the joints go on unbroken have stepped.
            may_start: False keeps a waiting controller waiting.
            send: May be called with the torques as soon as they are known, ahead of the work that
                can wait. If those returned then differ, send them too.

        Returns:
            The torques [N m], shape (n,); None if the message completes no new sample.
        """
        try:
            sample = self.joints.add(stamp, names, positions, rates, arrival)
        except Fault as fault:
            if not self.gives_torque:  # A driver that is still starting may send anything.
                return None
            self.fault(str(fault))
            return np.zeros(len(self.robot.joints))
        return sample and self.update(sample, self.joints.period if may_start else None, send)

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
            self._probe.add_pose(time, raw, self.stamp, self.time - self.stamp)
        if self.settings.momentum_source == "mocap":
            self.sensors.add_pose(time, raw)

    def add_gyro(self, time: float, rate: ArrayLike) -> None:
        """Take a gyro's reading. It is optional, and carries the attitude for 3 s without poses.

        Its bias is learnt while poses come. It is used once it has agreed with them for 2 s.

        Args:
            time: Its stamp [s], on any clock; 0 for the time of the newest joint sample.
            rate: The base's angular velocity in its own frame [rad/s], shape (3,).

        Raises:
            FreefloatError: If the shape is wrong.
        """
        if np.shape(rate) != (3,):
            raise FreefloatError("A gyro's rate needs x, y and z.")
        self.sensors.add_gyro(time, np.array(rate, float))

    def configure(self, settings: ControllerSettings) -> None:
        """Change settings without a jolt.

        Gains are checked in every mode, once the samples have given the loop's rate, unless a
        probe has yet to measure the drives. They are checked again at each start.

        Args:
            settings: All of them, as from `dataclasses.replace(controller.settings, law="pd")`.

        Raises:
            FreefloatError: If they are unstable, do not suit the robot, or come during a probe.
                The old ones then stay.
        """
        check_settings(self.robot, settings)
        if self.mode == Mode.PROBING:
            raise FreefloatError("Settings cannot change during the probe.")
        check_units(self.robot, self.settings, settings)
        if self.state and (period := self.joints.period) and not self.will_probe:
            # Gains that were unstable from the start can then be lowered one by one.
            borne = self.settings.build(self.robot, 1 / period).fastest_rate(self.state)
            stable_law(settings, self.state, period, borne)
        if self.mode == Mode.RUNNING and self.loop and self.state:
            if not self._mocap_suffices(settings):
                raise FreefloatError(f"{settings.law} needs mocap, and no fresh poses are coming.")
            self.loop.configure(settings, self.time, self.state)
        elif self.loop and self.state:
            self.loop.limit(settings, self.state)
        if settings.momentum != self.settings.momentum and settings.momentum_source == "parameter":
            self.estimator.momentum = self.robot.momentum_vector(settings.momentum or 0.0)
        self.estimator.bandwidth = settings.estimator_bandwidth
        self.settings, self._torque_limit = settings, settings.limits(self.robot)[0]


def check_settings(robot: Robot, settings: ControllerSettings) -> None:
    """Refuse settings that do not suit the robot, whatever its state."""
    settings.build(robot, loop_rate=1.0)
    settings.limits(robot)
    robot.momentum_vector(settings.momentum or 0.0)
    start_attitude(robot, settings)
    if settings.hold_attitude:
        AttitudeLoop(State.of(robot, np.clip(0.0, robot.lower, robot.upper)))
