"""The plant's drives, against MuJoCo with the rotors as bodies."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ff_dynamics import Drive, FreefloatError, Robot, State, load_robot
from ff_sim import Plant, SimSettings
from geared import LAB, GearedMujoco, randomly_geared, with_arm_drives
from robots import random_robot, two_link_urdf

BARE = replace(SimSettings(ideal=True).resolved(), ideal=False, friction=True, backlash=True)
ROBOTS = [load_robot(), load_robot("cepheus_2025"), Robot(two_link_urdf()), random_robot(1)]


@pytest.mark.parametrize("seed", range(len(ROBOTS)))
def test_a_geared_plant_follows_mujoco_through_sticking_and_play(seed):
    robot = randomly_geared(ROBOTS[seed], seed)
    momentum = 0.1 if robot.planar else [0.1, 0.2, 0.1]
    start = State.of(robot, np.full(len(robot.joints), 0.3), momentum=momentum)
    plant, world = Plant(robot, BARE, start), GearedMujoco(robot, step=2.5e-4)
    world.set(start)
    rows = []
    for time in np.arange(0, 2, 0.005):
        torque = robot.with_wheels(0.25 * np.cos((5 + np.arange(len(robot.arm))) * time), 0.01)
        plant.step(torque, 0.005)
        world.step(torque, 20)
        rows.append([plant.drive_side()[0], plant.state.positions, world.positions])
    motors, links, expected = np.swapaxes(rows, 0, 1)[..., robot.arm]
    assert (np.abs(motors - expected).max(axis=0) < 0.02 * np.ptp(expected, axis=0)).all()
    play = [robot.drives[index].play for index in robot.arm]
    assert_allclose(np.ptp(motors - links, axis=0), play, atol=np.radians(0.1))
    assert_allclose(plant.state.rotation_base_to_world, world.pose(robot.base)[1], atol=2e-3)
    assert_allclose(plant.state.momentum, start.momentum, atol=1e-6)


def test_within_its_play_a_motor_moves_only_its_rotor():
    robot = with_arm_drives(Robot(two_link_urdf()), LAB)
    plant = Plant(robot, replace(BARE, friction=False))
    plant.step([0, 0.1], 0.05)
    assert plant.drive_side()[0][1] == pytest.approx(0.1 / LAB.armature * 0.05**2 / 2, rel=1e-2)
    assert abs(plant.state.positions[1]) < 0.02 * plant.drive_side()[0][1]


def test_a_light_motor_holds_a_heavy_link_by_its_friction():
    robot = with_arm_drives(Robot(two_link_urdf()), Drive(coulomb_friction=0.15, backlash_deg=1))
    plant = Plant(robot, BARE, State.of(robot, [0.5, 1.0], momentum=0.5))
    plant.step([0, 0], 3.0)
    held = plant.drive_side()[0]
    plant.step([0, 0], 3.0)
    assert_allclose(plant.drive_side()[0], held, atol=1e-6)
    assert_allclose(np.abs(plant.state.positions - held), np.radians(0.5), atol=1e-5)


def test_stiction_takes_more_torque_to_start_than_to_go_on():
    plant = Plant(with_arm_drives(load_robot(), LAB), replace(BARE, stiction=1.5))
    plant.step([0.12, 0], 0.5)
    assert_allclose(plant.drive_side()[0], 0, atol=1e-6)
    plant.step([0.15, 0], 0.05)
    plant.step([0.12, 0], 0.5)
    assert plant.drive_side()[1][0] > 0.2


def test_a_wrong_torque_names_the_joints():
    with pytest.raises(
        FreefloatError, match=r"3 values, not 4: .* shoulder, elbow, reaction_wheel"
    ):
        Plant(load_robot()).step([1, 2, 3, 4], 0.01)


def test_friction_holds_a_joint_against_a_push_on_the_tip():
    plant = Plant(with_arm_drives(load_robot(), replace(LAB, backlash_deg=0)), BARE)
    plant.tip_wrench = np.array([0, 0.1, 0, 0, 0, 0])
    plant.step([0, 0], 0.5)
    assert_allclose(plant.state.positions, 0, atol=1e-6)
