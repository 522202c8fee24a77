"""State in to torque out, over DDS."""

import sys
import tempfile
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
from cepheus_bringup.stack.stacks import AS_BUILT
from ff_dynamics.mechanics.rotations import about_z
from ff_ros import messages, topics
from live import CEPHEUS, Probe, Running, new_domain, wait_for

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
GEARED = (*CONTROLLER, "-p", f"robot:={AS_BUILT}")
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
def feeding(command: tuple[str, ...], rate: float = 200) -> Iterator[Feeder]:
    """A feeder whose node is up and warm."""
    domain, context = new_domain(), rclpy.Context()
    context.init(domain_id=domain)
    with Running(*command, domain=domain, quiet=True) as node:
        feeder = Feeder(context)
        while not np.isfinite(feeder.run(rate, 0.2)).all():
            if node.process.poll() is not None:
                raise RuntimeError(node.output)
        feeder.run(rate, 2)
        yield feeder
        if command is not ECHO and not feeder.torque:
            raise RuntimeError("The controller was not running, so its figures are void.")
    context.shutdown()


def latency() -> Iterator[tuple[str, ...]]:
    """The nodes take turns, half a second at a time."""
    with feeding(CONTROLLER) as ideal, feeding(GEARED) as geared, feeding(ECHO) as echo:
        delays = np.hstack(
            [[each.run(200, 0.5) for each in (ideal, geared, echo)] for _ in range(30)]
        )
    medians, tails = np.quantile(np.minimum(delays, 1.0), [0.5, 0.99], axis=1)
    for index, joints in enumerate(("ideal", "geared")):
        yield compared(f"State to torque, {joints}, median", medians[index], medians[-1], 1.15)
        yield compared("The same, 99th percentile", tails[index], tails[-1], 1.3)


def late_shares() -> Iterator[tuple[str, ...]]:
    """By rate, the share of commands that miss the next sample. The nodes take turns for 10 s."""
    for rate in (200, 300, 400, 500, 750, 1000):
        with feeding(CONTROLLER, rate) as ours, feeding(ECHO, rate) as echo:
            delays = np.hstack([[ours.run(rate, 0.5), echo.run(rate, 0.5)] for _ in range(20)])
        yield (
            f"{rate} Hz",
            *(f"{100 * share:.2f} %" for share in np.mean(delays > 1 / rate, axis=1)),
        )


def rehearsal() -> Iterator[tuple[str, ...]]:
    """All of `cepheus identify`, between two measurements of the empty node's round trip."""
    domain = new_domain()
    with feeding(ECHO) as echo, tempfile.TemporaryDirectory() as out, Probe(domain) as probe:
        trips, began = [echo.run(200, 5)], time.perf_counter()
        with Running(*CEPHEUS, "identify", "--out", out, domain=domain, quiet=True) as stack:
            start = float(wait_for(lambda: probe.status.get("time"), "the first sample"))
            if stack.finish():
                raise RuntimeError(stack.output)
        took, simulated = time.perf_counter() - began, float(probe.status["time"]) - start
        trips.append(echo.run(200, 5))
    what = f"`cepheus identify`, which simulates {simulated:.0f} s"
    yield compared(what, took, 200 * simulated * float(np.median(trips)), 2.5)
