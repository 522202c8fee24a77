"""State in to torque out, over DDS."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from benchmarks.tools import compared
from ff_dynamics.mechanics.rotations import about_z
from ff_ros import messages, topics
from live import Running, new_domain

ECHO = (sys.executable, "-m", "benchmarks.echo")
CONTROLLER = (
    sys.executable,
    "-m",
    "ff_controllers.nodes.controller",
    "--ros-args",
    "-p",
    "state_timeout:=60",
    "-p",
    "mocap_timeout:=60",
)
_NAMES = ("shoulder", "elbow", "reaction_wheel")


class Feeder:
    """Plays a Cepheus that spins with its arm at rest, with mocap at 100 Hz."""

    def __init__(self, context: rclpy.Context) -> None:
        node = rclpy.create_node("feeder", context=context, enable_rosout=False)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(node)
        self._states = node.create_publisher(JointState, topics.JOINT_STATES, 10)
        self._poses = node.create_publisher(PoseStamped, topics.MOCAP, 10)
        node.create_subscription(Float64MultiArray, topics.COMMANDS, self._on_command, 10)
        self._answered, self._clock, self._posed, self.torque = np.inf, 1.0, 0.0, False

    def run(self, rate: float, seconds: float) -> np.ndarray:
        """Each sample's delay until its command was received [s]; infinite if none came in time."""
        period, delays, due = 1 / rate, [], time.perf_counter()
        for index in range(round(rate * seconds)):
            time.sleep(max(due - time.perf_counter(), 0))
            due, self._clock = max(due + period, time.perf_counter()), self._clock + period
            state = messages.joint_state(
                self._clock, _NAMES, position=np.array([0.3, 0.8, 0]) + 1e-6 * (index % 2)
            )
            while self._answered:  # A late answer to an earlier state must not count for this one.
                self._answered = 0.0
                self._executor.spin_once(0)
            self._answered, sent = np.inf, time.perf_counter()
            self._states.publish(state)
            while self._answered == np.inf and time.perf_counter() < sent + 0.03:
                self._executor.spin_once(0.03)
            delays.append(self._answered - sent)
            if self._clock - self._posed > 0.0099:
                self._posed = self._clock
                self._poses.publish(
                    messages.pose_stamped(self._clock, np.zeros(3), about_z(self._clock))
                )
        return np.array(delays)

    def _on_command(self, message: Float64MultiArray) -> None:
        self._answered, self.torque = time.perf_counter(), any(message.data)


@contextmanager
def feeding(command: tuple[str, ...]) -> Iterator[Feeder]:
    """A feeder whose node is up and warm."""
    domain, context = new_domain(), rclpy.Context()
    context.init(domain_id=domain)
    with Running(*command, domain=domain, quiet=True):
        feeder = Feeder(context)
        while not np.isfinite(feeder.run(200, 0.2)).all():
            pass
        feeder.run(200, 2)
        yield feeder
        if command is CONTROLLER and not feeder.torque:
            raise RuntimeError("The controller was not running, so its figures are void.")
    context.shutdown()


def latency() -> Iterator[tuple[str, ...]]:
    """The two nodes take turns, a second at a time."""
    with feeding(CONTROLLER) as ours, feeding(ECHO) as echo:
        delays = np.hstack([[ours.run(200, 1), echo.run(200, 1)] for _ in range(15)])
    median, tail = np.quantile(np.minimum(delays, 1.0), [0.5, 0.99], axis=1)
    yield compared("State to torque, median", *median, 1.15)
    yield compared("State to torque, 99th percentile", *tail, 1.3)


def highest_rate(command: tuple[str, ...]) -> str:
    """The highest of some rates at which under 1 % of commands miss the next sample, over 60 s."""
    with feeding(command) as feeder:
        for rate in (2000, 1500, 1000, 750, 500, 400, 300, 200, 100):
            if (
                np.mean(feeder.run(rate, 3) > 1 / rate) < 0.01
                and (missed := np.mean(feeder.run(rate, 60) > 1 / rate)) < 0.01
            ):
                return f"{rate} Hz, with {100 * missed:.2f} % missed"
    return "under 100 Hz"
