"""A short pause of any one process is no fault, and a long one is. All robots are simulated."""

import os
import signal
import sys
import time

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64MultiArray, String

from ff_dynamics import load_robot
from ff_ros import messages, topics
from live import CEPHEUS, ExternalRobot, Probe, Running, wait_for

pytestmark = pytest.mark.live
ROBOT = load_robot("cepheus")
SHORT, LONG = 0.35, 0.9  # s, with slack for this process to oversleep


def test_a_move_rides_through_a_pause_of_each_process(domain):
    def silence_the_driver():
        pass_on, robot.tamper = robot.tamper, lambda _: None
        time.sleep(SHORT)
        robot.tamper = pass_on

    def silence_the_mocap():
        """Its timeout runs on the robot's clock."""
        end = robot.now + 0.4
        robot.tamper = lambda message: setattr(robot, "mocap_on", robot.now > end) or message
        robot.run(0.45)

    def wake_to_stale_states():
        with stack.paused("controller"):
            time.sleep(0.05)
            pass_on, robot.tamper = robot.tamper, lambda _: None
            time.sleep(0.17)
        time.sleep(SHORT - 0.22)
        robot.tamper = pass_on

    def task():
        for gap in (0.1, SHORT + 0.1, 0.1):
            robot.send(topics.HEARTBEAT, Bool(data=True))
            time.sleep(gap)
        robot.send(topics.HEARTBEAT, Bool(data=False))

    def torque_between(start, end):
        return [torque.any() for at, torque in robot.commands if start < at < end]

    pauses = [
        (lambda: stack.pause(SHORT, "controller"), "pauses"),
        (silence_the_driver, "pauses"),
        (wake_to_stale_states, "pauses"),
        (lambda: stack.pause(SHORT, "watchdog"), "watchdog_pauses"),
        (silence_the_mocap, "mocap_pauses"),
        (task, "task_pauses"),
    ]
    words = ("control", "--backend", "external", "--law", "computed_torque", "--move-rate", 0.3)
    with ExternalRobot(domain, ROBOT) as robot, Running(*CEPHEUS, *words, domain=domain) as stack:
        robot.await_state("running")
        robot.send(topics.HEARTBEAT, Bool(data=False))
        for index, (pause, counter) in enumerate(pauses):
            goal = np.array([0.2, 0.3] if index % 2 == 0 else [0.0, 0.1])
            count, rates = int(robot.status[counter]), []
            robot.move_joints(shoulder=goal[0], elbow=goal[1])
            robot.run(0.4)
            began = time.monotonic()
            pause()
            if counter == "pauses":
                meanwhile = torque_between(began + 0.2, began + SHORT)
                assert meanwhile
                # A controller that was stopped in mid-send completes that, and takes it back.
                assert sum(meanwhile) <= (pause is wake_to_stale_states)
                assert not meanwhile[-1]
            wait_for(
                lambda goal=goal, rates=rates: (
                    rates.append(robot.read(lambda world: np.abs(world.rates[:2]).max()))
                    or robot.status["fault"]
                    or robot.read(lambda world: np.allclose(world.positions[:2], goal, atol=2e-3))
                ),
                "the goal",
            )
            assert robot.fresh_status()["fault"] == ""
            assert int(robot.status[counter]) > count
            assert max(rates) < 3 * 0.3
        assert int(robot.watchdog["pauses"]) > 0


def test_the_simulator_may_pause_and_any_long_pause_latches(domain):
    words = ("control", "--sim", "start_momentum=0.02")
    with Probe(domain) as probe, Running(*CEPHEUS, *words, domain=domain) as stack:
        commands = probe.watch(Float64MultiArray, topics.COMMANDS)
        states = probe.watch(JointState, topics.JOINT_STATES)
        probe.await_state("running")
        count = int(probe.status["pauses"])
        probe.move_joints(shoulder=0.4, elbow=0.6)
        time.sleep(0.4)
        with stack.paused("sim"):
            time.sleep(SHORT)
            assert not any(commands[-1][1].data)
        wait_for(lambda: np.allclose(states[-1][1].position[:2], [0.4, 0.6], atol=0.01), "the goal")
        assert probe.fresh_status()["state"] == "running"
        assert int(probe.status["pauses"]) > count

        for name, cause in [("sim", "stale"), ("controller", ""), ("watchdog", "watchdog fell")]:
            stack.pause(LONG, name)
            probe.await_state("fault")
            assert cause in probe.fresh_status()["fault"]
            assert not any(commands[-1][1].data)
            probe.enable()
            probe.await_state("running")


def test_the_watchdog_shuts_the_valves_in_a_pause_and_faults_only_after_it(domain):
    words = ("-m", "ff_controllers.nodes.watchdog", "--ros-args", "-p", "free_floating:=false")
    with Probe(domain) as probe, Running(sys.executable, *words, domain=domain):
        duties = probe.watch(Float64MultiArray, topics.THRUSTERS)
        faults = probe.watch(String, topics.WATCHDOG_FAULT)
        wait_for(lambda: probe.watchdog, "the watchdog")
        for _ in range(10):
            probe.send(topics.THRUSTERS, messages.float_array([0.5, 0, 0]))
            time.sleep(0.1)
        time.sleep(0.4)
        assert not any(duties[-1][1].data)
        assert not faults
        probe.send(topics.THRUSTERS, messages.float_array([0.5, 0, 0]))
        sent = time.time()
        wait_for(lambda: faults, "the fault")
        assert faults[0][0] - sent > 0.7
        assert "Nothing came on thrusters/commands" in faults[0][1].data


@pytest.mark.patient
def test_park_in_lockstep_waits_for_whatever_is_paused(domain):
    words = ("park", "--pose", 0.2, -0.1, 0, "--sim", "rate=100")
    with Probe(domain) as probe, Running(*CEPHEUS, *words, domain=domain) as stack:
        poses = probe.watch(PoseStamped, topics.MOCAP)
        stack.await_output("Parking")
        for names in (["park"], ["controller"], ["sim"], ["watchdog"], list(stack.pids)):
            with stack.paused(*names):
                time.sleep(0.3)
                count = len(poses)
                time.sleep(1.2 * (names != ["watchdog"]))
                assert len(poses) < count + 15
        assert stack.finish() == 0
    assert messages.xyz(poses[0][1].pose.position)[0] > 0.3
    assert messages.xyz(poses[-1][1].pose.position)[:2] == pytest.approx([0.2, -0.1], abs=0.01)


@pytest.mark.patient
def test_in_lockstep_a_long_pause_is_no_fault_but_a_death_ends_the_stack(domain):
    words = ("control", "--pace", "lockstep", "--sim", "start_momentum=0.2")
    with Probe(domain) as probe, Running(*CEPHEUS, *words, domain=domain) as stack:
        probe.await_state("running")
        stack.pause(6, "controller")
        assert (probe.fresh_status()["state"], probe.status["pauses"]) == ("running", "0")
        os.kill(stack.pids["sim"], signal.SIGKILL)
        assert stack.finish() == 1
    assert "sim-2 was killed" in stack.lines[-1]
