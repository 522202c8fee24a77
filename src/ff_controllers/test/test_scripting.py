"""`Controller` as a short script uses it: default settings, plain lists, no ROS."""

import numpy as np
import pytest

from ff_controllers.controller import Controller
from ff_controllers.settings import ControllerSettings
from ff_dynamics import FreefloatError, State, load_robot
from ff_dynamics.mechanics.rotations import to_quaternion
from robots import Mujoco

ROBOT = load_robot("cepheus")


def run(controller, world, seconds):
    for _ in range(round(200 * seconds)):
        position, rotation = world.pose("base")
        controller.add_pose(world.data.time, position.tolist(), to_quaternion(rotation).tolist())
        world.step(controller.step(world.data.time, world.positions.tolist()))


@pytest.fixture
def world():
    world = Mujoco(ROBOT, step=0.005)
    world.set(State.of(ROBOT, [-0.7, 1.7, 0], momentum=0.002))
    return world


def test_with_defaults_it_starts_and_reaches_a_joint_goal(world):
    controller = Controller(ROBOT)
    run(controller, world, 0.5)
    assert repr(controller) == "<Controller of 'cepheus', pdc_amc, running>"
    controller.move_joints([-0.5, 1.5])
    run(controller, world, 2)
    assert world.positions[:2] == pytest.approx([-0.5, 1.5], abs=1e-3)
    for call, expected in [
        (lambda: controller.move_joints([1, 2, 3]), "needs 2 values"),
        (lambda: controller.follow_joints([0, 1], [[0, 0]]), "needs 2 rows"),
        (lambda: controller.step(9.0, [0, 0]), "each of shoulder, elbow, reaction_wheel"),
        (lambda: controller.step(controller.stamp, world.positions), "time must advance"),
        (lambda: controller.add_pose(0, [0, 0], [0, 0, 0, 1]), "x, y, z"),
        (lambda: Controller(ROBOT, probe="yes"), "Choose from: no, first, only"),
    ]:
        with pytest.raises(FreefloatError, match=expected):
            call()
    assert not controller.step(9.0, [np.nan, 0, 0]).any()
    assert "non-finite" in controller.cause


def test_a_planar_tip_goal_needs_only_x_and_y(world):
    controller = Controller(ROBOT, ControllerSettings(law="tjc_amc", check_goals=False))
    run(controller, world, 0.5)
    controller.move_tip([0.42, 0.15])
    run(controller, world, 2.5)
    assert world.pose("tip")[0][:2] == pytest.approx([0.42, 0.15], abs=1e-3)
