"""Each fault latches zero torque and names its cause."""

from dataclasses import replace

import numpy as np
import pytest

from ff_common.errors import Fault
from ff_controllers.controller import Mode
from ff_dynamics import FreefloatError, load_robot
from ff_dynamics.motion.joint_feed import JointFeed
from geared import LAB, with_arm_drives
from rig import Rig

CEPHEUS = load_robot("cepheus")
GEARED = with_arm_drives(CEPHEUS, replace(LAB, backlash_deg=0))
NAMES = CEPHEUS.joint_names


def assert_latched(rig, cause):
    assert rig.controller.mode == Mode.FAULT
    assert cause in rig.controller.cause
    assert not rig.run(0.1).any()


def test_stale_mocap_is_a_fault_only_where_the_law_needs_it():
    needy, plain = Rig(CEPHEUS, law="pdc_amc"), Rig(CEPHEUS, law="pd")
    for rig in (needy, plain):
        rig.mocap_on = False
        rig.run(1)
    assert plain.controller.mode == Mode.RUNNING
    with pytest.raises(FreefloatError, match="needs mocap"):
        plain.set(law="pdc_amc")
    needy.mocap_on = True
    assert_latched(needy, "mocap is stale")
    needy.controller.enable(True)
    needy.run(0.5)
    assert needy.controller.mode == Mode.RUNNING


@pytest.mark.parametrize("geared", [False, True])
@pytest.mark.parametrize("moving", [True, False])
def test_frozen_joint_states(moving, geared):
    rig = Rig(GEARED, sim={"friction": True}, law="pd") if geared else Rig(CEPHEUS, law="pd")
    rig.move_joints([1, 1])
    rig.run(0.8 * moving)
    frozen = rig.encoders.read()
    rig.encoders.read = lambda: frozen
    rig.run(0.3 if moving else 0.6)
    assert_latched(rig, "frozen")


def test_a_driver_that_dies_during_a_slow_cartesian_move_on_geared_joints():
    rig = Rig(GEARED, sim={"friction": True, "start_deg": (-30, 90)}, law="tjc_amc", tip_speed=0.1)
    rig.move_tip(rig.tip.position + np.array([-0.04, 0.04, 0]))
    rig.run(1)
    frozen = rig.encoders.read()
    rig.encoders.read = lambda: frozen
    rig.run(0.5)
    assert_latched(rig, "frozen")


def test_an_arm_that_is_stuck_for_want_of_torque_says_so():
    weak = Rig(GEARED, sim={"friction": True}, law="pd", torque_limit=0.05)
    unaware = Rig(CEPHEUS, GEARED, sim={"friction": True}, law="pd", natural_frequency=3)
    for rig, seconds in ((weak, 4), (unaware, 1)):
        rig.move_joints([0.2, 0.2])
        rig.run(seconds)
    assert_latched(weak, "for want of torque: shoulder, elbow get [0.05,")
    assert_latched(unaware, "friction that the model lacks: measure it with `cepheus check`")


def test_a_robot_at_rest_is_not_taken_for_frozen():
    rig = Rig(CEPHEUS, sim={"friction": True, "joint_friction": 0.002})
    rig.move_joints([0.3, 0.3])
    rig.run(4)
    assert rig.controller.mode == Mode.RUNNING


@pytest.mark.parametrize(
    ("joint", "cause"), [(1, "'elbow' passed its rate limit"), (2, "wheel speed limit")]
)
def test_overspeed(joint, cause):
    rig = Rig(CEPHEUS, rate_limit=(1, 1, 20))
    for _ in range(25):
        rig.plant.motion[rig.plant.body.speeds][rig.plant.body.links[joint]] = [0, 2, 30][joint]
        rig.run(0.005)
    assert_latched(rig, cause)


def test_a_joint_that_is_pushed_past_its_limit_can_be_moved_back():
    rig = Rig(
        CEPHEUS,
        sim={"start_deg": (75, 0), "end_stops": False, "friction": True, "joint_damping": 0.02},
    )
    rig.plant.motion[rig.plant.body.speeds][rig.plant.body.links[0]] = 2.0
    rig.run(3)
    assert_latched(rig, "joint limit")
    assert rig.arm[0] > 1.34
    rig.controller.enable(True)
    rig.run(0.1)
    rig.move_joints([1.0, 0.5])
    rig.run(3)
    assert rig.arm[0] == pytest.approx(1.0, abs=0.01)


def test_a_cartesian_law_brakes_before_a_joint_limit():
    rig = Rig(
        CEPHEUS,
        sim={"start_deg": (-40, 100), "start_momentum": 0.03, "end_stops": False},
        law="tjc_amc",
    )
    lowest = min((rig.run(0.05), rig.arm[0])[1] for _ in range(400) if rig.controller.loop)
    assert_latched(rig, "'shoulder' was about to pass its joint limit")
    assert lowest > -1.34


@pytest.mark.parametrize("robot", [CEPHEUS, GEARED], ids=["ideal", "geared"])
def test_torque_limits_hold(robot):
    sim = {"start_momentum": 0.05, "friction": robot is GEARED}
    rig = Rig(robot, sim=sim, torque_limit=(0.02, 0.01, 0.03))
    rig.move_joints([1, 1])
    rig.controller.spin_wheels([30])
    assert (np.abs(rig.run(3)) <= np.array([0.02, 0.01, 0.03]) + 1e-12).all()
    with pytest.raises(FreefloatError, match="limited to 400"):
        rig.controller.spin_wheels([500])


def test_a_non_finite_torque():
    rig = Rig(CEPHEUS)
    rig.controller.estimator.momentum = np.array([0, 0, 1e200])
    with np.errstate(all="ignore"):
        rig.run(0.005)
    assert (rig.controller.mode, rig.torques[-1].any()) == (Mode.FAULT, False)
    assert "finite" in rig.controller.cause


@pytest.mark.parametrize("robot", [CEPHEUS, GEARED], ids=["ideal", "geared"])
def test_a_stop_brakes_arm_and_wheel_and_then_lets_go(robot):
    rig = Rig(robot, sim={"friction": robot is GEARED})
    rig.controller.spin_wheels([60])
    rig.move_joints([1, 2])
    rig.run(2)
    rig.controller.stop("The link is cut.")
    rig.run(4)
    assert_latched(rig, "The link is cut.")
    assert (np.abs(rig.plant.state.rates) < [0.02, 0.02, 0.6]).all()


def test_nothing_moves_before_enable_and_off_means_zero():
    rig = Rig(CEPHEUS, sim={"start_momentum": 0.02}, start_enabled=False)
    assert not np.any(rig.torques)
    rig.controller.enable(True)
    assert rig.run(0.2).any()
    rig.controller.enable(False)
    assert not rig.run(0.2).any()


@pytest.mark.parametrize(
    ("offset", "publishers", "cause"), [(0.5, 1, "jumped"), (0.02, 2, "contradict")]
)
def test_states_that_contradict_each_other(offset, publishers, cause):
    feed = JointFeed(CEPHEUS)
    feed.publishers = publishers
    with pytest.raises(Fault, match=cause):
        for index in range(40):
            feed.add(1 + index * 0.0025, NAMES, [offset * (index % 2), 0, 0], [])
