"""However a stack is told to stop, zero is the last torque and no process stays. All simulated."""

import fcntl
import os
import pty
import re
import select
import signal
import subprocess
import sys
import termios
import time
from contextlib import suppress

import numpy as np
import pytest
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from ff_ros import topics
from live import CEPHEUS, Probe, is_alive, kill_leftovers, wait_for

KEYS = {"ctrl_c": b"\x03", "ctrl_z": b"\x1a", "ctrl_backslash": b"\x1c"}
WAYS = [*KEYS, "closed", "SIGINT", "SIGTERM", "SIGKILL", "detached_SIGINT", "detached_SIGTERM"]
ESCALATION = 5.0  # s after which launch would have sent SIGTERM


class InTerminal:
    """A command with a terminal; or `detached` from it, as a script's `&` leaves it."""

    def __init__(self, words, domain, detached):
        self._keyboard, screen = pty.openpty()
        self._output = b""

        def prepare():
            signal.signal(signal.SIGINT, signal.SIG_IGN if detached else signal.SIG_DFL)
            if not detached:
                fcntl.ioctl(0, termios.TIOCSCTTY)

        self.process = subprocess.Popen(
            list(map(str, words)),
            env=os.environ | {"ROS_DOMAIN_ID": str(domain), "PYTHONUNBUFFERED": "1"},
            stdin=subprocess.DEVNULL if detached else screen,
            stdout=screen,
            stderr=screen,
            start_new_session=True,
            preexec_fn=prepare,
        )
        os.close(screen)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        kill_leftovers(self.alive())
        self.process.wait()
        self.close()
        print(self._output.decode(errors="replace"))

    def alive(self):
        with suppress(OSError):
            while self._keyboard and select.select([self._keyboard], [], [], 0)[0]:
                self._output += os.read(self._keyboard, 65536)
        started = map(int, re.findall(rb"started with pid \[(\d+)\]", self._output))
        return list(filter(is_alive, [self.process.pid, *started]))

    def close(self):
        if self._keyboard:
            os.close(self._keyboard)
        self._keyboard = None

    def stop(self, way):
        if way in KEYS:
            with suppress(OSError):
                for _ in range(3):  # as people do
                    os.write(self._keyboard, KEYS[way])
                    time.sleep(0.1)
        elif way == "closed":
            self.close()
        else:
            self.process.send_signal(signal.Signals[way.removeprefix("detached_")])


def cases():
    for way in WAYS:
        often = way in ("closed", "SIGKILL")
        marks = [pytest.mark.patient] + [pytest.mark.long] * (not often)
        yield pytest.param("cepheus", "sim", way, marks=marks)
        yield pytest.param("launch", "sim", way, marks=pytest.mark.patient)
    for starter in ("cepheus", "launch"):
        for way in ("SIGTERM", "SIGKILL"):
            yield starter, "sim_ros2_control", way


@pytest.mark.live
@pytest.mark.parametrize(("starter", "backend", "way"), list(cases()))
def test_every_way_to_stop_ends_in_zero_torque(request, domain, starter, backend, way):
    values = {"backend": backend, "sim": "start_momentum=0.2", "pace": "lockstep"}
    kind, topic, field = Float64MultiArray, topics.COMMANDS, "data"
    if backend == "sim_ros2_control":
        request.getfixturevalue("ros2_control")
        values |= {"pace": "realtime", "remap": "robot_joint_commands:=/motors"}
        kind, topic, field = JointState, "/motors", "effort"
    words = (*CEPHEUS, "control", *(f"--{name}={value}" for name, value in values.items()))
    if starter == "launch":
        arguments = (f"{name}:={value}" for name, value in values.items())
        words = (*request.getfixturevalue("ros2_launch"), "control.launch.py", *arguments)
    with InTerminal(words, domain, "detached" in way) as stack:
        wait_for(lambda: len(stack.alive()) > 1, "the start")
        with Probe(domain) as probe:
            seen = probe.watch(kind, topic)
            listener = next(each for each in probe.node.subscriptions if each.topic == topic)

            def loaded():
                return [at for at, each in seen if np.nan_to_num(getattr(each, field)).any()]

            wait_for(
                lambda: stack.alive() and listener.get_publisher_count() == 2 and loaded()[20:],
                "a load, and the watchdog on the robot's topic",
            )
            told = time.time()
            stack.stop(way)
            wait_for(lambda: not stack.alive(), "the end of every process", 30)
    assert loaded()[-1] < min(seen[-1][0], told + ESCALATION / 2)
    if starter == "cepheus":
        assert stack.process.returncode == (-signal.SIGKILL if way == "SIGKILL" else 0)


NODE = """
import os, signal, sys, time
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
print(os.getpid(), flush=True)
signal.sigwait([signal.SIGINT])
print(time.monotonic(), flush=True)
time.sleep(float(sys.argv[1]))
"""
STARTER = """
import os, sys
from cepheus_bringup.stack.stopping import Stopper
stopper = Stopper()
stopper.add(int(sys.argv[1]), last=True)
stopper.add(int(sys.argv[2]), last=False)
print(__import__("time").monotonic(), flush=True)
os.kill(os.getpid(), 9)
"""


def test_the_path_to_the_robot_goes_last_even_if_the_starter_is_killed():
    def python(*words):
        return subprocess.Popen([sys.executable, "-c", *words], stdout=subprocess.PIPE, text=True)

    with python(NODE, "0") as path, python(NODE, "0.3") as commander:
        try:
            with python(STARTER, path.stdout.readline(), commander.stdout.readline()) as starter:
                killed = float(starter.stdout.readline())
            assert (path.wait(20), commander.wait(20)) == (0, 0)
            assert float(path.stdout.readline()) > killed + 0.3
        finally:
            path.kill()
            commander.kill()
