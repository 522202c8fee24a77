import numpy as np
import pytest

from ff_controllers.planning.reactionless.folding import FoldingWay
from ff_controllers.planning.reactionless.timing import Leg, timed
from ff_dynamics import Drive, FreefloatError, load_robot
from geared import GearedMujoco, with_arm_drives

HEAVY = Drive(gear_ratio=100, rotor_inertia=2e-5, coulomb_friction=2.0, viscous_friction=0.5)
START = np.radians([-20, 100])


def unfolding(robot):
    return timed(robot, [Leg(FoldingWay(robot, START, np.radians(40)).whole(), 0.1)])


def test_a_plans_torques_move_a_geared_mujoco_robot_along_it_without_reaction():
    robot = with_arm_drives(load_robot(), HEAVY)
    motion, world = unfolding(robot), GearedMujoco(robot)
    torques = motion.torques()
    assert 0.75 * 4.3 < np.abs(torques).max() <= 0.9 * 4.3
    world.set(motion.states[1])
    for torque in (torques[1:-2] + torques[2:-1]) / 2:
        world.step(torque, 20)
    assert world.positions[:2] == pytest.approx(motion.arm.position[-1], abs=2e-3)
    assert abs(world.data.qpos[2]) < 1e-4


def test_a_joint_that_cannot_overcome_its_friction_is_named():
    with pytest.raises(FreefloatError, match="friction of 'shoulder'"):
        unfolding(with_arm_drives(load_robot(), Drive(coulomb_friction=4.0)))
