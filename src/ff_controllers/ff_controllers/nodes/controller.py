"""The controller node: one torque command for each joint state."""

import time
from array import array
from collections import deque
from dataclasses import dataclass

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64MultiArray, String, UInt32
from std_srvs.srv import SetBool

from ff_common.arrays import Array
from ff_common.errors import Fault, FreefloatError
from ff_common.settings import setting
from ff_controllers.controller import PROBE_CHOICES, Controller, Mode
from ff_controllers.nodes import reference_messages
from ff_controllers.nodes.reference_inbox import Inbox
from ff_controllers.settings import ControllerSettings
from ff_controllers.status import status_of
from ff_dynamics.description.mocap import MocapSettings
from ff_ros import messages, parameters, topics
from ff_ros.mocap import subscribe_to_mocap
from ff_ros.running import StackNode, run
from ff_ros.silence import Silence
from ff_ros.wrench import WrenchFeed

_TICK = 0.025  # s


@dataclass(frozen=True)
class Supervision:
    """What the node waits for, and for how long in wall time [s]."""

    needs_watchdog: bool = setting(False, "Start only once a watchdog reaches every listener")
    probe: str = setting(
        "no", "Probe the joints, once a task's heartbeat comes", choices=PROBE_CHOICES
    )
    state_timeout: float = setting(0.2, "No new joint state for this long is a fault", 0.05, 60)
    heartbeat_timeout: float = setting(1.0, "Stop this long after a heartbeat ends", 0.1, 600)
    sensor_timeout: float = setting(15.0, "Exit if sensors never start; 0 to wait for ever", 0, 1e6)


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
        self._quiet_states, self._unready = Silence(_TICK), Silence(_TICK)
        self._quiet_heartbeat: Silence | None = None
        self._compute_times: deque[float] = deque(maxlen=200)
        self._has_run = False
        self._watchdog_reach = -1
        self._told = controller.mode

        self._command = Float64MultiArray()
        self._commands = self.create_publisher(Float64MultiArray, topics.COMMANDS, 1)
        self._diagnostics = self.create_publisher(DiagnosticArray, topics.DIAGNOSTICS, 10)
        self._states = self.create_subscription(
            JointState, topics.JOINT_STATES, self._on_joint_state, topics.best_effort(4)
        )
        if settings.momentum_source == "mocap" or controller.will_probe:
            subscribe_to_mocap(self, mocap, self._on_pose, depth=10)
        self._wrench = WrenchFeed(self, robot)
        self._inbox = Inbox(self, controller, self._report)
        for kind, topic, apply in reference_messages.REFERENCES:
            self._inbox.listen(kind, topic, apply)
        self.create_subscription(Bool, topics.HEARTBEAT, self._on_heartbeat, topics.best_effort(1))
        self.create_subscription(String, topics.WATCHDOG_FAULT, lambda m: self._fault(m.data), 1)
        self.create_subscription(String, topics.STOP, self._on_stop_request, 1)
        self.create_subscription(UInt32, topics.WATCHDOG_READY, self._on_watchdog, 1)
        self.create_service(SetBool, topics.ENABLE, self._on_enable)
        self.every(_TICK, self._on_tick)
        self.every(0.2, self._report)

    def on_stop(self) -> None:
        self._controller.enable(False)
        self._has_run = True
        self._send_zero()

    def _on_joint_state(self, message: JointState) -> None:
        started = time.perf_counter()
        stamp = messages.stamp_or_now(message)
        try:
            sample = self._joints.add(stamp, message.name, message.position, message.velocity)
        except Fault as fault:
            # Before it runs, a driver that is still starting may send anything.
            if self._controller.gives_torque:
                self._fault(str(fault))
            return
        if sample:
            self._controller.tip_wrench = self._wrench.in_world(self._controller.state)
            period = self._joints.period if self._guarded and self._attended else None
            self._send(self._controller.update(sample, period))
            self._quiet_states.end()
            self._compute_times.append(time.perf_counter() - started)

    def _on_pose(self, stamp: float, raw: Array) -> None:
        self._controller.add_pose(stamp, raw[:3], raw[3:])

    def _on_stop_request(self, message: String) -> None:
        self._controller.stop(message.data or "A stop was asked for.")

    def _on_watchdog(self, message: UInt32) -> None:
        self._watchdog_reach = message.data

    @property
    def _guarded(self) -> bool:
        """Discovery can take seconds: torque starts only once the zeros would reach as far."""
        if self._controller.gives_torque or not self._supervision.needs_watchdog:
            return True
        return bool(self._watchdog_reach >= self._commands.get_subscription_count())

    @property
    def _attended(self) -> bool:
        """A probe moves the robot unasked, so it waits for the task that wants it."""
        beat = self._quiet_heartbeat
        beating = beat is not None and beat.seconds < self._supervision.heartbeat_timeout
        return beating or not self._controller.will_probe

    def _on_heartbeat(self, message: Bool) -> None:
        controller = self._controller
        watched = message.data and (controller.mode == Mode.RUNNING or controller.will_probe)
        self._quiet_heartbeat = Silence(_TICK) if watched else None

    def _on_enable(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self._controller.enable(request.data)
        if self._controller.mode != Mode.RUNNING:
            self._quiet_heartbeat, self._inbox.refusal = None, ""
            self._send_zero()
        response.success, response.message = True, str(self._controller.mode)
        return response

    def _on_tick(self) -> None:
        controller, timeouts = self._controller, self._supervision
        self._inbox.deliver()
        quiet = self._quiet_states.tick()
        if quiet > timeouts.state_timeout / 4 + (self._joints.period or 0.0) and controller.state:
            self._send_zero()  # A late state is no fault yet, but its torque must not be held.
        if quiet > timeouts.state_timeout:
            self._joints.restart()
            if controller.gives_torque:
                self._fault(f"joint_states are stale: none is newer than {quiet:.2f} s.")
        if self._quiet_heartbeat and self._quiet_heartbeat.tick() > timeouts.heartbeat_timeout:
            controller.stop("The heartbeat ended: its node died, or the link to it is cut.")
        self._has_run |= controller.mode not in (Mode.WAITING, Mode.OFF)
        if controller.mode == Mode.OFF or self._has_run:
            self._unready.end()
        elif 0 < timeouts.sensor_timeout < self._unready.tick():
            limit, awaited = timeouts.sensor_timeout, self._waiting_for()
            raise FreefloatError(f"No sensor data in {limit:g} s: waited for {awaited}.")
        if controller.mode != self._told:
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
        return f"poses on {self.resolve_topic_name(topics.MOCAP)}" if self._attended else "its task"

    def _report(self) -> None:
        controller, period = self._controller, self._joints.period
        self._told = controller.mode
        self._joints.publishers = self.count_publishers(self._states.topic_name)
        level, text, values = status_of(controller, self._waiting_for(), self._inbox.refusal)
        values["joint_state_age"] = f"{self._quiet_states.seconds:.3f}"
        values["refusals"] = str(self._inbox.refusals)
        values["mocap_dropped"] = str(controller.poses.dropped)
        if period and self._compute_times:
            values["loop_rate"] = f"{1 / period:.1f}"
            values["compute_time_median"] = f"{np.median(self._compute_times):.6f}"
            values["compute_time_max"] = f"{max(self._compute_times):.6f}"
        stamp = controller.time or time.time()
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
