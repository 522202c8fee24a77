"""Sone & Nenchev. The geometry of ets7_like is assumed, so its figures are regression values."""

import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose

from ff_controllers import Gains, make_law
from ff_controllers.planning.reactionless.folding import FoldingWay
from ff_controllers.planning.reactionless.inspection import inspection
from ff_controllers.planning.reactionless.three_phase import largest_rotation, three_phase
from ff_controllers.planning.reactionless.timing import Leg, timed
from ff_controllers.status import status_of
from ff_dynamics import FreefloatError, Tip, load_robot
from ff_dynamics.mechanics.rotations import about_z, to_quaternion, yaw_of
from ff_dynamics.motion.trajectory import Trajectory
from ff_sim import Plant, SimSettings
from rig import Rig

ETS7, CEPHEUS = load_robot("ets7_like"), load_robot("cepheus")
START, GOAL = np.radians([[-20, -40, 0, -60, 180, 180, 0], [-120, 50, 0, -60, 180, 180, 0]])


def replayed(motion):
    """The full plant's states, as computed torque follows only the plan's sampled positions."""
    reference, law = (
        Trajectory(motion.times, motion.arm.position),
        make_law("computed_torque", Gains(15)),
    )
    plant, states = (
        Plant(motion.robot, SimSettings(ideal=True, max_step=0.01), motion.states[0]),
        [],
    )
    for time in motion.times:
        states.append(plant.state)
        plant.step(motion.robot.with_wheels(law(states[-1], reference(time))), 0.01)
    return states


def degrees_turned(states):
    first = states[0].rotation_base_to_world
    return max(
        np.degrees(np.linalg.norm(pin.log3(each.rotation_base_to_world @ first.T)))
        for each in states
    )


def test_regression_the_papers_three_phase_move():
    legs = three_phase(ETS7, START, GOAL, 30, search=False)
    assert_allclose(
        np.degrees(legs[1].points[:, :4]), [[-21, -57, -74, -180], [-123, 70, -77, -180]], atol=0.5
    )
    motion = timed(ETS7, legs)
    rotation = np.degrees(motion.base_rotation())
    assert rotation[motion.phases == 1].max() < 1e-4
    assert rotation.max() == pytest.approx(2.69, rel=0.05)
    assert np.degrees(largest_rotation(ETS7, np.linspace(START, GOAL, 100))) == pytest.approx(
        6.26, rel=0.05
    )


def test_replayed_on_the_full_plant_the_reactionless_phases_leave_the_base_alone():
    motion = timed(ETS7, three_phase(ETS7, START, GOAL, 15))
    assert np.abs(motion.arm.rate).max() <= 1.0
    states = np.array(replayed(motion))
    assert max(degrees_turned(states[motion.phases == phase]) for phase in (1, 3)) < 0.01
    assert_allclose(states[-1].positions[:7], GOAL, atol=1e-3)
    assert degrees_turned(states) < 2.69 * 0.7


@pytest.mark.parametrize("seed", range(8))
def test_moves_like_the_papers_turn_the_base_at_most_half_as_far_as_interpolation(seed):
    start, goal = np.array([START, GOAL]) + np.random.default_rng(seed).uniform(-0.5, 0.5, (2, 7))
    legs = three_phase(ETS7, start, goal, 30)
    assert_allclose([legs[0].points[0], legs[2].points[-1]], [start, goal], atol=1e-9)
    whole = np.vstack([leg.points for leg in legs])
    assert (
        largest_rotation(ETS7, whole) <= largest_rotation(ETS7, np.linspace(start, goal, 100)) / 2
    )


def test_replayed_on_the_full_plant_the_inspection_turns_only_the_camera():
    turn = np.radians([0, 40, 20])
    states = replayed(
        timed(ETS7, inspection(ETS7, np.radians([90, -30, 0, -70, 180, -30, 0]), turn, 8))
    )
    assert degrees_turned(states) < 0.01
    first, last = (Tip(state).rotation_tip_to_world for state in (states[0], states[-1]))
    assert_allclose(pin.log3(last @ first.T), turn, atol=2e-4)
    assert (
        np.linalg.norm(
            Tip(states[-1], link="link6").position - Tip(states[0], link="link6").position
        )
        < 0.1
    )


def test_a_way_that_cannot_go_on_says_where_and_why():
    with pytest.raises(FreefloatError, match=r"ends at \(.*Eq. 10 is singular"):
        FoldingWay(ETS7, np.radians([90, 50, 0, -300, 0, 20, 0]), -np.pi).whole()
    with pytest.raises(FreefloatError, match="'shoulder' is at its limit"):
        FoldingWay(CEPHEUS, np.radians([-70, 0]), 2.0).whole()


def test_planar_cepheus_folds_without_reaction_and_within_its_rate_limit():
    motion = timed(CEPHEUS, [Leg(FoldingWay(CEPHEUS, np.zeros(2), 2.0).whole(), 0.1)])
    assert np.degrees(motion.base_rotation().max()) < 1e-3
    assert np.abs(motion.arm.rate).max() <= 4


def yaws_during(rig, seconds):
    return np.array(
        [
            (rig.run(0.05), yaw_of(rig.plant.state.rotation_base_to_world))[1]
            for _ in range(20 * seconds)
        ]
    )


def test_the_law_projects_a_goal_into_the_null_space():
    rig = Rig(
        CEPHEUS, sim={"friction": True, "joint_damping": (0.002, 0.002, 0)}, law="reactionless"
    )
    rig.move_joints([0.3, 1.2])
    assert np.degrees(np.abs(yaws_during(rig, 4)).max()) < 0.3
    assert rig.arm[1] > 0.5
    assert "gets no nearer" in status_of(rig.controller, "", "").text


def test_the_wheel_holds_the_attitude_turns_the_base_and_reports_saturation():
    rig = Rig(CEPHEUS, law="computed_torque", hold_attitude=True, move_rate=0.5)
    rig.move_joints([0.8, 1.0])
    assert np.degrees(np.abs(yaws_during(rig, 5)).max()) < 0.2
    rig.controller.turn_base(to_quaternion(about_z(1.0)))
    assert yaws_during(rig, 8)[-1] == pytest.approx(1.0, abs=1e-3)
    assert status_of(rig.controller, "", "").text == "Running."
    rig.set(rate_limit=(4, 4, 10))
    rig.plant.bump(0.05)
    rig.run(2)
    assert "Wheel saturated: reaction_wheel" in status_of(rig.controller, "", "").text


def test_three_wheels_hold_a_spatial_base():
    rig = Rig(
        ETS7,
        sim={"start_deg": np.degrees(START)},
        law="computed_torque",
        hold_attitude=True,
        move_rate=0.025,
    )
    rig.move_joints(START + 0.1)
    states = [(rig.run(0.25), rig.plant.state)[1] for _ in range(32)]
    assert (
        degrees_turned(states)
        < np.degrees(largest_rotation(ETS7, np.linspace(START, START + 0.1, 9))) / 20
    )
