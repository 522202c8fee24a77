"""For nodes that direct the controller through a task."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from std_msgs.msg import Bool, Float64, Float64MultiArray
from std_srvs.srv import SetBool
from trajectory_msgs.msg import JointTrajectory

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_common.settings import setting
from ff_dynamics.motion.sample import Sample
from ff_ros import diagnostics, messages, topics
from ff_ros.running import StackNode
from ff_ros.silence import Silence

_TICK = 0.1  # s
_TELL_TIME = 0.04  # s of simulated time
_CONTROLLER = "the controller"


@dataclass(frozen=True)
class Patience:
    """In wall time [s]."""

    sensor_timeout: float = setting(15.0, "Exit if sensors never start; 0 to wait for ever", 0, 1e6)
    data_timeout: float = setting(3.0, "Exit if data stop for this long", 0.5, 1e6)
    lockstep: bool = setting(False, "Have the simulator wait, and count only the time it advances")


class ControllerLink:
    """Follows the controller's diagnostics, sends it references, and keeps up a heartbeat.

    Once the heartbeat has begun, the controller brakes to a stop if it ends. A controller that is
    to probe the robot first waits for it.

    Attributes:
        status: The values in the controller's latest diagnostics.
    """

    def __init__(self, node: StackNode, patience: Patience) -> None:
        self._node, self._patience = node, patience
        self.status: dict[str, str] = {}
        self._quiet: dict[str, Silence] = {}
        self._waiting = Silence(_TICK)
        self._now = self._ticked_at = self._told_at = 0.0
        self._started = self._beating = self._released = self._asked_for_enable = False
        self._has_moved, self._refusals = False, ""
        self._disabling: Any = None
        self._heard_controller = self.expect(_CONTROLLER)
        self._heartbeat = node.create_publisher(Bool, topics.HEARTBEAT, 10)
        self._trajectories = node.create_publisher(JointTrajectory, topics.JOINT_TRAJECTORY, 10)
        self._wheels = node.create_publisher(Float64MultiArray, topics.WHEEL_SPEEDS, 10)
        self._time = node.create_publisher(Float64, topics.TASK_TIME, 1)
        self._enable = node.create_client(SetBool, topics.ENABLE)
        diagnostics.follow(node, "controller", self._on_status)
        node.every(_TICK, self._on_tick)

    @property
    def probed(self) -> str:
        """What the probe has found, as JSON; "" unless one has ended during this task."""
        found = self.status.get("probe", "due")
        return found if self._beating and found != "due" else ""

    def expect(self, topic: str) -> Callable[[], None]:
        """Require a steady flow on a topic. Call the returned function for each message."""
        name = topic if topic == _CONTROLLER else self._node.resolve_topic_name(topic)
        self._quiet[name] = Silence(_TICK)
        return self._quiet[name].end

    def keep_up(self, stamp: float) -> None:
        """Call for each joint state. A simulator in lockstep does not run far ahead of these."""
        self._now = stamp
        if self._patience.lockstep and abs(stamp - self._told_at) > _TELL_TIME:
            self._told_at = stamp
            self._time.publish(Float64(data=stamp))

    def check(self) -> bool:
        """Whether all data flow and the controller runs. Raises if the task cannot go on."""
        patience, state = self._patience, self.status.get("state")
        if state in ("stopping", "fault"):
            raise FreefloatError(f"The controller stopped: {self.status['fault']}")
        for name, silence in self._quiet.items() if self._has_moved else ():
            if silence.seconds > patience.data_timeout:
                raise FreefloatError(f"No data from {name} for {patience.data_timeout:g} s.")
        if (self._started and state != "running") or (self._has_moved and state == "off"):
            raise FreefloatError("The controller was switched off.")
        if self._started:
            if self.status["refusals"] != self._refusals:
                raise FreefloatError(f"The controller refused: {self.status['refusal']}")
            return True
        silent = [name for name, silence in self._quiet.items() if not silence.heard]
        if silent and 0 < patience.sensor_timeout < self._quiet[silent[0]].seconds:
            raise FreefloatError(
                f"No data came from {' or '.join(silent)} in {patience.sensor_timeout:g} s."
            )
        if not silent and 0 < patience.sensor_timeout < self._waiting.seconds:
            raise FreefloatError(f"The controller never started. {self.status['message']}")
        if state == "off" and not silent and not self._asked_for_enable:
            self._asked_for_enable = True
            self._node.get_logger().warning("Ready. The robot moves once you run `cepheus enable`.")
        self._refusals = self.status.get("refusals", "")
        publishers = (self._heartbeat, self._trajectories, self._wheels)
        matched = all(each.get_subscription_count() for each in publishers)
        ready = not silent and matched and self._enable.service_is_ready()
        self._started = ready and state == "running"
        if not self._beating and (self._started or (ready and self.status.get("probe") == "due")):
            self._beating = True
            self._heartbeat.publish(Bool(data=True))
        self._has_moved |= self._started or (self._beating and state == "probing")
        return self._started

    def send_trajectory(
        self, names: Sequence[str], times: Array, points: Sample, start: float = 0.0
    ) -> None:
        """Have the arm follow `points` at `times` [s] from now, or from the time `start`."""
        message = messages.joint_trajectory(names, times, points)
        message.header.stamp = messages.stamp_at(start)
        self._trajectories.publish(message)

    def send_wheel_speeds(self, rates: Array) -> None:
        """Have the wheels ramp to `rates` [rad/s]."""
        self._wheels.publish(messages.float_array(rates))

    def release(self) -> None:
        """End the heartbeat on purpose, so that the controller goes on without it."""
        self._released = True
        self._on_tick()

    def disable(self) -> bool:
        """Switch the torque off, if the task has begun. Call until it returns true."""
        if self._beating and self._disabling is None:
            self._disabling = self._enable.call_async(SetBool.Request(data=False))
        gone = self._quiet[_CONTROLLER].seconds > self._patience.data_timeout
        return self._disabling is None or self._disabling.done() or gone

    def _on_status(self, status: dict[str, str]) -> None:
        self.status = status
        self._heard_controller()
        if status["state"] != "waiting":
            self._waiting.end()

    def _on_tick(self) -> None:
        advance, self._ticked_at = self._now - self._ticked_at, self._now
        for silence in (*self._quiet.values(), self._waiting):
            silence.tick(advance if self._patience.lockstep and self._now else math.inf)
        if self._beating and self._disabling is None:
            self._heartbeat.publish(Bool(data=not self._released))
