"""Whatever goes wrong ends in zero torque. All robots here are simulated."""

import os
import signal
import sys
import time

import numpy as np
import pytest
from rosbags.highlevel import AnyReader
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, UInt32

from ff_dynamics import State, load_robot
from ff_ros import messages, topics
from live import CEPHEUS, ExternalRobot, Probe, Running, wait_for

pytestmark = pytest.mark.live
ROBOT = load_robot("cepheus")
SPINNING = State.of(ROBOT, [0.3, 1.0, 0], momentum=0.02)
STACKS = [
    ("cepheus", "sim"),
    ("launch", "sim"),
    ("cepheus", "sim_ros2_control"),
    ("launch", "sim_ros2_control"),
]


def command_line(request, starter, command, **arguments):
    if arguments["backend"] == "sim_ros2_control":
        request.getfixturevalue("ros2_control")
    if starter == "launch":
        words = [f"{name}:={value}" for name, value in arguments.items()]
        return *request.getfixturevalue("ros2_launch"), f"{command}.launch.py", *words
    flags = (f"--no-{k}" if v is False else f"--{k}={v}" for k, v in arguments.items())
    return *CEPHEUS, command, *flags


def command_topic(backend):
    return topics.COMMANDS if backend == "sim" else topics.ROBOT_COMMANDS


def torques_at_the_robot(probe, backend):
    """A function that lists (time, whether any torque is on) for each command so far."""
    kind, field = (Float64MultiArray, "data") if backend == "sim" else (JointState, "effort")
    seen = probe.watch(kind, command_topic(backend))
    return lambda: [(time, np.nan_to_num(getattr(each, field)).any()) for time, each in seen]


def await_both_senders(probe, backend):
    """The controller waits for the watchdog to find the robot, but not a bystander like this."""
    (listener,) = (
        each for each in probe.node.subscriptions if each.topic == command_topic(backend)
    )
    wait_for(lambda: listener.get_publisher_count() == 2, "discovery")


@pytest.mark.patient
def test_no_torque_starts_until_the_watchdog_reaches_every_listener(domain):
    node = (sys.executable, "-m", "ff_controllers.nodes.controller")
    words = ("--ros-args", "-p", "robot:=cepheus", "-p", "needs_watchdog:=true")
    words += ("-p", "state_timeout:=5.0", "-p", "lockstep:=true")
    with (
        ExternalRobot(domain, ROBOT, SPINNING, lockstep=True) as robot,
        Running(*node, *words, domain=domain),
    ):
        wait_for(lambda: robot.commands, "the controller")
        robot.send(topics.WATCHDOG_READY, UInt32(data=0))
        robot.run(1.0)
        assert "the watchdog" in robot.status["message"]
        assert not any(torque.any() for _, torque in robot.commands)
        robot.send(topics.WATCHDOG_READY, UInt32(data=1))
        wait_for(lambda: robot.torque.any(), "a load")


@pytest.mark.parametrize(("starter", "backend"), STACKS)
def test_killing_the_controller_under_load_gives_zero_torque_within_150_ms(
    request, domain, starter, backend
):
    words = command_line(request, starter, "control", backend=backend, sim="start_momentum=0.2")
    with Probe(domain) as probe, Running(*words, domain=domain) as stack:
        torques = torques_at_the_robot(probe, backend)
        probe.await_state("running")
        await_both_senders(probe, backend)
        wait_for(lambda: sum(on for _, on in torques()) > 100, "a load")
        killed = time.time()
        os.kill(stack.pids["controller"], signal.SIGKILL)
        assert stack.finish() != 0
    assert not torques()[-1][1]
    last_on = max(time for time, on in torques() if on)
    assert min(time for time, _ in torques() if time > last_on) - killed < 0.15


@pytest.mark.parametrize(("starter", "backend"), STACKS)
def test_ctrl_c_leaves_zero_torque_no_process_and_a_bag_that_opens(
    request, domain, tmp_path, starter, backend
):
    words = command_line(
        request,
        starter,
        "identify",
        backend=backend,
        pace="realtime",
        out=tmp_path,
        plant="cepheus",
        probe=False,
    )
    with Probe(domain) as probe, Running(*words, domain=domain) as stack:
        torques = torques_at_the_robot(probe, backend)
        stack.await_output("Spinning up")
        await_both_senders(probe, backend)
        first = len(torques())
        wait_for(lambda: sum(on for _, on in torques()[first:]) > 100, "a load")
        assert torques()[-1][1]
        stack.ctrl_c()
        stack.finish()
    assert not torques()[-1][1]
    assert "Traceback" not in stack.output
    with AnyReader([tmp_path / "bag"]) as bag:
        assert bag.message_count > 200


def test_each_fault_latches_zero_torque_until_enable(domain):
    """One stack goes through all of them, as starting one takes longer than any fault."""

    def silence():
        robot.tamper = lambda _: None

    def repeat_stamp():
        stamp = messages.stamp_at(time.time())
        robot.tamper = lambda message: setattr(message.header, "stamp", stamp) or message

    def freeze():
        kept = []
        robot.tamper = lambda m: kept.append(m.position) or setattr(m, "position", kept[0]) or m

    def not_a_number():
        robot.tamper = lambda message: setattr(message, "position", [np.nan] * 3) or message

    def second_publisher():
        other = robot.node.create_publisher(JointState, topics.JOINT_STATES, 10)
        robot.run(0.5)
        wrong = robot.read(lambda world: world.positions) + np.array([0.03, 0, 0])
        robot.tamper = lambda m: (
            other.publish(messages.joint_state(time.time(), ROBOT.joint_names, position=wrong)) or m
        )

    def hang():
        with stack.paused("controller"):
            wait_for(lambda: not robot.torque.any(), "the watchdog's zeros")
            wait_for(lambda: robot.watchdog["fault"], "the watchdog's fault")

    def put_the_arm_back(world):
        """The base stays put: to the momentum estimate, a jump of it would be a wild spin."""
        pose = world.data.qpos[:3].copy()
        world.set(SPINNING)
        world.data.qpos[:3] = pose

    faults = [
        (silence, "joint_states are stale"),
        (repeat_stamp, "joint_states are stale"),
        (freeze, "frozen"),
        (not_a_number, "non-finite"),
        (lambda: setattr(robot, "mocap_on", False), "mocap is stale"),
        (hang, "Watchdog: Nothing came"),
        (lambda: robot.send(topics.THRUSTERS, messages.float_array([1, 0, 0])), "must stay off"),
        (second_publisher, "contradict"),
    ]
    words = ("control", "--backend", "external")
    with (
        ExternalRobot(domain, ROBOT, SPINNING) as robot,
        Running(*CEPHEUS, *words, domain=domain) as stack,
    ):
        robot.await_state("running")
        for cause_it, cause in faults:
            robot.send(topics.WHEEL_SPEEDS, messages.float_array([2.0]))
            robot.run(0.3)
            assert robot.torque.any()
            cause_it()
            robot.await_state("fault")
            assert cause in robot.status["fault"]
            robot.tamper, robot.mocap_on = lambda message: message, True
            robot.read(put_the_arm_back)
            robot.run(1.0)
            assert robot.status["state"] == "fault"
            assert not robot.torque.any()
            robot.enable()
            robot.await_state("running")


def test_across_a_network_a_run_completes_and_a_cut_link_stops_the_robot(
    two_hosts, domain, tmp_path
):
    (on_robot, on_desk), cut = two_hosts
    network = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}  # It stays inside the namespaces.
    words = (
        *CEPHEUS,
        "identify",
        "--allow-network",
        "--plant=cepheus",
        "--no-probe",
        "--duration",
        5,
        "--wheel-speed",
        80,
        "--part",
    )

    def start(*command):
        return Running(*command, domain=domain, cwd=tmp_path, **network)

    with start(*on_robot, *words, "robot") as robot:
        with start(*on_desk, *words, "operator", "--out", "whole") as desk:
            assert desk.finish() == 0
        assert (tmp_path / "whole" / "identified.urdf").exists()
        with start(*on_desk, *words, "operator", "--out", "cut") as desk:
            with start(*on_desk, *CEPHEUS, "enable") as enable:
                assert enable.finish() == 0
            desk.await_output("Exciting")
            cut()
            robot.await_output("Fault. The heartbeat ended")
            assert desk.finish() == 1
        assert "Stopped." in robot.output
        assert "No data from" in desk.lines[-1]
