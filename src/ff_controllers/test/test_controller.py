"""The controller in closed loop with the simulated plant and sensors."""

import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from ff_controllers import LAWS
from ff_controllers.controller import Mode
from ff_controllers.status import status_of
from ff_dynamics import FreefloatError, Robot, State, load_robot
from ff_dynamics.mechanics.inverse_kinematics import reach_for
from ff_identification import fit
from geared import LAB, with_arm_drives
from recordings import run_experiment, sensed
from rig import Rig
from robots import perturbed, random_robot, random_urdf, two_link_urdf

CEPHEUS = load_robot("cepheus")
GEARED = with_arm_drives(CEPHEUS, replace(LAB, backlash_deg=0))
TWO_LINK = Robot(two_link_urdf())
BENT = {"start_deg": (-40, 100)}
SOME = (2, 200), (4, 200), (1, 1000)  # robots and fast loop rates that every run tries


def says(rig):
    return status_of(rig.controller, "", "").text


def error_while_spinning(model, plant, law):
    rig = Rig(model, plant, law=law)
    rig.move_joints([0.7, 1.0])
    rig.run(3)
    rig.plant.bump(2 * rig.plant.state.configuration.locked_inertia[0, 0])
    rig.run(6)
    return np.degrees(np.abs(rig.arm - [0.7, 1.0]).max())


def test_pdc_amc_follows_a_bump_that_pd_cannot():
    compensated, plain = (error_while_spinning(CEPHEUS, CEPHEUS, law) for law in ("pdc_amc", "pd"))
    assert compensated < min(0.05, plain / 10)


def test_the_identified_model_controls_the_plant_better_than_the_prior():
    plant = perturbed(CEPHEUS, seed=1)
    identified = fit(CEPHEUS, [sensed(run_experiment(plant))]).robot
    after, before = (
        error_while_spinning(model, plant, "pdc_amc") for model in (identified, CEPHEUS)
    )
    assert after < before / 10


def test_the_estimate_follows_drag_a_wheel_command_and_a_drifting_mass_centre():
    rig = Rig(CEPHEUS, sim={"tilt_deg": 0.01, "drag_time": 20, "start_velocity": (0.01, -0.02)})
    rig.controller.spin_wheels([150])
    rig.run(8)
    true, estimated = rig.plant.state, rig.controller.state
    assert true.rates[2] == pytest.approx(150, abs=0.2)
    assert true.momentum[2] > 0.05
    assert_allclose(estimated.momentum, true.momentum, atol=5e-4)
    assert_allclose(estimated.mass_centre[:2], true.mass_centre[:2], atol=5e-4)
    assert_allclose(estimated.mass_centre_velocity[:2], true.mass_centre_velocity[:2], atol=5e-4)


def test_the_papers_mode_needs_no_mocap():
    robot, momentum = load_robot("nanos2017_spatial"), (68, 66, 65)
    sim = {"start_momentum": momentum, "start_deg": (10, 30, 40), "mocap_rate": 0}
    rig = Rig(robot, sim=sim, momentum_source="parameter", momentum=momentum, natural_frequency=2)
    rig.run(8)
    assert_allclose(
        rig.controller.state.rotation_base_to_world,
        rig.plant.state.rotation_base_to_world,
        atol=5e-4,
    )
    assert_allclose(rig.arm, rig.controller.joint_goal, atol=2e-5)


@pytest.mark.parametrize(
    ("seed", "rate"),
    [
        pytest.param(
            seed, rate, marks=[pytest.mark.long] * (rate != 50 and (seed, rate) not in SOME)
        )
        for seed in range(5)
        for rate in (50, 200, 1000)
    ],
)
def test_default_gains_are_stable_on_any_robot_at_its_loop_rate(seed, rate):
    robot = random_robot(seed)
    rig = Rig(robot, perturbed(robot, seed), {"rate": rate})
    rig.move_joints(np.full(len(robot.arm), 0.2))
    rig.run(4 if rate == 50 else 1.5)
    assert rig.controller.mode == Mode.RUNNING, says(rig)
    assert_allclose(rig.arm, 0.2, atol=1e-3)


@pytest.mark.parametrize("law", [name for name in LAWS if LAWS[name].cartesian])
def test_cartesian_laws_reach_a_position_while_turning(law):
    rig = Rig(
        with_arm_drives(TWO_LINK, replace(LAB, backlash_deg=0)),
        sim={**BENT, "start_momentum": 0.2},
        law=law,
    )
    rig.move_tip([0.5, 0.45, 0])
    rig.run(7)
    assert np.linalg.norm(rig.tip.position[:2] - [0.5, 0.45]) < 1e-3


@pytest.mark.parametrize("law", ["tjc_amc", "cartesian_computed_torque"])
@pytest.mark.parametrize("planar", [True, False])
def test_cartesian_laws_reach_a_full_pose_with_a_redundant_arm(law, planar):
    robot = Robot(random_urdf(np.random.default_rng(8), planar=planar, arms=(4 if planar else 7,)))
    rig = Rig(robot, sim={"start_deg": [50] * len(robot.arm)}, law=law, task="pose")
    position = rig.tip.position + np.array([0.04, -0.03, 0.03 * (not planar)])
    rotation = Rotation.from_rotvec([0.1 * (not planar), 0, 0.15]) * Rotation.from_matrix(
        rig.tip.rotation_tip_to_world
    )
    rig.move_tip(position, rotation.as_quat())
    rig.run(5)
    assert_allclose(rig.tip.position, position, atol=5e-4)
    assert_allclose(rig.tip.rotation_tip_to_world, rotation.as_matrix(), atol=2e-3)


@pytest.mark.parametrize("robot", [CEPHEUS, GEARED], ids=["ideal", "geared"])
def test_a_cartesian_law_leaves_the_stretched_start_of_cepheus(robot):
    rig = Rig(robot, sim={"friction": robot is GEARED}, law="tjc_amc")
    rig.move_tip([0.45, 0.15, 0])
    rig.run(8)
    assert np.linalg.norm(rig.tip.position[:2] - [0.45, 0.15]) < 1e-3, says(rig)


@pytest.mark.parametrize("law", ["tjc_amc", "cartesian_computed_torque"])
def test_at_a_singularity_torque_stays_bounded_and_diagnostics_say_why(law):
    rig = Rig(TWO_LINK, sim=BENT, law=law)
    rig.move_tip([1.6, 0, 0])
    torques = rig.run(10)
    assert rig.controller.mode == Mode.RUNNING, says(rig)
    assert np.abs(torques).max() < 10
    assert np.abs(rig.plant.state.rates).max() < 0.05
    assert "Near a dynamic singularity" in says(rig)
    rig.move_tip([0.7, 0.1, 0])
    rig.run(10)
    assert says(rig) == "Running."
    assert np.linalg.norm(rig.tip.position[:2] - [0.7, 0.1]) < 1e-3


def test_goals_are_checked_against_the_workspace():
    rig = Rig(TWO_LINK, sim=BENT, law="tjc_amc", check_goals=True)
    with pytest.raises(FreefloatError, match="unreachable: it lies"):
        rig.move_tip([2, 0, 0])
    rig.move_tip([1.1, 0, 0])
    assert "path-dependent workspace" in says(rig)
    rig.move_tip([0.7, 0, 0])
    assert says(rig) == "Running."


@pytest.mark.parametrize(
    "change",
    [{"law": "pdc_amc"}, {"natural_frequency": 20}, {"torque_limit": 0.01}, {"law": "tjc_amc"}],
    ids=str,
)
def test_a_change_of_settings_gives_no_jolt(change):
    rig = Rig(CEPHEUS, sim={**BENT, "start_momentum": 0.15, "encoder_counts_per_rad": 0}, law="pd")
    held = rig.run(3)[-1]
    rig.set(**change)
    torques = np.array([held, *rig.run(0.5)])[:, :2]
    steps = np.abs(np.diff(torques, axis=0))
    assert steps[0].max() < 0.01 * np.abs(held).max()
    assert steps.max() < 0.15 * np.abs(torques).max()


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"natural_frequency": 200}, "unstable at 200 Hz"),
        ({"kp": (1, 2, 3)}, "kp needs 2 values"),
        ({"law": "tjc", "task": "pose"}, "needs 3 arm joints"),
    ],
)
def test_bad_settings_are_refused_and_the_old_ones_stay(change, reason):
    rig = Rig(CEPHEUS)
    before = rig.controller.settings
    with pytest.raises(FreefloatError, match=reason):
        rig.set(**change)
    assert rig.controller.settings == before
    rig.run(0.2)
    assert rig.controller.mode == Mode.RUNNING


def test_per_axis_gains_do_not_carry_over_to_a_law_with_other_units():
    rig = Rig(CEPHEUS, kp=(1.0, 0.3))
    with pytest.raises(FreefloatError, match="other units"):
        rig.set(law="computed_torque")


@pytest.mark.parametrize("robot", [CEPHEUS, GEARED], ids=["ideal", "geared"])
def test_a_trajectory_is_followed_and_one_that_starts_elsewhere_gets_a_lead_in(robot):
    rig = Rig(robot, sim={"friction": robot is GEARED}, law="computed_torque")
    times = np.linspace(0, 3, 31)
    path = 0.5 + 0.3 * np.outer(1 - np.cos(2 * np.pi * times / 3), [1, -1])
    rig.controller.follow_joints(times, path)
    lead_in = rig.controller.loop.reference.end - rig.controller.time - 3
    assert lead_in > 0.9
    rig.run(lead_in + 1.5)
    assert_allclose(rig.arm, path[15], atol=5e-3)


@pytest.mark.parametrize(
    ("times", "positions", "reason"),
    [
        ([0], [[2, 0]], "takes 'shoulder' to 2 rad"),
        ([0], [[1.3305, 0]], "takes 'shoulder' to 1.33"),
        ([0], [[np.nan, 0]], "finite"),
        ([0, 0.1], [[0, 0], [1, 0]], "its limit is 4"),
        ([1, 1], [[0, 0], [1, 0]], "increasing times"),
    ],
)
def test_a_bad_trajectory_is_refused(times, positions, reason):
    with pytest.raises(FreefloatError, match=reason):
        Rig(CEPHEUS).controller.follow_joints(
            np.array(times, dtype=float), np.array(positions, dtype=float)
        )


def test_a_new_goal_is_checked_for_singularities_on_the_way():
    """The path of Nanos & Papadopoulos (2012), Example 1, from an attitude at which it fails."""
    robot = load_robot("nanos2012_planar")
    start = State.of(robot, [-2.5, 1.5], rotation_base_to_world=robot.rotation_at(np.radians(150)))
    bent = reach_for(start, np.array([2.0, 0.0]))
    pose = (*replace(start, configuration=bent).base_position[:2], np.radians(150))
    sim = {"start_deg": np.degrees(bent.positions), "start_pose": pose, "drag_time": 0}
    rig = Rig(robot, sim=sim, law="tjc_amc", check_goals=True)
    rig.move_tip([-1, 1.5, 0])
    rig.controller.take_check()()
    assert re.search(
        r"turns singular at \(0\.7\d+, 0\.6\d+\).*clear from a yaw of 7\d\.", says(rig)
    )
    assert rig.controller.take_check() is None
