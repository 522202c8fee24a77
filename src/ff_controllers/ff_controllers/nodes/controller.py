"""The controller node: one torque command for each joint state."""

import statistics
import time
from collections import deque

import numpy as np
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64MultiArray, String, UInt32
from std_srvs.srv import SetBool

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_controllers.controller import Controller, Mode
from ff_controllers.nodes import reference_messages
from ff_controllers.nodes.reference_inbox import Inbox
from ff_controllers.nodes.supervision import TICK, Supervision, Supervisor
from ff_controllers.nodes.telemetry_publisher import TelemetryPublisher
from ff_controllers.settings import ControllerSettings
from ff_controllers.status import status_of
from ff_dynamics.description.mocap import MocapSettings
from ff_ros import parameters, real_time, topics, wire
from ff_ros.diagnostics import Reporter
from ff_ros.mocap import mocap_sources, subscribe_to_gyro, subscribe_to_mocap
from ff_ros.running import StackNode, run
from ff_ros.wrench import WrenchFeed


class ControllerNode(StackNode):
    """Wires a `Controller` to topics. Its clock is the joint states' stamps."""

    linger = 0.1

    def __init__(self) -> None:
        super().__init__("controller")
        self._robot = robot = parameters.declare_robot(self)
        self._supervision = parameters.declare(self, Supervision())
        mocap = parameters.declare(self, robot.settings("mocap", MocapSettings()), "mocap.")
        settings = parameters.declare(self, robot.settings("controller", ControllerSettings()))
        self._controller = controller = Controller(
            robot, settings, mocap=mocap, probe=self._supervision.probe
        )
        parameters.on_change(self, lambda: controller.settings, controller.configure)
        self._joints = controller.joints
        self._supervisor = Supervisor(controller, self._supervision)
        self._arrival, self._enables = 0.0, 0
        self._answer: bytes | None = None
        self._compute_times: deque[float] = deque(maxlen=200)
        self._told = controller.mode

        self._commands = self.create_publisher(Float64MultiArray, topics.COMMANDS, 1)
        self._diagnostics = Reporter(self, "controller", robot.name)
        self._telemetry = TelemetryPublisher(self, controller)
        self.create_subscription(String, topics.WATCHDOG_FAULT, lambda m: self._fault(m.data), 1)
        self._states = self.create_subscription(
            JointState,
            topics.JOINT_STATES,
            self._on_joint_state,
            topics.best_effort(4),
            callback_group=self.urgent,
            raw=True,
        )
        if settings.momentum_source == "mocap" or controller.will_probe:
            subscribe_to_mocap(self, mocap, self._on_pose, 10, controller.frames, robot.base)
            subscribe_to_gyro(self, controller.add_gyro, depth=10)
        self._mocap = mocap
        self._wrench = WrenchFeed(self, robot, controller.frames)
        self._inbox = Inbox(self, controller, self._report)
        for kind, topic, apply in reference_messages.REFERENCES:
            self._inbox.listen(kind, topic, apply)
        self.create_subscription(Bool, topics.HEARTBEAT, self._on_heartbeat, topics.best_effort(1))
        self.create_subscription(String, topics.STOP, self._on_stop_request, 1)
        self.create_subscription(UInt32, topics.WATCHDOG_READY, self._on_watchdog, 1)
        self.create_service(SetBool, topics.ENABLE, self._on_enable)
        self.every(TICK, self._on_tick)
        self.every(0.2, self._report)
        self._real_time = real_time.request(parameters.declare(self, real_time.RealTime()))

    def on_stop(self) -> None:
        self._controller.enable(False)
        self._send_zero()

    def _on_joint_state(self, data: bytes, info: dict[str, int]) -> None:
        controller, supervisor, arrival = self._controller, self._supervisor, time.monotonic()
        if not supervisor.admits(info, arrival):
            return
        self._arrival, self._answer = arrival, None
        controller.tip_wrench = self._wrench.in_world(controller.state)
        torque = controller.add_joint_state(
            *wire.joint_reading(data),
            arrival=None if self._supervision.lockstep else arrival,
            may_start=controller.gives_torque or (self._guarded and supervisor.is_attended),
            send=self._answer_with,
        )
        if torque is not None:
            if wire.float_array(torque) != self._answer:
                self._answer_with(torque)
            supervisor.states.end()
            self._telemetry.note(torque)

    def _answer_with(self, torque: Array) -> None:
        """This process may be paused at any point, even while it sends."""
        self._answer, took = wire.float_array(torque), time.monotonic() - self._arrival
        if not self._supervisor.is_overdue(self._arrival):
            self._commands.publish(self._answer)
        if self._supervisor.is_overdue(self._arrival):
            self._send_zero()
        self._compute_times.append(took)

    def _on_pose(self, stamp: float, raw: Array) -> None:
        self._supervisor.poses.end()
        self._controller.add_pose(stamp, raw[:3], raw[3:])

    def _on_stop_request(self, message: String) -> None:
        self._controller.stop(message.data or "A stop was asked for.")

    def _on_watchdog(self, message: UInt32) -> None:
        self._supervisor.hear_watchdog(message.data)

    def _on_heartbeat(self, message: Bool) -> None:
        self._supervisor.hear_task(message.data)

    @property
    def _guarded(self) -> bool:
        return self._supervisor.is_guarded(self._commands.get_subscription_count())

    def _on_enable(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self._controller.enable(request.data)
        if self._controller.mode != Mode.RUNNING:
            self._supervisor.hear_task(False)
            self._inbox.refusal = ""
            self._send_zero()
        self._enables += 1
        self._report()
        response.success, response.message = True, str(self._controller.mode)
        return response

    def _on_tick(self) -> None:
        self._inbox.deliver()
        if self._supervisor.tick():
            self._send_zero()
        if self._supervisor.has_waited_in_vain:
            limit, awaited = self._supervision.sensor_timeout, self._waiting_for()
            raise FreefloatError(f"No sensor data in {limit:g} s: waited for {awaited}.")
        if self._controller.mode != self._told:
            self._report()
        self._telemetry.flush()

    def _waiting_for(self) -> str:
        joints, topic = self._joints, self._states.topic_name
        if joints.names_seen and joints.missing:
            seen = ", ".join(sorted(joints.names_seen))
            return f"{', '.join(joints.missing)} on {topic}, which names only {seen}"
        if joints.period is None:
            return (
                f"finite positions with advancing stamps on {topic}" if joints.names_seen else topic
            )
        if not self._guarded:
            return "the watchdog"
        if not self._supervisor.is_attended:
            return "its task"
        return f"poses on {self.resolve_topic_name(mocap_sources(self._mocap, 1)[0][1])}"

    def _report(self) -> None:
        controller, period = self._controller, self._joints.period
        self._told = controller.mode
        self._joints.publishers = self.count_publishers(self._states.topic_name)
        level, text, values = status_of(controller, self._waiting_for(), self._inbox.refusal)
        values |= self._supervisor.values | self._real_time | {"enables": str(self._enables)}
        values |= self._inbox.values
        if period and self._compute_times:
            values["loop_rate"] = f"{1 / period:.1f}"
            values["compute_time_median"] = f"{statistics.median(self._compute_times):.6f}"
            values["compute_time_max"] = f"{max(self._compute_times):.6f}"
        self._diagnostics.publish(controller.stamp or time.time(), bytes([level]), text, values)

    def _fault(self, cause: str) -> None:
        self._controller.fault(cause)
        self._send_zero()

    def _send_zero(self) -> None:
        self._commands.publish(wire.float_array(np.zeros(len(self._robot.joints))))


def main() -> None:
    """Run the node."""
    run(ControllerNode)


if __name__ == "__main__":
    main()
