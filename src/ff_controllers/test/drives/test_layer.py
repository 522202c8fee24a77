"""The drive layer in closed loop with MuJoCo's geared joints, on positions alone."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from control_trials import (
    ROBOTS,
    as_identified,
    geared_rig,
    hold_tip,
    joint_errors,
    reach_and_hold,
    recorded,
    track,
)
from ff_controllers import LAWS
from ff_dynamics import FreefloatError, Tip
from geared import LAB, randomly_geared, with_arm_drives
from rig import Rig

CEPHEUS = with_arm_drives(ROBOTS["cepheus"], LAB)
TIGHT = with_arm_drives(ROBOTS["cepheus"], replace(LAB, backlash_deg=0))
BENT = {"start_deg": (-30, 90)}


def assert_held(errors, torques):
    """Over the last half second, and without a sound."""
    assert np.abs(errors[-100:]).max() < 0.05
    assert np.ptp(errors[-100:], axis=0).max() < 0.002
    assert np.ptp(torques[-100:], axis=0).max() < 0.01


def seen_tip(rig):
    return Tip(rig.controller.state).position[:2]


@pytest.mark.parametrize("name", ROBOTS)
def test_pdc_amc_reaches_its_goal_on_a_spinning_base(name):
    assert_held(*reach_and_hold(name, seed=1, rate=2, seconds=4.5))


def test_friction_that_is_declared_too_high_makes_no_limit_cycle():
    assert_held(*reach_and_hold("two_link", seed=4, rate=0, seconds=4, friction=1.3))


@pytest.mark.parametrize(
    "sim", [{"stiction": 1.5}, {"encoder_counts_per_rad": 1000}, {"rate": 50}], ids=str
)
def test_it_does_not_hunt(sim):
    rig = Rig(TIGHT, sim={"friction": True, **sim}, law="pd")
    rig.move_joints([0.3, 0.4])
    rig.run(7 if "rate" in sim else 3.5)
    before = rig.arm
    assert np.ptp(rig.run(1), axis=0).max() < 1e-4
    assert_allclose(rig.arm, before, atol=1e-6)
    assert_allclose(rig.arm, [0.3, 0.4], atol=1.5e-3)


def test_tjc_amc_holds_the_tip_while_a_joint_reverses():
    distances, torques = hold_tip(seed=2, seconds=13)
    assert torques[0, 1] * torques[-1, 1] < 0
    assert distances.max() < 1


@pytest.mark.parametrize("probed", [False, True])
def test_computed_torque_tracks_on_a_poor_model(probed):
    assert np.abs(track("cepheus", 4, probed, seconds=2)[0]).max() < 1


@pytest.mark.parametrize("law", [name for name in LAWS if LAWS[name].cartesian])
def test_cartesian_laws_arrive(law):
    rig = geared_rig(as_identified(CEPHEUS, 1), CEPHEUS, sim=BENT, law=law)
    goal = seen_tip(rig) + np.array([-0.04, 0.04])
    rig.move_tip([*goal, 0])
    rig.run(2)
    assert np.linalg.norm(seen_tip(rig) - goal) < (3e-3 if law == "impedance" else 1.5e-3)


def test_reactionless_is_not_pulled_out_of_the_null_space():
    rig = geared_rig(as_identified(TIGHT, 1), TIGHT, law="reactionless")
    rig.move_joints([0.3, 1.2])
    yaws, torques = recorded(rig, 3.5, lambda: rig.plant.oracle.data.qpos[2])
    assert np.degrees(np.abs(yaws).max()) < 0.2
    assert rig.plant.oracle.positions[1] > 0.5
    assert np.ptp(torques[-100:], axis=0).max() < 0.01


def test_a_pushed_impedance_yields_by_its_stiffness_and_stays():
    """As far as friction lets it: a joint at rest cannot feel less than that."""
    base = TIGHT.inertials["base"]
    robot = TIGHT.with_inertials({"base": replace(base, mass=1e6, inertia=1e6 * base.inertia)})
    rig = geared_rig(robot, robot, sim=BENT, law="impedance", kp=100)
    oracle, push = rig.plant.oracle, [4, -4]
    start, oracle.data.body("tip").xfrc_applied[:2] = oracle.pose("tip")[0], push
    rig.run(1.2)
    yielded = oracle.pose("tip")[0] - start
    unfelt = (100 * yielded[:2] - push) @ Tip(rig.controller.state).jacobian
    assert np.abs(unfelt).max() < LAB.coulomb_friction
    rig.run(1.2)
    assert_allclose(oracle.pose("tip")[0] - start, yielded, atol=2e-4)


def test_the_labs_gains_work_and_are_refused_with_a_hint_where_no_rotors_are_described():
    rig = geared_rig(CEPHEUS, CEPHEUS, seed=1, kp=30, kd=2)
    rig.move_joints([0.3, 0.3])
    assert_held(*joint_errors(rig, 2))
    with pytest.raises(FreefloatError, match=r"unstable.*rotors.*cepheus check.*drives:"):
        Rig(ROBOTS["cepheus"]).set(kp=30, kd=2)
    with pytest.raises(FreefloatError, match=r"can follow 100/s\.$"):
        rig.set(kd=20)


@pytest.mark.parametrize("cause", ["blocked", "torque_limit"])
def test_the_integral_does_not_wind_up(cause):
    rig = geared_rig(TIGHT, TIGHT, law="pd", frozen_timeout=60)
    grip, dofs = rig.plant.oracle.model.dof_frictionloss, rig.plant.oracle.dofs[:2]
    rig.move_joints([0.08, 0.08])
    if cause == "blocked":
        grip[dofs] *= 100
    else:
        rig.set(torque_limit=0.05)
    rig.run(3)
    assert np.abs(rig.controller.loop.drives.integral.torque).max() < 0.02
    if cause == "blocked":
        grip[dofs] /= 100
    rig.set(torque_limit=())
    errors, torques = joint_errors(rig, 2.7)
    assert errors.min() > -0.5
    assert_held(errors, torques)


def test_a_goal_out_of_reach_winds_nothing_up():
    rig = geared_rig(TIGHT, TIGHT, sim={"start_deg": (10, 40)}, law="tjc_amc")
    rig.move_tip([0.75, 0.3, 0])
    wound, _ = recorded(rig, 3, lambda: rig.controller.loop.drives.integral.torque)
    assert np.abs(wound).max() < 0.5 * LAB.coulomb_friction


@pytest.mark.parametrize(
    "change", [{"friction_compensation": 0}, {"integral_gain": 0}, {"law": "pdc_amc"}], ids=str
)
def test_tuning_it_gives_no_jolt(change):
    rig = geared_rig(CEPHEUS, CEPHEUS, sim={"start_momentum": 0.6}, law="pd", move_rate=0.1)
    rig.move_joints([0.5, 0.5])
    held = rig.run(1.5)[-1]
    rig.set(**change)
    assert np.abs(np.diff([held, *rig.run(0.6)], axis=0))[:, :2].max() < 0.008


def test_a_heavy_arm_brakes_in_its_play_and_lets_go():
    plant = randomly_geared(ROBOTS["two_link"], 2)
    rig = geared_rig(plant, plant, seed=2)
    rig.move_joints([1, 2])
    rig.run(1.5)
    rig.controller.stop("The link is cut.")
    rig.run(2.5)
    assert rig.controller.cause == "The link is cut. Stopped."
    assert np.abs(rig.plant.oracle.rates).max() < 0.02


def test_play_that_is_not_described_is_heard_and_guarded(caplog):
    plant = randomly_geared(ROBOTS["two_link"], 1)
    model = randomly_geared(ROBOTS["two_link"], 1, play_deg=0)
    late = {}
    for guard in ("auto", "never"):
        rig = geared_rig(model, plant, seed=1, play_guard=guard)
        rig.move_joints([0.2, 0.2])
        late[guard] = np.ptp(rig.run(3)[-100:], axis=0).max()
    assert late["auto"] < 0.1 < 2 < late["never"]
    assert caplog.text.count("The arm rattles") == 1


def test_a_wheel_with_friction_holds_the_attitude():
    wheel = replace(TIGHT.drives[2], coulomb_friction=0.01)
    plant = TIGHT.with_drives({"reaction_wheel": wheel})
    model = TIGHT.with_drives({"reaction_wheel": replace(wheel, coulomb_friction=0.008)})
    rig = geared_rig(model, plant, law="computed_torque", hold_attitude=True, move_rate=0.5)
    rig.move_joints([0.5, 0.6])
    yaws, _ = recorded(rig, 6, lambda: np.degrees(rig.plant.oracle.data.qpos[2]))
    assert np.abs(yaws).max() < 0.3
    assert np.abs(yaws[-200:]).max() < 0.05
