"""Clocks and stamps that are off, over real DDS. One simulated robot and stack serve all tests."""

import numpy as np
import pytest
from std_msgs.msg import String

from ff_dynamics import State, load_robot
from ff_dynamics.motion.trajectory import Sample
from ff_ros import messages, topics
from live import CEPHEUS, ExternalRobot, Running, wait_for

pytestmark = [pytest.mark.live, pytest.mark.patient]
ROBOT = load_robot("cepheus")


def arm(robot):
    return robot.read(lambda world: world.positions[:2])


def fastest_in(robot, seconds):
    """The arm's highest rate from now on."""
    rates, pass_on = [], robot.tamper
    robot.tamper = lambda m: rates.append(np.abs(robot.world.rates[:2]).max()) or pass_on(m)
    robot.run(seconds)
    robot.tamper = pass_on
    return max(rates)


def send_move(robot, goal, start):
    """A move of 1.5 s, stamped `start` seconds from now."""
    points = Sample(np.array([arm(robot), goal]), np.zeros((2, 2)), np.zeros((2, 2)))
    message = messages.joint_trajectory(ROBOT.arm_names, np.array([0.0, 1.5]), points)
    message.header.stamp = messages.stamp_at(robot.now + start)
    robot.send(topics.JOINT_TRAJECTORY, message)
    return robot.now


def a_clock_that_steps_in_a_move_changes_nothing(robot):
    for step, goal in ((2.0, [0.6, 1.0]), (-2.0, [0.0, 0.4])):
        steps, start = int(robot.status["clock_steps"]), arm(robot)
        robot.move_joints(shoulder=goal[0], elbow=goal[1])
        wait_for(lambda start=start: np.abs(arm(robot) - start).max() > 0.02, "the move")
        robot.clock += step
        assert fastest_in(robot, 1.8) < 1.2
        assert arm(robot) == pytest.approx(goal, abs=2e-3)
        assert int(robot.fresh_status()["clock_steps"]) == steps + 1


def a_trajectory_starts_at_its_stamp(robot):
    start, path = arm(robot), []
    robot.tamper = lambda m: path.append((robot.now, robot.world.positions[:2])) or m
    sent = send_move(robot, start + 0.3, start=4.0)
    robot.run(6.0)
    robot.tamper = lambda message: message
    left = next(now for now, angles in path if np.abs(angles - start).max() > 0.01)
    assert left - sent == pytest.approx(4.25, abs=0.2)
    assert arm(robot) == pytest.approx(start + 0.3, abs=2e-3)


def an_expired_trajectory_is_refused(robot):
    start = arm(robot)
    send_move(robot, start - 0.3, start=-60.0)
    wait_for(lambda: "expired" in robot.status["refusal"], "the refusal")
    robot.run(0.5)
    assert arm(robot) == pytest.approx(start, abs=2e-3)


def a_mocap_clock_that_is_off_is_reported(robot):
    assert "mocap is stamped" not in robot.fresh_status()["message"]
    robot.latency = 0.07
    for goal in (-0.3, 0.5):
        robot.move_joints(shoulder=goal, elbow=goal + 0.5)
        robot.run(2.0)
    assert "mocap is stamped" in robot.fresh_status()["message"]
    assert "late" in robot.status["message"]


def a_stop_request_while_waiting_latches(robot):
    robot.enable(False)
    robot.mocap_on = False
    robot.run(0.6)
    robot.enable()
    robot.await_state("waiting")
    robot.send(topics.STOP, String(data="Hands are on the table."))
    robot.await_state("fault")
    robot.mocap_on, count = True, len(robot.commands)
    robot.run(0.6)
    assert robot.fresh_status()["fault"] == "Hands are on the table."
    assert not any(torque.any() for _, torque in robot.commands[count:])


def test_clocks_stamps_and_an_early_stop(domain):
    """In turn on one stack, as starting it takes longer than any of them."""
    words = ("control", "--backend", "external", "--pace", "lockstep", "--law", "computed_torque")
    with (
        ExternalRobot(domain, ROBOT, State.of(ROBOT, [0.0, 0.4, 0]), lockstep=True) as robot,
        Running(*CEPHEUS, *words, domain=domain),
    ):
        robot.await_state("running")
        for case in (
            a_clock_that_steps_in_a_move_changes_nothing,
            a_trajectory_starts_at_its_stamp,
            an_expired_trajectory_is_refused,
            a_mocap_clock_that_is_off_is_reported,
            a_stop_request_while_waiting_latches,
        ):
            assert robot.fresh_status()["state"] == "running"
            case(robot)
