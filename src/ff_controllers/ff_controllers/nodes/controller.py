"""The controller node: one torque command for each joint state."""

import time
from array import array
from collections import deque

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64MultiArray, String, UInt32
from std_srvs.srv import SetBool

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_controllers.controller import Controller, Mode
from ff_controllers.nodes import reference_messages
from ff_controllers.nodes.reference_inbox import Inbox
from ff_controllers.nodes.supervision import TICK, Supervision, Supervisor
from ff_controllers.settings import ControllerSettings
from ff_controllers.status import status_of
from ff_dynamics.description.mocap import MocapSettings
from ff_ros import messages, parameters, topics
from ff_ros.lateness import Lateness
from ff_ros.mocap import mocap_sources, subscribe_to_gyro, subscribe_to_mocap
from ff_ros.running import StackNode, run
from ff_ros.wrench import WrenchFeed

_STALE = 0.05  # s of lateness, from which joint states are dropped
_FRESH = 0.02  # s: for a moment after that, only one as prompt as this will do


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
        self._lateness, self._backlog = Lateness(), 0.0
        self._compute_times: deque[float] = deque(maxlen=200)
        self._told = controller.mode

        self._command = Float64MultiArray()
        self._commands = self.create_publisher(Float64MultiArray, topics.COMMANDS, 1)
        self._diagnostics = self.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, 10)
        self.create_subscription(String, topics.WATCHDOG_FAULT, lambda m: self._fault(m.data), 1)
        self._states = self.create_subscription(
            JointState,
            topics.JOINT_STATES,
            self._on_joint_state,
            topics.best_effort(4),
            callback_group=self.urgent,
        )
        if settings.momentum_source == "mocap" or controller.will_probe:
            subscribe_to_mocap(self, mocap, self._on_pose, 10, controller.frames, robot.base)
            subscribe_to_gyro(self, controller.add_gyro, depth=10)
        self._mocap = mocap
        self._awake_at = self._woke_at = 0.0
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

    def on_stop(self) -> None:
        self._controller.enable(False)
        self._send_zero()

    def _on_joint_state(self, message: JointState, info: dict[str, int]) -> None:
        controller, started = self._controller, time.monotonic()
        in_wall_time = not self._supervision.lockstep
        if in_wall_time and (
            self._has_just_woken() or self._is_stale(self._lateness.of(info, started))
        ):
            return
        controller.tip_wrench = self._wrench.in_world(controller.state)
        torque = controller.add_joint_state(
            messages.stamp_or_now(message),
            message.name,
            message.position,
            message.velocity,
            arrival=started if in_wall_time else None,
            may_start=controller.gives_torque or (self._guarded and self._supervisor.is_attended),
        )
        if torque is not None:
            took = time.monotonic() - started
            self._send(np.zeros_like(torque) if in_wall_time and took > _STALE else torque)
            self._supervisor.states.end()
            self._compute_times.append(took)

    def _has_just_woken(self) -> bool:
        """After a pause that must latch, the watchdog is heard first, lest the driver be blamed."""
        now, before = time.monotonic(), self._awake_at
        self._awake_at = now
        if now - before > self._controller.longest_pause:
            self._woke_at = now
        return now - self._woke_at < 2 * TICK

    def _is_stale(self, late: float) -> bool:
        """What has queued up while this process was paused is dropped, and so becomes a gap."""
        catching_up = self._backlog and self._supervisor.states.seconds < 2 * _STALE
        if late > (_FRESH if catching_up else _STALE):
            self._backlog = max(self._backlog, late)
            return True
        if self._backlog > self._supervision.state_timeout and self._controller.gives_torque:
            self._fault(f"The controller was paused, or cut off, for {self._backlog:.2f} s.")
        self._backlog = 0.0
        return False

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
        response.success, response.message = True, str(self._controller.mode)
        return response

    def _on_tick(self) -> None:
        self._has_just_woken()
        self._inbox.deliver()
        if self._supervisor.tick():
            self._send_zero()
        if self._supervisor.has_waited_in_vain:
            limit, awaited = self._supervision.sensor_timeout, self._waiting_for()
            raise FreefloatError(f"No sensor data in {limit:g} s: waited for {awaited}.")
        if self._controller.mode != self._told:
            self._report()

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
        values |= self._supervisor.values
        values["refusals"] = str(self._inbox.refusals)
        if period and self._compute_times:
            values["loop_rate"] = f"{1 / period:.1f}"
            values["compute_time_median"] = f"{np.median(self._compute_times):.6f}"
            values["compute_time_max"] = f"{max(self._compute_times):.6f}"
        stamp = controller.stamp or time.time()
        self._diagnostics.publish(
            messages.diagnostics(
                stamp, "controller", self._robot.name, bytes([level]), text, values
            )
        )

    def _fault(self, cause: str) -> None:
        self._controller.fault(cause)
        self._send_zero()

    def _send(self, torque: Array) -> None:
        self._command.data = array("d", torque.tobytes())
        self._commands.publish(self._command)

    def _send_zero(self) -> None:
        self._send(np.zeros(len(self._robot.joints)))


def main() -> None:
    """Run the node."""
    run(ControllerNode)


if __name__ == "__main__":
    main()
