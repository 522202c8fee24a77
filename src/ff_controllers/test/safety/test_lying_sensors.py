"""A brief lie is ridden through, and a lasting one is a fault that names its sensor."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from control_trials import misdescribed
from ff_controllers.controller import Mode
from ff_controllers.status import status_of
from ff_dynamics import Robot, load_robot
from ff_dynamics.mechanics.rotations import about_z, yaw_of
from geared import LAB, with_arm_drives
from rig import MujocoPlant, Rig
from robots import perturbed, two_link_urdf

CEPHEUS = load_robot("cepheus")
GEARED = with_arm_drives(CEPHEUS, LAB)
GOAL = [1.0, 1.2]


def rig_of(plant=GEARED, **settings):
    """On MuJoCo, with links and drives 30 % off."""
    model = misdescribed(perturbed(plant, 0, 0.3, 0.3), 0, 0.3, 0.3)
    return Rig(model, plant, kind=MujocoPlant, **settings)


def in_a_move(plant=GEARED, **settings):
    rig = rig_of(plant, **settings)
    rig.move_joints(GOAL)
    rig.run(0.9)
    return rig


def watch(rig, seconds):
    """The true positions and rates, for as long as it runs."""
    seen = []
    while len(seen) < 200 * seconds and rig.controller.mode == Mode.RUNNING:
        rig.run(0.005)
        seen.append(rig.plant.drive_side())
    return np.array(seen).swapaxes(0, 1)


def assert_arrives(rig, seconds=2.0):
    _, rates = watch(rig, seconds)
    assert rig.controller.mode == Mode.RUNNING, rig.controller.cause
    assert_allclose(rig.plant.drive_side()[0][:2], GOAL, atol=0.01)
    assert np.abs(rates[:, :2]).max() < 2.5


def says(rig):
    return status_of(rig.controller, "", "").text


def stick(rig, joint):
    count = rig.encoders.read()[0][joint]
    rig.tell_joints = lambda t, q, _: (t, np.where(np.arange(3) == joint, count, q), ())


def mend(rig):
    rig.tell_joints = lambda stamp, positions, _: (stamp, positions, ())


@pytest.mark.parametrize("plant", [CEPHEUS, GEARED], ids=["direct", "geared"])
@pytest.mark.parametrize("joint", range(3))
def test_one_encoder_that_sticks_is_named_before_its_joint_passes_a_limit(plant, joint):
    rig = in_a_move(plant)
    rig.controller.spin_wheels([60])
    rig.run(0.1)
    stick(rig, joint)
    positions, rates = watch(rig, 1.0)
    assert f"The encoder of '{plant.joint_names[joint]}'" in rig.controller.cause
    assert (np.abs(rates) < 0.6 * plant.rate_limit).all()
    assert ((plant.lower + 0.05 < positions) & (positions < plant.upper - 0.05)).all()
    assert not rig.run(0.05).any()


def test_an_encoder_that_stuck_at_rest_is_named_once_its_joint_should_move():
    rig = rig_of()
    stick(rig, 1)
    rig.move_joints([0, 1])
    positions, _ = watch(rig, 2.0)
    assert "The encoder of 'elbow'" in rig.controller.cause
    assert positions[:, 1].max() < 0.6


def test_an_encoder_that_sticks_for_a_moment_is_ridden_through():
    rig = in_a_move()
    stick(rig, 1)
    rig.run(0.15)
    assert "withheld from elbow" in says(rig)
    mend(rig)
    assert_arrives(rig)


@pytest.mark.parametrize("goal", [GOAL, [0, 1.2]], ids=["both move", "it alone moves"])
def test_a_joint_that_is_held_for_half_a_second_is_no_fault(goal):
    rig = rig_of()
    rig.move_joints(goal)
    rig.run(0.9)
    grip, elbow = rig.plant.oracle.model.dof_frictionloss, rig.plant.oracle.dofs[1]
    grip[elbow] *= 100
    # MuJoCo's friction creeps, and a hand that lets a count through is no test.
    rig.run(0.02)
    stick(rig, 1)
    rig.run(0.5)
    grip[elbow] /= 100
    mend(rig)
    watch(rig, 2.0)
    assert rig.controller.mode == Mode.RUNNING, rig.controller.cause
    assert_allclose(rig.plant.drive_side()[0][:2], goal, atol=0.01)


def test_a_glitch_of_one_sample_is_dropped_and_a_lasting_jump_is_a_fault():
    rig = in_a_move()
    for seconds, mode in ((0.005, Mode.RUNNING), (0.05, Mode.FAULT)):
        rig.tell_joints = lambda stamp, positions, _: (stamp, positions + np.eye(3)[0], ())
        rig.run(seconds)
        mend(rig)
        rig.run(0.1)
        assert rig.controller.mode == mode
    assert "'shoulder' jumped" in rig.controller.cause


@pytest.mark.parametrize("factor", [0.0, -1.0, 57.3])
def test_velocities_that_contradict_the_positions_are_not_used(factor):
    rig = rig_of()
    rig.tell_joints = lambda stamp, positions, rates: (stamp, positions, factor * rates)
    rig.move_joints(GOAL)
    assert_arrives(rig, 2.8)
    assert "velocities of shoulder, elbow" in says(rig)


@pytest.mark.parametrize("lowest", [-np.pi, 0.0])
def test_a_joint_whose_position_wraps_makes_no_turn_even_across_a_pause(lowest):
    plant = with_arm_drives(Robot(two_link_urdf()), LAB)
    rig = Rig(plant, sim={"start_deg": np.degrees([0.5, lowest + 6.0])}, kind=MujocoPlant, law="pd")
    rig.tell_joints = wrapped = lambda t, q, _: (t, (q - lowest) % (2 * np.pi) + lowest, ())
    rig.move_joints(goal := [0.5, lowest + 6.6])
    rig.run(0.45)
    rig.tell_joints = lambda *_: None
    rig.run(0.3)
    rig.tell_joints = wrapped
    rig.run(2)
    assert_allclose(rig.plant.drive_side()[0], goal, atol=0.01)


def swap_markers(rig, angle):
    rig.tell_pose = lambda stamp, place, rotation: (stamp, place, about_z(angle) @ rotation)


@pytest.mark.parametrize("angle", [2.6, 0.3])
def test_swapped_markers_leave_a_resting_arm_still_and_are_a_fault_if_they_stay(angle):
    rig = rig_of(CEPHEUS, sim={"start_deg": (-30, 90)})
    swap_markers(rig, angle)
    during, _ = watch(rig, 0.15)
    swap_markers(rig, 0.0)
    after, _ = watch(rig, 0.6)
    assert rig.controller.mode == Mode.RUNNING
    swap_markers(rig, angle)
    lasting, _ = watch(rig, 0.55)
    assert np.ptp(np.vstack([during, after, lasting])[:, :2], axis=0).max() < 1e-3
    assert "mocap" in rig.controller.cause and "markers may be swapped" in rig.controller.cause
    rig.run(0.1)
    rig.controller.enable(True)
    rig.run(0.4)
    assert rig.controller.mode == Mode.RUNNING
    assert yaw_of(rig.controller.state.rotation_base_to_world) == pytest.approx(angle, abs=0.01)


@pytest.mark.parametrize("noise", [0, 1], ids=["exact", "noisy"])
def test_a_pose_that_is_repeated_with_fresh_stamps_does_not_spin_the_base(noise):
    sim = {"mocap_angle_noise": 6.6e-5 * noise, "mocap_position_noise": 2e-5 * noise}
    rig = rig_of(sim=sim, hold_attitude=True)
    frozen = rig.plant.motion.copy(), rig.plant.rotation(None).copy()
    rig.tell_pose = lambda stamp, *_: (stamp, *frozen)
    rig.controller.turn_base([0, 0, np.sin(0.01), np.cos(0.01)])
    watch(rig, 1.5)
    assert "mocap" in rig.controller.cause and "repeats one pose" in rig.controller.cause
    assert abs(yaw_of(rig.plant.rotation(None))) < 0.05


@pytest.mark.parametrize("offset", [0.0, 0.06, -0.06])
def test_a_mocap_clock_that_is_slightly_off_is_measured(offset):
    rig = rig_of()
    rig.tell_pose = lambda stamp, *pose: (stamp + offset, *pose)
    rig.run(0.7)
    assert ("its clock may be off" in says(rig)) == bool(offset)
    rig.move_joints([0.6, 0.6])
    rig.run(1.6)
    status = status_of(rig.controller, "", "")
    assert float(status.values["mocap_lag"]) == pytest.approx(offset, abs=0.021)
    assert ("set mocap.latency" in status.text) == bool(offset)


def test_links_that_follow_late_through_their_play_are_no_lag_of_the_mocap():
    rig = Rig(GEARED, sim={"start_deg": (35, 80)})
    rig.controller.follow_joints([0, 0.3], np.radians([[35, 80], [38, 80]]), np.zeros((2, 2)))
    rig.run(1.05)
    assert rig.controller.sensors.lag.estimate() > 0.025
    assert says(rig) == "Running."


@pytest.mark.parametrize(
    ("step", "stepping"), [(2, "both"), (-2, "both"), (2, "joints"), (-2, "mocap")]
)
def test_a_step_of_the_clock_does_not_show_in_a_move(step, stepping):
    rig = in_a_move()
    if stepping != "mocap":
        rig.tell_joints = lambda stamp, positions, _: (stamp + step, positions, ())
    if stepping != "joints":
        rig.tell_pose = lambda stamp, *pose: (stamp + step + 1e-6, *pose)
    _, rates = watch(rig, 0.7)
    controller = rig.controller
    assert (controller.mode, controller.pauses) == (Mode.RUNNING, 0)
    assert np.abs(rates[:, :2]).max() < 1.3
    assert controller.time == pytest.approx(rig.plant.time)
    assert controller.time_of(controller.stamp + 1) == pytest.approx(controller.time + 1)
    true = rig.plant.rotation(None)
    assert_allclose(controller.state.rotation_base_to_world, true, atol=0.01)


def test_a_gap_in_the_joint_states_is_a_pause_and_a_long_one_latches():
    rig = in_a_move()
    rig.tell_joints, rig.mocap_on = lambda *_: None, False
    assert not rig.run(0.4)[12:].any()
    assert "Paused: joint_states are stale" in says(rig)
    mend(rig)
    rig.mocap_on = True
    assert_arrives(rig, 2.5)
    assert status_of(rig.controller, "", "").values["pauses"] == "1"
    rig.tell_joints = lambda *_: None
    rig.run(0.5)
    assert rig.controller.mode == Mode.FAULT
    assert "joint_states are stale" in rig.controller.cause


def test_a_pause_that_the_node_asks_for_and_a_gap_in_the_poses():
    rig = in_a_move()
    rig.controller.pause("The watchdog cut in.")
    rig.mocap_on = False
    assert not rig.run(0.4).any()
    rig.controller.resume()
    rig.mocap_on = True
    assert_arrives(rig, 2.5)
    rig.controller.pause("The watchdog cut in.")
    rig.run(0.5)
    assert (rig.controller.mode, rig.controller.pauses) == (Mode.FAULT, 2)
    assert rig.controller.cause.startswith("The watchdog cut in.")


def test_a_stop_request_while_waiting_latches():
    rig = rig_of(start_enabled=False)
    rig.controller.enable(True)
    rig.controller.stop("The button is down.")
    assert not rig.run(0.1).any()
    assert (rig.controller.mode, rig.controller.cause) == (Mode.FAULT, "The button is down.")


def test_hold_ends_a_move():
    rig = in_a_move()
    rig.controller.hold()
    rig.run(1.5)
    assert (rig.plant.drive_side()[0][:2] < 0.7 * np.array(GOAL)).all()


@pytest.mark.parametrize("gyro", ["true", "reversed"])
def test_a_gyro_carries_the_attitude_through_an_occlusion_unless_it_has_lied(gyro):
    rig, noise = Rig(CEPHEUS, sim={"start_momentum": 0.05}), np.random.default_rng(0)
    sign = 1 if gyro == "true" else -1
    rig.tell_gyro = lambda t, rate: (t, sign * rate + 0.02 + 1e-3 * noise.normal(size=3))
    rig.run(3)
    rig.mocap_on = False
    rig.plant.bump(0.03)
    rig.run(1.5)
    if gyro == "reversed":
        assert "mocap is stale" in rig.controller.cause
        assert "gyro contradicts" in rig.controller.cause
        return
    true, estimated = rig.plant.state, rig.controller.state
    assert_allclose(estimated.rotation_base_to_world, true.rotation_base_to_world, atol=0.005)
    assert says(rig) == "Running."
    rig.run(2.1)
    assert "mocap is stale" in rig.controller.cause
