import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from ff_controllers import Gains, TipSample, make_law
from ff_dynamics import Tip
from ff_dynamics.motion.trajectory import Sample, Trajectory
from robots import Mujoco, random_robot, random_state


@pytest.mark.parametrize("seed", [1, 6, 11])
def test_computed_torque_gives_the_error_dynamics_of_equation_68_in_mujoco(seed):
    robot = random_robot(seed)
    state, oracle = random_state(robot, seed), Mujoco(robot)
    oracle.set(state)
    reference = Sample(*np.random.default_rng(seed).normal(size=(3, 3)))
    torque = make_law("computed_torque", Gains(kp=(4, 9, 16), kd=(1, 2, 3)))(state, reference)
    error, rate = reference.position - state.positions, reference.rate - state.rates
    expected = reference.acceleration + [4, 9, 16] * error + [1, 2, 3] * rate
    assert_allclose(oracle.accelerations(torque), expected, atol=1e-4)


@pytest.mark.parametrize("seed", [1, 6, 11])
def test_cartesian_computed_torque_gives_those_of_equation_85(seed):
    robot = random_robot(seed)
    state, oracle = random_state(robot, seed), Mujoco(robot, step=1e-8)
    oracle.set(state)
    tip, rng = Tip(state), np.random.default_rng(seed)
    reference = TipSample(tip.position + 0.01, np.eye(3), *rng.normal(size=(2, 6)))
    oracle.step(make_law("cartesian_computed_torque", Gains(2.0), margin=0)(state, reference))
    expected = reference.acceleration[:3] + 4 * 0.01 + 4 * (reference.velocity[:3] - tip.velocity)
    assert_allclose((oracle.twist(robot.tip)[:3] - tip.velocity) / 1e-8, expected, atol=1e-3)


def test_a_tip_trajectorys_spin_is_the_rate_of_its_rotation():
    poses = np.hstack(
        [np.zeros((3, 3)), Rotation.from_rotvec([[0, 0, 0], [1, 0, 1], [0, 2, 1]]).as_quat()]
    )
    trajectory, step = Trajectory([0, 1, 2], poses), 1e-5
    behind, now, ahead = (TipSample.of(trajectory(0.7 + k * step)) for k in (-1, 0, 1))
    turn = Rotation.from_matrix(ahead.rotation @ behind.rotation.T).as_rotvec()
    assert_allclose(now.velocity[3:], turn / (2 * step), atol=1e-7)
    assert_allclose(now.acceleration, (ahead.velocity - behind.velocity) / (2 * step), atol=1e-6)
