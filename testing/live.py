"""Real ROS processes for tests: stacks, a probe, and another simulator."""

import gc
import itertools
import os
import re
import signal
import subprocess
import sys
import threading
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest

from ff_dynamics import State
from ff_dynamics.mechanics.rotations import about_z
from geared import GearedMujoco
from robots import Mujoco

rclpy = pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from geometry_msgs.msg import PoseStamped  # noqa: E402
from rcl_interfaces.srv import SetParameters  # noqa: E402
from rclpy.parameter import Parameter  # noqa: E402
from sensor_msgs.msg import JointState  # noqa: E402
from std_msgs.msg import Float64MultiArray  # noqa: E402
from std_srvs.srv import SetBool  # noqa: E402
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint  # noqa: E402

from ff_ros import messages, topics, transport  # noqa: E402
from ff_ros.spinning import SpinningNode  # noqa: E402

# This process plays the robot's driver, and does as the manual asks of one.
_AS_A_DRIVER = transport.environment().items() - os.environ.items()
os.environ.update(_AS_A_DRIVER)

CEPHEUS = (sys.executable, "-m", "cepheus_bringup")
_domains = itertools.count(os.getpid())
os.environ["FREEFLOAT_TEST_RUN"] = _MARK = uuid.uuid4().hex


def new_domain():
    """One of 60 domains, from a share that no other pytest-xdist worker has."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
    share = 60 // int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", 1))
    return 20 + worker * share + next(_domains) % share


def as_in_a_terminal():
    """The environment with ROS's own transports, kept on this host."""
    return dict(os.environ.items() - _AS_A_DRIVER, ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")


def wait_for(condition, what, timeout=60):
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.01)
    return value


def is_alive(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


def kill_leftovers(pids):
    """Only what this process started, directly or not, since ids are used again."""
    for pid in pids:
        with suppress(OSError):
            if _MARK.encode() in Path(f"/proc/{pid}/environ").read_bytes():
                os.kill(pid, signal.SIGKILL)


class Running:
    """A command in a process group of its own, as under a terminal."""

    def __init__(self, *command, domain, cwd=None, quiet=False, **environment):
        self.lines, self._quiet = [], quiet
        self.process = subprocess.Popen(
            [str(word) for word in command],
            env={
                **as_in_a_terminal(),
                "ROS_DOMAIN_ID": str(domain),
                "PYTHONUNBUFFERED": "1",
                "PYTHONDONTWRITEBYTECODE": "",  # Compiling SciPy anew triples the cost of a start.
                **environment,
            },
            cwd=cwd,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        )
        self._reader = threading.Thread(
            target=lambda: [self.lines.append(line) for line in self.process.stdout]
        )
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with suppress(subprocess.TimeoutExpired):
            self.ctrl_c()
            self.process.wait(15)
        self.process.kill()
        kill_leftovers(self.pids.values())
        self._reader.join()
        if not self._quiet:
            print(self.output)

    @property
    def output(self):
        return "".join(self.lines)

    @property
    def pids(self):
        found = re.findall(r"\[(\w+)-\d+\]: process started with pid \[(\d+)\]", self.output)
        return {name: int(pid) for name, pid in found}

    def await_output(self, text):
        wait_for(lambda: text in self.output or self.process.poll() is not None, repr(text), 120)
        assert text in self.output

    @contextmanager
    def paused(self, *names):
        """These nodes do not run meanwhile."""
        pids = [self.pids[name] for name in names]
        for pid in pids:
            os.kill(pid, signal.SIGSTOP)
        try:
            yield
        finally:
            for pid in pids:
                os.kill(pid, signal.SIGCONT)

    def pause(self, seconds, *names):
        with self.paused(*names):
            time.sleep(seconds)

    def ctrl_c(self):
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGINT)

    def finish(self, timeout=240):
        """The exit status, once it has ended by itself and left no process behind."""
        status = self.process.wait(timeout)
        self._reader.join(10)
        assert not any(map(is_alive, self.pids.values()))
        return status


class Probe:
    """A node in the test's process that watches and directs a stack."""

    def __init__(self, domain, namespace=""):
        self.domain, self.status, self.watchdog = domain, {}, {}
        self._context = rclpy.Context()
        self._context.init(domain_id=domain)
        self.node = SpinningNode("probe", self._context, namespace=namespace)
        self.node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._on_diagnostics, 10)
        self._thread, self._spinning, self._publishers = (
            threading.Thread(target=self._spin),
            True,
            {},
        )

    def __enter__(self):
        gc.freeze()  # A full collection of pytest's heap would stall this node like a fault.
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._spinning = False
        self._thread.join()
        self.node.destroy_node()
        self._context.shutdown()

    def watch(self, kind, topic):
        """A list that fills with (time of receipt, message)."""
        seen = []

        def keep(message, info):
            seen.append((info["received_timestamp"] * 1e-9, message))

        self.node.create_subscription(kind, topic, keep, topics.best_effort(100))
        return seen

    def send(self, topic, message, kind=None):
        """With its `kind`, the message may be serialised."""
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(kind or type(message), topic, 10)
            wait_for(self._publishers[topic].get_subscription_count, f"a subscriber to {topic}")
            time.sleep(0.2)
        self._publishers[topic].publish(message)

    def call(self, kind, name, request):
        client = self.node.create_client(kind, name)
        assert client.wait_for_service(30)
        answer = client.call_async(request)
        wait_for(answer.done, f"an answer from {name}")
        return answer.result()

    def enable(self, on=True):
        return self.call(SetBool, topics.ENABLE, SetBool.Request(data=on))

    def set(self, name, value):
        request = SetParameters.Request(
            parameters=[Parameter(name, value=value).to_parameter_msg()]
        )
        return self.call(SetParameters, "controller/set_parameters", request).results[0]

    def move_joints(self, **goal):
        point = JointTrajectoryPoint(positions=[float(value) for value in goal.values()])
        self.send(topics.JOINT_TRAJECTORY, JointTrajectory(joint_names=list(goal), points=[point]))

    def await_state(self, state):
        wait_for(lambda: self.status.get("state") == state, f"the controller's state {state}")

    def fresh_status(self):
        """Diagnostics that were made after this call."""
        for _ in range(2):
            wait_for(lambda seen=self.status: self.status is not seen, "fresh diagnostics")
        return self.status

    def _on_diagnostics(self, message):
        self.status = messages.status_values(message, "controller") or self.status
        self.watchdog = messages.status_values(message, "watchdog") or self.watchdog

    def _spin(self):
        while self._spinning:
            self.node.spin_once()


class ExternalRobot(Probe):
    """MuJoCo at 200 Hz: positions only, names in alphabetical order, mocap at 100 Hz.

    Like ros2_control, it holds the last torque for ever. `tamper` may change or drop each state,
    `motors`, a matrix, leads from commands to torques, and `clock` is added to all stamps. Time
    starts with the first subscriber, or the number given as `listeners`, so nothing depends on how
    long a start takes.

    In `lockstep` it takes one step for each command, which acts one step late. It then stamps by
    its own clock, and the stack needs `--pace lockstep`.
    """

    STEP = 0.005
    PATIENCE = 0.2  # s that lockstep first waits for a command; each further wait is twice as long

    def __init__(
        self, domain, robot, start=None, latency=0.0, noise=None, lockstep=False, listeners=1
    ):
        super().__init__(domain)
        self.robot, self.latency, self._lockstep = robot, latency, lockstep
        geared = any(drive.armature for drive in robot.drives)
        self._substeps = 5 if geared else 2
        self.world = (GearedMujoco if geared else Mujoco)(robot, step=self.STEP / self._substeps)
        self.world.set(start or State.of(robot, np.zeros(len(robot.joints))))
        self.noise = (
            np.random.default_rng(0).normal(size=(20_000, 3)) * [2.1e-5, 1.4e-5, 6.6e-5]
            if noise is None
            else noise
        )
        self.torque, self.commands = np.zeros(len(robot.joints)), []
        self.motors, self.tamper = np.eye(len(robot.joints)), lambda message: message
        self.lock, self.steps, self.mocap_on = threading.Lock(), 0, True
        self._epoch, self._listeners, self._stepped_at = None, listeners, 0.0
        self.clock, self._patience = 0.0, self.PATIENCE
        self._counts = robot.with_wheels(np.full(len(robot.arm), 121027.0), 4096 / (2 * np.pi))
        self._states = self.node.create_publisher(JointState, topics.JOINT_STATES, 10)
        self._poses = self.node.create_publisher(PoseStamped, topics.MOCAP, topics.best_effort(10))
        self.node.create_subscription(Float64MultiArray, topics.COMMANDS, self._on_command, 10)
        self.node.every(0.02 if lockstep else self.STEP, self._catch_up)

    @property
    def now(self):
        """The newest stamp."""
        return self._epoch + self.clock + self.steps * self.STEP

    def run(self, seconds):
        end = self.steps + seconds / self.STEP
        wait_for(lambda: self.steps >= end, "the robot's time", 10 * seconds + 30)

    def read(self, what):
        with self.lock:
            return what(self.world)

    def spin(self, rate):
        """Set the base spinning at once, leaving the joints' rates alone."""
        with self.lock:
            self.world.data.qvel[2] += rate

    def publish_state(self, stamp, positions):
        order = np.argsort(self.robot.joint_names)
        message = self.tamper(
            messages.joint_state(stamp, sorted(self.robot.joint_names), position=positions[order])
        )
        if message:
            self._states.publish(message)

    def _on_command(self, message):
        if self._lockstep and self._epoch:
            self._step()
            self._patience = self.PATIENCE
        self.torque = np.array(message.data)
        self.commands.append((time.monotonic(), self.torque))

    def _catch_up(self):
        if not self._epoch and self._states.get_subscription_count() < self._listeners:
            return
        self._epoch = self._epoch or time.time()
        due = min(round((time.time() - self._epoch) / self.STEP) - self.steps, 2)
        if self._lockstep:
            due = time.monotonic() - self._stepped_at > self._patience
            self._patience *= 2 if due and self.commands else 1
        for _ in range(due):
            self._step()

    def _step(self):
        with self.lock:
            self.world.step(self.motors @ self.torque, self._substeps)
            positions, (place, rotation) = self.world.positions, self.world.pose(self.robot.base)
        self.steps, self._stepped_at = self.steps + 1, time.monotonic()
        stamp = self.now
        if self.steps % 2 and self.mocap_on:
            x, y, yaw = self.noise[self.steps // 2 % len(self.noise)]
            place, rotation = place + np.array([x, y, 0]), about_z(yaw) @ rotation
            self._poses.publish(messages.pose_stamped(stamp + self.latency, place, rotation))
        self.publish_state(stamp, np.rint(positions * self._counts) / self._counts)
