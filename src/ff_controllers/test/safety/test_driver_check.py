"""Each sign of motion from both sides, for a robot whose counts stand still."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from ff_common.errors import Fault
from ff_controllers.safety.driver_check import DriverCheck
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


def standstill(robot, last=ZERO, rates=ZERO, error=0.0, spare=ZERO, seconds=0.5, momentum=0.0):
    """The fault of a robot whose counts stopped `seconds` ago, at the `last` rates."""
    check = DriverCheck(0.0, State.of(robot, POSE))
    state = State.of(robot, POSE + 0.25, rates, momentum=momentum)
    loop = SimpleNamespace(lag=error, last_torque=robot.with_wheels(state.bias) + spare)
    check.count(1.0, State.of(robot, state.positions, last))
    try:
        check.judge(seconds - 0.25, state, loop, 0.25)
    except Fault as fault:
        return str(fault)
    return ""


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
