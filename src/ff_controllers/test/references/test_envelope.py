"""The true joints of a geared arm keep their limits, whatever becomes of a move."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ff_controllers.controller import Mode
from ff_dynamics import Robot, State, Tip
from geared import LAB, with_arm_drives
from rig import Rig
from robots import two_link_urdf

URDF = two_link_urdf().replace("continuous", "revolute")
IDEAL = Robot(URDF.replace("<limit ", '<limit lower="-1.5" upper="1.5" '))
GEARED = with_arm_drives(IDEAL, replace(LAB, backlash_deg=0))


def rig_at(start, **settings):
    sim = {"friction": True, "end_stops": False, "start_deg": np.degrees(start)}
    return Rig(GEARED, sim=sim, **settings)


def motion(rig, seconds):
    """The true positions and rates at each sample."""
    return np.swapaxes(
        [
            (rig.run(0.005), np.array(rig.plant.drive_side()))[1]
            for _ in range(round(200 * seconds))
        ],
        0,
        1,
    )


@pytest.mark.parametrize("cancel", ["hold", "stop", "law"])
def test_a_move_to_the_end_of_the_range_that_is_cancelled_late(cancel):
    rig = rig_at([0.3, 1], law="computed_torque", move_rate=2)
    rig.move_joints([1.49, 1])
    while rig.arm[0] < 1.41:
        rig.run(0.005)
    {
        "hold": rig.controller.hold,
        "stop": lambda: rig.controller.stop("Asked."),
        "law": lambda: rig.set(law="tjc_amc"),
    }[cancel]()
    positions, rates = motion(rig, 1)
    assert positions.max() < 1.5
    assert np.abs(rates[-1]).max() < 0.05
    assert cancel != "hold" or rig.controller.mode == Mode.RUNNING


def test_a_tip_goal_keeps_the_joints_within_a_low_rate_limit():
    rig = rig_at([-0.3, 0.5], law="cartesian_computed_torque", rate_limit=(1, 0.3), tip_speed=5)
    goal = rig.tip.position + Tip(State.of(GEARED, [-0.45, 0.9])).position
    goal -= Tip(State.of(GEARED, [-0.3, 0.5])).position
    rig.move_tip(goal)
    assert 0.2 < np.abs(motion(rig, 3)[1][:, 1]).max() < 0.3
    assert np.linalg.norm(rig.tip.position - goal) < 3e-3


def test_a_fast_tip_move_beyond_a_joints_range_stops_inside_it():
    rig = rig_at([-0.5, 1], law="tjc_amc", tip_speed=2)
    rig.move_tip(rig.tip.position * 0.4)
    positions, rates = motion(rig, 2)
    assert 1.4 < positions.max() < 1.5
    assert np.abs(rates).max() < 4
    assert "'elbow' was about to pass its joint limit" in rig.controller.cause


def test_a_stop_obeys_a_torque_limit_that_is_lowered_before_or_during_it():
    rig = rig_at([-1, 0])
    rig.move_joints([1, 1])
    rig.run(1.5)
    rig.set(torque_limit=0.1)
    rig.controller.stop("Asked.")
    assert np.abs(rig.run(0.1)).max() == pytest.approx(0.1)
    rig.set(torque_limit=0.02)
    assert np.abs(rig.run(0.1)).max() == pytest.approx(0.02)


@pytest.mark.parametrize("law", ["pdc_amc", "tjc_amc"])
def test_a_move_resumes_from_where_the_arm_has_coasted_to(law):
    rig = rig_at([-0.5, 1], law=law)
    if law == "tjc_amc":
        rig.move_tip(rig.tip.position + np.array([-0.05, 0.2, 0]))
    else:
        rig.move_joints([0.4, 0.4])
    loop, usual = rig.controller.loop, np.abs(rig.run(0.4)).max()
    goal = loop.reference.goal
    rig.torques[-2:] = np.zeros((2, 2))
    for _ in range(80):
        rig.plant.step(np.zeros(2), 0.005)
    assert np.abs(rig.run(2.5)).max() < 3 * usual
    assert rig.controller.pauses == 1
    assert rig.controller.mode == Mode.RUNNING
    assert_allclose(rig.tip.position[:2] if law == "tjc_amc" else rig.arm, goal[:2], atol=2e-3)


def test_a_step_of_the_stamps_changes_nothing_in_a_move():
    def path(leap):
        rig = rig_at([0, 0])
        rig.move_joints([0.3, 0.3])
        rig.run(0.2)
        rig.tell_joints = lambda now, positions, rates: (now + leap, positions, [])
        return motion(rig, 0.3)[0]

    steady = path(0)
    for leap in (2, -2):
        assert_allclose(path(leap), steady, atol=1e-3)
