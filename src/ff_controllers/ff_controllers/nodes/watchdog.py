"""The watchdog: a process of its own that zeroes torque and thrust when their sender fails."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, MultiArrayDimension, String, UInt32

from ff_common.errors import FreefloatError
from ff_common.settings import setting
from ff_dynamics.description.thrusters import PAIRS
from ff_ros import graph, messages, parameters, real_time, topics
from ff_ros.diagnostics import Reporter
from ff_ros.running import StackNode, run
from ff_ros.silence import Silence

_TICK = 0.02  # s
_MARK = "watchdog"  # labels its own zeros, to tell them from the controller's
_THRUSTER_TIMEOUT = 0.35  # s


@dataclass(frozen=True)
class WatchdogSettings:
    """What the watchdog guards."""

    command_timeout: float = setting(0.09, "Zero a torque that is this old [s]", 0.02, 1e6)
    longest_pause: float = setting(0.4, "Zeros for longer than this are a fault [s]", 0, 60)
    free_floating: bool = setting(True, "Keep the thrusters off, and treat their use as a fault")
    ros2_control: bool = setting(False, "Be ready only once the effort controller listens")
    topic_based_system: bool = setting(False, "Also zero the driver's topic, past ros2_control")
    simulated: str = setting("", "Pairs of state and command topics: stop if two robots serve one")


class Guard:
    """One command topic. Once tripped, it repeats zeros until the sender is back and sends zero.

    A silence beyond `timeout` is at first only a pause, which any command ends. It trips after
    `longest_pause` more. With a `timeout` of zero, the topic may carry nothing but zeros.
    """

    def __init__(
        self,
        node: StackNode,
        topic: str,
        size: int,
        timeout: float,
        longest_pause: float,
        trip: Callable[[], None],
    ) -> None:
        self.cause = ""
        self.paused, self.pauses = False, 0
        self._topic, self._size, self._timeout, self._trip = topic, size, timeout, trip
        self._limit = timeout + longest_pause
        self._active = False
        self._silence = Silence(_TICK)
        self._zeros = messages.float_array(np.zeros(size))
        self._zeros.layout.dim = [MultiArrayDimension(label=_MARK, size=size, stride=size)]
        self._publisher = node.create_publisher(Float64MultiArray, topic, 1)
        node.create_subscription(Float64MultiArray, topic, self._on_command, topics.best_effort(5))

    def zero(self) -> None:
        """Send zeros once."""
        self._publisher.publish(self._zeros)

    @property
    def heard(self) -> bool:
        """Whether the sender has been heard."""
        return self._silence.heard

    @property
    def listeners(self) -> int:
        """How many subscriptions its zeros would reach, its own included."""
        return int(self._publisher.get_subscription_count())

    def reset(self) -> None:
        """Forget the last command."""
        self.cause, self._active = "", False

    def tick(self) -> None:
        """Call once a period."""
        quiet = self._silence.tick()
        paused = self._active and quiet > self._timeout
        self.pauses += paused and not self.paused
        self.paused = paused
        if paused and quiet > self._limit and not self.cause:
            self.cause = (
                f"Nothing came on {self._topic} for {self._limit:g} s: its sender died or hangs."
            )

    def _on_command(self, message: Float64MultiArray) -> None:
        if message.layout.dim and message.layout.dim[0].label == _MARK:
            return
        self._silence.end()
        self._active = any(message.data)
        if len(message.data) != self._size or not all(map(math.isfinite, message.data)):
            self.cause = f"A command on {self._topic} is not {self._size} finite numbers."
        elif not self._active:
            self.cause = ""
        elif not self._timeout:
            self.cause = f"{self._topic} was used, but must stay off in free-floating work."
        if self.cause:
            self._trip()


class WatchdogNode(StackNode):
    """ros2_control and most drives hold the last torque for ever. This node does not let them."""

    linger = 0.3

    def __init__(self) -> None:
        super().__init__("watchdog")
        self._robot = robot = parameters.declare_robot(self)
        settings = parameters.declare(self, WatchdogSettings())
        self._faults = self.create_publisher(String, topics.WATCHDOG_FAULT, 1)
        self._diagnostics = Reporter(self, "watchdog", robot.name)
        self._ready = self.create_publisher(UInt32, topics.WATCHDOG_READY, 1)
        self._needed_listeners = 1 + int(settings.ros2_control)
        self._driver = None
        if settings.topic_based_system:
            self._driver = self.create_publisher(JointState, topics.ROBOT_COMMANDS, 1)
        self._free_floating = settings.free_floating
        self._simulated = settings.simulated.split()
        self._stopping, self._told = False, ""
        timeout, pause = settings.command_timeout, settings.longest_pause
        self._torque = Guard(self, topics.COMMANDS, len(robot.joints), timeout, pause, self._act)
        timeout = 0.0 if settings.free_floating else max(_THRUSTER_TIMEOUT, timeout)
        self._thrust = Guard(self, topics.THRUSTERS, PAIRS, timeout, pause, self._act)
        self.every(_TICK, self._on_tick)
        self.every(0.05, self._tell_ready)
        self.every(0.25, self._report)
        # Above the controller, which it must outrun if that one spins.
        self._real_time = real_time.request(parameters.declare(self, real_time.RealTime()), above=1)

    def on_stop(self) -> None:
        self._stopping = True
        self._since_stop = Silence(_TICK)
        self._act()

    def must_linger(self) -> bool:
        # A controller manager that is still up may yet repeat an old torque to the driver.
        return bool(self._driver and self.count_publishers(self._driver.topic_name) > 1)

    def _on_tick(self) -> None:
        self._torque.tick()
        self._thrust.tick()
        if self._stopping or self._torque.cause or self._thrust.cause:
            self._act()
            return
        if self._torque.paused:
            self._zero_torque()
        if self._thrust.paused:
            self._thrust.zero()

    def _zero_torque(self) -> None:
        self._torque.zero()
        if self._driver:
            zeros = np.zeros(len(self._robot.joints))
            self._driver.publish(
                messages.joint_state(self._now(), self._robot.joint_names, effort=zeros)
            )

    def _act(self) -> None:
        self._zero_torque()
        self._thrust.zero()
        cause = self._torque.cause or self._thrust.cause
        # A controller that was told to stop as well needs no fault; one that runs on does.
        if cause or (self._stopping and self._since_stop.tick() > self.linger / 2):
            self._faults.publish(String(data=f"Watchdog: {cause or 'it is shutting down.'}"))
        if cause != self._told and not self._stopping:
            self.get_logger().error(f"Zero torque. {cause}")
            self._report()
        if self._free_floating:  # The controller has latched this fault, and the valves are shut.
            self._thrust.reset()

    def _tell_ready(self) -> None:
        for states, commands in zip(self._simulated[::2], self._simulated[1::2], strict=False):
            if self.count_publishers(states) > 1 and graph.robots(self, states, commands) > 1:
                raise FreefloatError(
                    f"Another robot has appeared on {states}, and a simulation must not drive it. "
                    "Give the simulation its own ROS_DOMAIN_ID or --namespace."
                )
        if self._torque.heard and self._torque.listeners >= self._needed_listeners:
            self._ready.publish(UInt32(data=self._torque.listeners))

    def _report(self) -> None:
        self._told = cause = self._torque.cause or self._thrust.cause
        if self._free_floating:
            self._thrust.zero()
        level = DiagnosticStatus.ERROR if cause else DiagnosticStatus.OK
        values = {"fault": cause, "pauses": self._torque.pauses + self._thrust.pauses}
        self._diagnostics.publish(
            self._now(), level, cause or "Watching.", values | self._real_time
        )

    def _now(self) -> float:
        return float(self.get_clock().now().nanoseconds * 1e-9)


def main() -> None:
    """Run the node."""
    run(WatchdogNode)


if __name__ == "__main__":
    main()
