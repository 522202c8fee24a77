"""A simulated experiment that crashes."""

import os
import signal

import pytest
from sensor_msgs.msg import JointState

from ff_dynamics import load_robot
from ff_identification import read_log
from ff_identification.logs.storage import read_storage
from ff_ros import messages, topics
from live import CEPHEUS, Probe, Running, wait_for

pytestmark = pytest.mark.live


def test_a_killed_recorder_loses_less_than_a_second(domain, tmp_path):
    words = ("identify", "--pace=realtime", "--plant=cepheus", "--no-probe", "--out", tmp_path)
    with Running(*CEPHEUS, *words, domain=domain) as stack:
        stack.await_output("Spinning up")
        with Probe(domain) as probe:
            states = probe.watch(JointState, topics.JOINT_STATES)
            wait_for(lambda: len(states) > 300, "a second and a half")
            killed = messages.seconds(states[-1][1].header.stamp)
            os.kill(stack.pids["experiment"], signal.SIGKILL)
        assert stack.finish() == 1
    saved = [each.received * 1e-9 for each in read_storage(tmp_path / "bag/bag.mcap") if each]
    assert killed - max(saved) < 1.0
    log = read_log(tmp_path / "bag", load_robot("cepheus"))
    assert "cut short" in log.warnings[0]
    assert log.times[-1] - log.times[0] > 0.4
