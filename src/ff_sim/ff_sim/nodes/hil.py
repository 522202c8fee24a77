"""The HIL node: the base's free-floating pose from measured joints, and the carrier's commands."""

import time

import numpy as np
import pinocchio as pin
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64MultiArray, String

from ff_common.arrays import Array
from ff_common.errors import Fault, FreefloatError
from ff_dynamics.motion.joint_feed import JointFeed
from ff_dynamics.motion.steady_clock import LONGEST_PAUSE
from ff_ros import messages, parameters, topics
from ff_ros.diagnostics import Reporter
from ff_ros.link import Patience
from ff_ros.running import StackNode, run
from ff_ros.silence import Silence
from ff_ros.wrench import WrenchFeed
from ff_sim.hil.base_emulator import BaseEmulator, HilSettings
from ff_sim.hil.carrier import Carrier, Pilot

_TICK = 0.01  # s
_STALE = "joint_states are stale."
_BRAKE_BY_CLOCK = 0.03  # s without joint states, after which a stop goes on by the clock


class HilNode(StackNode):
    """With a carrier, the world is the carrier's base, and the pose starts where the flange is."""

    linger = 0.05

    def __init__(self) -> None:
        super().__init__("hil")
        self._robot = robot = parameters.declare_robot(self)
        settings = parameters.declare(self, HilSettings())
        self._patience = parameters.declare(self, Patience())
        self._momentum = robot.momentum_vector(settings.momentum or 0.0)
        self._carrier = Carrier.load(settings.carrier, quiet=True) if settings.carrier else None
        self._joints = JointFeed(robot, check_jumps=self._carrier is not None)
        self._wrench = WrenchFeed(self, robot)
        self._emulator: BaseEmulator | None = None
        self._pilot: Pilot | None = None
        self._time, self._quiet, self._told = 0.0, Silence(_TICK), ""

        self._poses = self.create_publisher(PoseStamped, topics.BASE_POSE, 100)
        self._diagnostics = Reporter(self, "hil", robot.name)
        # A carrier must get the newest pose. Without one, every sample counts, however late.
        queue = topics.best_effort(10 if self._carrier else 2000)
        self.create_subscription(JointState, topics.JOINT_STATES, self._on_joint_state, queue)
        if self._carrier:
            self._commands = self.create_publisher(Float64MultiArray, topics.CARRIER_COMMANDS, 1)
            self._stops = self.create_publisher(String, topics.STOP, 1)
            self._heartbeat = self.create_publisher(Bool, topics.HEARTBEAT, 1)
            self.create_subscription(
                JointState, topics.CARRIER_STATES, self._on_carrier, topics.best_effort(1)
            )
        else:
            self._emulator = BaseEmulator(
                robot, *robot.pose_from(settings.start_pose, "start_pose"), self._momentum
            )
        self.every(_TICK, self._on_tick)
        self.every(0.2, self._report)

    def on_stop(self) -> None:
        if self._pilot:
            self._pilot.stop("The node is shutting down.")

    def must_linger(self) -> bool:
        return bool(self._pilot and not self._pilot.is_at_rest)

    def _on_carrier(self, message: JointState) -> None:
        """Start from where the carrier is, so that its first command is no jump."""
        known = dict(zip(message.name, message.position, strict=False))
        if self._carrier and not self._pilot and not self.finished:
            positions = np.array(
                [known.get(name, np.nan) for name in self._carrier.robot.joint_names]
            )
            if np.isfinite(positions).all():
                self._pilot, pose = (
                    Pilot(self._carrier, positions),
                    self._carrier.base_pose(positions),
                )
                self._emulator = BaseEmulator(
                    self._robot, pose.translation, pose.rotation, self._momentum
                )

    def _on_joint_state(self, message: JointState) -> None:
        stamp = messages.seconds(message.header.stamp) or time.time()
        arrival = time.monotonic() if self._carrier else None  # A replay may run at any speed.
        try:
            sample = self._joints.add(
                stamp, message.name, message.position, message.velocity, arrival
            )
        except Fault as fault:
            self.get_logger().warning(f"Sample dropped: {fault}", throttle_duration_sec=2.0)
            if self._pilot and self._time:
                self._pilot.stop(str(fault))
            return
        if not (sample and self._emulator):
            return
        self._quiet.end()
        state = self._emulator.update(
            sample.time, sample.positions, self._wrench.in_world(self._emulator.state)
        )
        place, rotation = state.base_position, state.rotation_base_to_world
        step, self._time = sample.time - (self._time or sample.time), sample.time
        if self._pilot and self._carrier:
            if step > LONGEST_PAUSE:
                self._pilot.stay(_STALE)
            self._send(self._pilot.follow(pin.SE3(rotation, place), step))
            if self._pilot.cause:  # From now on the base is where the carrier leaves it.
                pose = self._carrier.base_pose(self._pilot.positions)
                place, rotation = pose.translation, pose.rotation
        reply = messages.pose_stamped(sample.time, place, rotation)
        if message.header.stamp.sec or message.header.stamp.nanosec:
            reply.header.stamp = message.header.stamp
        self._poses.publish(reply)

    def _on_tick(self) -> None:
        quiet, pilot, limit = self._quiet.tick(), self._pilot, self._patience.sensor_timeout
        if not self._time and 0 < limit < quiet:
            topic = topics.CARRIER_STATES if self._emulator is None else topics.JOINT_STATES
            lacking = f" with {', '.join(self._joints.missing)}" * bool(
                self._emulator and self._joints.missing
            )
            raise FreefloatError(
                f"No data{lacking} came from {self.resolve_topic_name(topic)} in {limit:g} s."
            )
        if pilot and self._time and quiet > LONGEST_PAUSE:
            pilot.stay(_STALE)
        if (
            pilot
            and pilot.cause
            and not pilot.is_at_rest
            and (quiet > _BRAKE_BY_CLOCK or not self._time)
        ):
            self._send(pilot.brake(_TICK))

    def _send(self, positions: Array) -> None:
        self._commands.publish(messages.float_array(positions))

    def _report(self) -> None:
        cause = self._pilot.cause if self._pilot else ""
        if cause and not self.finished:  # The arm must not move on a base that cannot follow.
            self._stops.publish(String(data=cause))
        elif self._pilot:
            self._heartbeat.publish(Bool(data=True))
        if cause != self._told and not self.finished:
            self.get_logger().error(f"Stopping the carrier for good. {cause}")
        self._told, values = cause, {"fault": cause}
        if self._emulator and self._emulator.state:
            values["momentum"] = " ".join(f"{value:.6g}" for value in self._emulator.state.momentum)
        level = DiagnosticStatus.ERROR if cause else DiagnosticStatus.OK
        text = cause or ("Running." if self._time else "Waiting for joint states.")
        self._diagnostics.publish(self._joints.clock.stamp or time.time(), level, text, values)


def main() -> None:
    """Run the node."""
    run(HilNode)


if __name__ == "__main__":
    main()
