"""Each of the monitor's thresholds from both sides, on states that are made up."""

from dataclasses import replace

import numpy as np
import pytest

from ff_common.errors import Fault
from ff_controllers.safety.monitor import Monitor
from ff_dynamics import Configuration, Drive, State, load_robot
from geared import LAB, with_arm_drives

CEPHEUS = load_robot("cepheus").with_drives({"reaction_wheel": Drive()})
GEARED = with_arm_drives(CEPHEUS, replace(LAB, coulomb_friction=0.125))
DIRECT = with_arm_drives(CEPHEUS, Drive(coulomb_friction=0.125))
ZERO, POSE = np.zeros(3), np.array([0.5, 0.25, 0.0])
FROZEN = (
    "joint_states are frozen: no position has changed for 0.25 s although the robot should move. "
    "The driver is dead, or the joints are stuck"
)
UNDESCRIBED = (
    f"{FROZEN} for want of torque against friction that the model lacks: measure it with "
    "`cepheus check`, or describe it under `drives:` in the robot file."
)


def fault_of(check, *arguments):
    try:
        check(*arguments)
    except Fault as fault:
        return str(fault)
    return ""


@pytest.mark.parametrize(
    ("start", "elbow", "passed"),
    [
        (0, 2.33 + 0.01, ""),
        (0, 2.341, "2.341"),
        (0, -0.92 - 0.01, ""),
        (0, -0.931, "-0.931"),
        (2.5, 2.509, ""),
        (2.5, 2.511, "2.511"),
        (-1, -1.009, ""),
        (-1, -1.011, "-1.011"),
    ],
)
def test_the_range_reaches_a_little_beyond_the_limits_or_the_start(start, elbow, passed):
    monitor, state = Monitor(CEPHEUS, 0, np.array([0, start, 0])), State.of(CEPHEUS, [0, elbow, 0])
    expected = passed and f"'elbow' passed its joint limit, at {passed} rad."
    assert fault_of(monitor.check_limits, 0, state, CEPHEUS.rate_limit) == expected
    assert monitor.nearing_limit(state, False) == ("elbow" if passed else None)


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        ([1.05 * 4, -1.05 * 4, 400], ""),
        ([0, -4.21, 0], "'elbow' passed its rate limit: 4.21 > 4 rad/s."),
        ([0, 0, 421], "'reaction_wheel' passed its wheel speed limit: 421 > 400 rad/s."),
    ],
)
def test_too_high_a_rate_is_borne_for_a_moment(rates, expected):
    monitor, limit = Monitor(CEPHEUS, 0.0, ZERO), CEPHEUS.rate_limit
    fast, slow = State.of(CEPHEUS, ZERO, rates), State.of(CEPHEUS, ZERO)
    for time, state in ((0.06, fast), (1, slow), (1.059, fast)):
        monitor.check_limits(time, state, limit)
    assert fault_of(monitor.check_limits, 1.061, fast, limit) == expected


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("unplanned", "rate"), [(True, 1), (False, 4)])
def test_unplanned_motion_is_looked_further_ahead_of(sign, unplanned, rate):
    monitor = Monitor(CEPHEUS, 0.0, ZERO)
    for position, joint in ((1.239, None), (1.241, "shoulder")):
        state = State.of(CEPHEUS, [sign * position, 0, 0], [sign * rate, 0, 0])
        assert monitor.nearing_limit(state, unplanned) == joint


def standstill(robot, last=ZERO, rates=ZERO, error=0.0, spare=ZERO, seconds=0.5, momentum=0.0):
    """The fault of a robot whose counts stop after 1 s, at the `last` rates."""
    monitor, state = (
        Monitor(robot, 0.0, POSE),
        State.of(robot, POSE + 0.25, rates, momentum=momentum),
    )
    torque = robot.with_wheels(state.bias) + spare
    monitor.check_frozen(1.0, State.of(robot, state.positions, last), 0.0, 0.25, torque)
    return fault_of(monitor.check_frozen, 1 + seconds, state, error, 0.25, torque)


def test_one_count_that_changes_restarts_the_wait():
    monitor = Monitor(CEPHEUS, 1.0, ZERO)
    still, moved = (State.of(CEPHEUS, [0, 0, wheel], [1, 0, 0]) for wheel in (0, 1))
    assert not fault_of(monitor.check_frozen, 1.25, still, 0, 0.25, ZERO)
    assert fault_of(monitor.check_frozen, 1.26, still, 0, 0.25, ZERO) == f"{FROZEN}."
    for time in (2, 2.25):
        assert not fault_of(monitor.check_frozen, time, moved, 0, 0.25, ZERO)
    assert fault_of(monitor.check_frozen, 2.26, moved, 0, 0.25, ZERO)


def test_a_robot_that_has_never_moved_is_not_frozen():
    assert not fault_of(
        Monitor(CEPHEUS, 0, ZERO).check_frozen, 9, State.of(CEPHEUS, ZERO), 0, 1, ZERO
    )


@pytest.mark.parametrize(
    ("signs", "expected"),
    [
        ({"last": [0.1, -0.1, 1], "rates": [0.1, -0.1, 0.1], "error": 0.1}, ""),
        ({"last": [0, -0.101, 0]}, f"{FROZEN}."),
        ({"last": [0, 0, 1.01]}, f"{FROZEN}."),
        ({"rates": [0, -0.101, 0]}, f"{FROZEN}."),
        ({"error": 0.101}, UNDESCRIBED),
    ],
)
def test_each_sign_of_motion_without_friction(signs, expected):
    assert standstill(CEPHEUS, **signs) == expected


@pytest.mark.parametrize(
    ("robot", "inertia"),
    [(GEARED, LAB.armature), (DIRECT, Configuration(DIRECT, POSE).inertia[1, 1])],
)
def test_friction_explains_a_halt_of_the_rotor_or_else_of_the_link(robot, inertia):
    rate = 0.1 + 0.02 * 3 * 0.125 / inertia
    assert not standstill(robot, last=[0, rate - 1e-6, 0])
    assert standstill(robot, last=[0, rate + 1e-6, 0]) == f"{FROZEN}."


@pytest.mark.parametrize("sign", [{"error": 0.101}, {"last": [0, 0.101, 0]}])
def test_a_joint_that_is_given_thrice_its_friction_should_move(sign):
    assert not standstill(GEARED, spare=[0.375, -0.375, 9], **sign)
    assert not standstill(GEARED, spare=[0.37, -0.37, 9], momentum=1, **sign)
    assert standstill(GEARED, spare=[0, -0.376, 0], **sign) == f"{FROZEN}."


def test_an_arm_without_enough_torque_is_given_time_and_then_told_so():
    assert not standstill(GEARED, error=0.25, seconds=4.25)
    assert not standstill(GEARED, last=[0.101, 0, 0], error=0.1, seconds=9)
    assert standstill(GEARED, error=0.25, spare=[0.1, -0.2, 0], seconds=4.26) == (
        "The arm is stuck 0.25 rad from its reference for want of torque: shoulder, elbow get "
        "[0.1, -0.2] N m against a friction of [0.125, 0.125]. Raise torque_limit, "
        "friction_compensation, integral_gain or the gains."
    )
