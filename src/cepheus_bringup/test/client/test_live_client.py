"""`cepheus move`, `set`, `get`, `status` and `enable`, against one controller in lockstep."""

import json
import subprocess
import sys
import xml.etree.ElementTree as ET
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool
from std_srvs.srv import SetBool

import freefloat as ff
from cepheus_bringup import cli
from cepheus_bringup.client import move as move_module
from cepheus_bringup.client.connection import _SETTLE, Connection
from ff_ros import topics
from live import CEPHEUS, Probe, Running, as_in_a_terminal, new_domain, wait_for
from robots import Mujoco

pytestmark = [pytest.mark.live, pytest.mark.patient]

NAMESPACE = "/lab/one"
ROBOT = """\
robot: cepheus
drives:
  shoulder: {rotor_inertia: 1.0e-6, coulomb_friction: 0.05}
  elbow: {rotor_inertia: 1.0e-6, coulomb_friction: 0.05}
controller: {move_rate: 1.5, damping_ratio: 0.9}
sim: {tilt_deg: 0, table_size: [], mocap_dropout_rate: 0, start_deg: [0, 60]}
"""


class Lab:
    """The stack, a client, and a witness that reads the simulator's own joint states."""

    def __init__(self, stack, probe, client, file):
        self.stack, self.probe, self.client, self.file = stack, probe, client, file
        self.usual = {name: p.value for name, p in client.parameters().items() if p.live}
        self._newest = {}
        for kind, topic in ((JointState, topics.JOINT_STATES), (PoseStamped, topics.MOCAP)):
            keep = partial(self._newest.__setitem__, kind)
            qos = topics.best_effort(1)
            probe.node.create_subscription(kind, topic, lambda data, f=keep: f(data), qos, raw=True)

    def sensed(self, kind=JointState):
        self._newest.pop(kind, None)
        return deserialize_message(wait_for(lambda: self._newest.get(kind), "a sample"), kind)

    def crawl(self):
        """A move that takes minutes, once it is under way."""
        self.client.set(move_rate=0.005)
        move = self.client.move_joints(self.far())
        wait_for(lambda: move.state != "sent", "the receipt")
        return move

    def far(self):
        shoulder, elbow = self.client.status.positions
        return [shoulder - np.copysign(0.8, shoulder), elbow]


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    file, domain = tmp_path_factory.mktemp("lab") / "geared.yaml", new_domain()
    file.write_text(ROBOT)
    words = ("control", "--pace=lockstep", "--robot", file, "--namespace", NAMESPACE)
    with Probe(domain, NAMESPACE) as probe, Running(*CEPHEUS, *words, domain=domain) as stack:
        probe.await_state("running")
        with ff.Client(NAMESPACE, wait=60, domain=domain) as client:
            yield Lab(stack, probe, client, file)


@pytest.fixture
def lab(running, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(running.probe.domain))
    monkeypatch.setattr(move_module, "SILENCE", 60)
    yield running
    running.client.set(**running.usual)
    if running.probe.fresh_status()["state"] != "running":
        running.client.enable()


@pytest.fixture
def cepheus(capsys):
    """Runs a command in this process, and gives its exit status and all that it printed."""

    def run(line, where=f"--namespace {NAMESPACE} --wait 60"):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            cli.main(f"{line} {where}".split())
        return stop.value.code, "".join(capsys.readouterr())

    return run


def test_move_ends_when_joints_and_wheel_are_there(lab, cepheus):
    status, text = cepheus("move --joints-deg -20,75 --wheel 30")
    state = lab.sensed()
    assert (status, "Arrived" in text, "Moving" in text) == (0, True, True)
    assert np.degrees(state.position[:2]) == pytest.approx([-20, 75], abs=0.25)
    assert state.velocity[2] == pytest.approx(30, abs=0.5)
    lab.client.spin_wheels([0]).wait()


def test_move_brings_the_tip_to_a_place_in_the_world(lab, cepheus):
    status, text = cepheus("move --tip 0.4 0.2")
    assert (status, "cepheus set law" in text) == (1, True)
    lab.client.set(law="tjc_amc")
    x, y = lab.client.status.tip[:2] + np.array([-0.02, 0.03])
    assert cepheus(f"move --tip {x} {y}")[0] == 0
    assert sensed_tip(lab) == pytest.approx([x, y], abs=0.003)
    with pytest.raises(ff.FreefloatError, match=r"Refused: .* unreachable"):
        lab.client.move_tip([5, 0]).wait()
    with pytest.raises(ff.FreefloatError, match="planar"):
        lab.client.move_tip([x, y, 0.5])
    with pytest.raises(ff.FreefloatError, match="only the tip's position"):
        lab.client.move_tip([x, y], [0, 0, 1, 0])


def sensed_tip(lab):
    """By MuJoCo, from the raw sensors."""
    robot, pose = lab.client.robot, lab.sensed(PoseStamped).pose
    world = Mujoco(robot)
    world.set(ff.State.of(robot, lab.sensed().position))
    (base, rotation), (tip, _) = world.pose(robot.base), world.pose(robot.tip)
    yaw = 2 * np.arctan2(pose.orientation.z, pose.orientation.w)
    arm = robot.rotation_at(yaw) @ rotation.T @ (tip - base)
    return arm[:2] + np.array([pose.position.x, pose.position.y])


def test_a_refusal_is_told_also_the_second_time(lab, cepheus):
    for _ in range(2):
        status, text = cepheus("move --wheel 9000")
        assert (status, "is limited to" in text) == (1, True)
    assert "one for each of shoulder, elbow" in cepheus("move --joints-deg 10")[1]
    assert "--tip must be a finite number" in cepheus("move --tip 1 nan")[1]


def test_an_arm_that_friction_stops_short_has_not_arrived(lab, cepheus, monkeypatch):
    monkeypatch.setattr(move_module, "STALL", 1.0)
    lab.client.set(law="pd", kp=1.5, friction_compensation=0, integral_gain=0)
    goal = np.degrees(lab.client.status.positions) + 5
    status, text = cepheus(f"move --joints-deg {goal[0]} {goal[1]}")
    assert (status, "gets no nearer" in text) == (1, True)
    assert np.abs(np.degrees(lab.sensed().position[:2]) - goal).max() > 0.5
    lab.client.set(kp=[])


def test_a_goal_that_another_replaces_has_not_arrived(lab):
    move = lab.crawl()
    lab.probe.move_joints(shoulder=lab.client.status.positions[0])
    with pytest.raises(ff.FreefloatError, match="replaced"):
        move.wait(60)


def test_a_robot_that_a_task_directs_is_not_moved(lab):
    beats = lab.probe.node.create_publisher(Bool, topics.HEARTBEAT, 1)
    count = partial(lab.client.node.count_publishers, beats.topic_name)
    wait_for(count, "the task")
    with pytest.raises(ff.FreefloatError, match="A task"):
        lab.client.move_joints(lab.far())
    lab.probe.node.destroy_publisher(beats)
    wait_for(lambda: not count(), "its end")


def test_a_move_ends_with_the_cause_of_a_stop_and_enable_clears_it(lab, cepheus):
    move = lab.crawl()
    lab.client.stop("A hand is in the way.")
    with pytest.raises(ff.FreefloatError, match="A hand is in the way"):
        move.wait(60)
    lab.probe.await_state("fault")
    status, text = cepheus("move --joints-deg 0 60")
    assert (status, "A hand is in the way" in text) == (1, True)
    assert "A hand is in the way" in json.loads(cepheus("status --json")[1])["fault"]
    assert cepheus("enable") == (0, "Enabled: the controller is running.\n")
    lab.probe.await_state("running")


def test_a_move_without_joint_states_fails_and_does_not_go_on_afterwards(lab, monkeypatch):
    move = lab.crawl()
    goal = float(lab.probe.fresh_status()["joint_goal"].split()[0])
    with lab.stack.paused("sim"):
        monkeypatch.setattr(move_module, "SILENCE", 0.7)
        with pytest.raises(ff.FreefloatError, match=r"no new joint state|silent"):
            move.wait(60)
    wait_for(lambda: abs(lab.client.status.joint_goal[0] - goal) > 0.3, "the halt")


def test_ctrl_c_stops_the_move_and_leaves_the_controller_running(lab):
    lab.client.set(move_rate=0.005)
    goal = lab.far()
    words = ("move", "--wait=60", "--joints-deg", *np.degrees(goal))
    with Running(*CEPHEUS, *words, domain=lab.probe.domain) as move:
        wait_for(lambda: np.allclose(lab.client.status.joint_goal, goal), "the goal")
        move.ctrl_c()
        assert move.finish() == 130
    status = lab.probe.fresh_status()
    assert status["state"] == "running"
    assert abs(float(status["joint_goal"].split()[0]) - goal[0]) > 0.3


def test_enable_reports_a_start_that_ends_in_a_fault(lab, cepheus):
    assert cepheus("enable --off") == (0, "Torque is off.\n")
    status, text = cepheus("move --joints-deg 0 60")
    assert (status, "is off" in text) == (1, True)
    lab.client.enable()
    lab.client.set(move_rate=1.5)
    lab.client.spin_wheels([20]).wait()
    lab.client.enable(False)
    lab.client.set(rate_limit=[3, 3, 1])  # The wheel coasts faster than that.
    for _ in range(2):
        status, text = cepheus("enable")
        assert (status, "reaction_wheel" in text, "Enabled" in text) == (1, True, False), text
    lab.client.set(rate_limit=[])
    lab.client.enable()
    lab.client.spin_wheels([0]).wait()


def test_set_and_get(lab, cepheus):
    assert cepheus("set natural-frequency 8") == (0, "natural_frequency: 8.0\n")
    assert lab.probe.fresh_status()["natural_frequency"] == "8"
    for line, reason in (
        ("natural_frequency 400", "unstable"),
        ("natural_frequency=5 damping_ratio=-1", "must lie in 0.05 to 10"),
        ("natural_frequncy 5", " natural_frequency, "),
        ("gravity 9.81", "cannot change"),
    ):
        status, text = cepheus(f"set {line}")
        assert (status, reason in text) == (1, True), text
    assert cepheus("get natural_frequency") == (0, "8.0\n")
    assert "ζ of Eq. 58" in cepheus("get")[1]
    known = lab.client.parameters()
    assert (known["kp"].value, known["kp"].low, known["kp"].high) == ((), 0, 1e9)
    assert (known["law"].choices, known["damping_ratio"].high) == (tuple(ff.LAWS), 10)


def test_saved_settings_load_as_they_were_tuned(lab, cepheus, tmp_path):
    assert cepheus("set kp 3 2.5")[1] == "kp: [3.0, 2.5]\n"
    lab.client.set(damping_ratio=1, deadband_deg=5e-04, damp_error=False, kd=np.array([0.6, 0.5]))
    file = tmp_path / "tuned.yaml"
    assert cepheus(f"get --save {file}")[0] == 0
    robot = ff.load_robot(file)
    tuned = ff.ControllerSettings(move_rate=1.5, kp=(3, 2.5), kd=(0.6, 0.5), deadband_deg=5e-4)
    assert ff.Controller(robot).settings == replace(tuned, damp_error=False)
    assert robot.drives == ff.load_robot(lab.file).drives
    status, text = cepheus(f"get --save {file}")
    assert (status, "exists already" in text) == (1, True)


def test_status_finds_the_robot_by_itself(lab, cepheus):
    status = json.loads(cepheus("status --json", where="--wait 60")[1])
    assert (status["mode"], status["law"], status["fault"]) == ("running", "pdc_amc", "")
    assert (status["namespace"], status["loop_rate"]) == (NAMESPACE, 200)
    assert 0 <= status["mocap_age"] < 0.05
    assert status["joint_state_age"] >= 0
    assert 0 < status["compute_time_median"] <= status["compute_time_max"]
    assert "Mode    running" in cepheus("status")[1]


def test_with_several_robots_or_none_it_says_so(lab, cepheus, monkeypatch):
    find = Connection._find

    def find_once_both_are_known(self, wanted):
        wait_for(lambda: len(self._robots()) == 2, "discovery")
        return find(self, wanted)

    with Probe(lab.probe.domain, "two") as other, monkeypatch.context() as patched:
        other.node.create_service(SetBool, topics.ENABLE, lambda _, answer: answer)
        patched.setattr(Connection, "_find", find_once_both_are_known)
        status, text = cepheus("move --joints-deg 0 60", where="--wait 60")
    assert (status, "/lab/one, /two" in text, "--namespace" in text) == (1, True, True)
    monkeypatch.setenv("ROS_DOMAIN_ID", str(new_domain()))
    status, text = cepheus("status", where="--wait 1")
    assert (status, "No controller was found" in text) == (1, True)


def test_a_client_starts_light_and_leaves_the_users_ros_alone(lab):
    script = """
import os, signal, sys, rclpy, freefloat as ff
rclpy.init()
node = rclpy.create_node("mine")
before = dict(os.environ), signal.getsignal(signal.SIGINT)
with ff.Client(wait=60) as client:
    assert client.status.mode == "running"
assert (dict(os.environ), signal.getsignal(signal.SIGINT)) == before
assert rclpy.ok() and node.get_namespace() == "/mine" and client.namespace == "/lab/one"
rclpy.spin_once(node, timeout_sec=0)
assert not {"scipy", "pinocchio"} & set(sys.modules)
"""
    command = [sys.executable, "-c", script, "--ros-args", "-r", "__ns:=/mine"]
    subprocess.run(command, env=as_in_a_terminal(), check=True)


@pytest.mark.parametrize("profile", ["loopback.xml", "peers.xml.in", "udp_only.xml"])
def test_a_stack_announces_itself_while_a_client_looks_for_other_robots(profile):
    period = ET.parse(Path(topics.__file__).parent / "config" / profile).find(
        ".//{*}leaseAnnouncement"
    )
    seconds = int(period.findtext("{*}sec")) + 1e-9 * int(period.findtext("{*}nanosec"))
    assert 1.5 * seconds < _SETTLE
