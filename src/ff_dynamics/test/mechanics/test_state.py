import numpy as np
import pytest
from numpy.testing import assert_allclose

from ff_dynamics import Configuration, FreefloatError, State, Tip, load_robot
from ff_dynamics.mechanics.rotations import from_quaternion
from robots import Mujoco, random_robot, random_state


def test_regression_vector_of_the_2017_spatial_robot():
    """The values come from an independent implementation, not from the paper."""
    robot = load_robot("nanos2017_spatial")
    rates, attitude = np.array([0.1, -0.2, 0.3]), from_quaternion([0.1, 0.5, 0.3, 0.8062])

    def at(rates, momentum):
        angles = np.radians([10, 30, 40])
        return State.of(robot, angles, rates, rotation_base_to_world=attitude, momentum=momentum)

    state, still = at(rates, [68, 66, 65]), at(0 * rates, [68, 66, 65])
    inertia = [[280.4477, 0, 0], [0, 519.4948, 151.9739], [0, 151.9739, 91.8905]]
    assert_allclose(state.configuration.inertia, inertia, atol=1e-4)
    assert_allclose(at(rates, 0).coriolis @ rates, [4.74253, 1.60045, 3.50357], atol=1e-4)
    assert_allclose(
        still.coriolis[np.triu_indices(3, 1)], [-41.71974, -13.82599, 2.59077], atol=1e-4
    )
    assert_allclose(state.holding_torque, [-0.52341, -0.45749, -0.07429], atol=1e-4)
    assert_allclose(still.holding_torque, [0.50542, 0.50091, 0.22170], atol=1e-4)
    assert_allclose(state.base_rate, [0.04899, -0.01243, 0.03815], atol=1e-4)
    assert_allclose(Tip(state).position, [3.35904, 2.07644, 0.05245], atol=1e-4)


@pytest.mark.parametrize("seed", range(15))
def test_equations_of_motion_agree_with_mujoco(seed):
    robot = random_robot(seed)
    state, oracle = random_state(robot, seed), Mujoco(robot)
    oracle.set(state)
    drift, momentum = oracle.momentum()
    assert_allclose(drift, 0, atol=1e-9)
    axes = [2] if robot.planar else [0, 1, 2]
    assert_allclose(momentum[axes], state.momentum[axes], atol=1e-5)

    torque = np.random.default_rng(seed).normal(size=len(robot.joints))
    inertial = (state.configuration.inertia @ oracle.accelerations(torque))[robot.arm]
    split = state.coriolis @ state.rates[robot.arm] + state.holding_torque
    assert_allclose(inertial + split, torque[robot.arm], atol=1e-4)
    assert_allclose(split, state.bias, atol=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_inertia_rate_less_twice_the_coriolis_matrix_is_skew(seed):
    robot = random_robot(seed)
    state, step = random_state(robot, seed), 1e-6
    ahead, behind = (
        Configuration(robot, state.positions + sign * step * state.rates).arm_inertia
        for sign in (1, -1)
    )
    skew = (ahead - behind) / (2 * step) - 2 * state.coriolis
    assert_allclose(skew, -skew.T, atol=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_momentum_is_linear_in_the_base_rate_and_the_joint_rates(seed):
    state = random_state(random_robot(seed), seed)
    momentum = state.configuration.momentum_in_base(state.base_rate, state.rates)
    assert_allclose(momentum, state.momentum_in_base, atol=1e-10)


@pytest.mark.parametrize("seed", range(5))
def test_attitude_propagation_follows_mujoco(seed):
    robot = random_robot(seed)
    state, oracle = random_state(robot, seed), Mujoco(robot, step=2.5e-4)
    oracle.set(state)
    for _ in range(250):
        oracle.step(0.0, steps=8)
        rotation = state.rotation_after(oracle.positions, 0.002)
        state = State(
            Configuration(robot, oracle.positions), oracle.rates, rotation, state.momentum
        )
    assert_allclose(state.rotation_base_to_world, oracle.pose(robot.base)[1], atol=5e-5)


def test_regression_cepheus_spins_against_its_wheel(tmp_path):
    (tmp_path / "table1.yaml").write_text("robot: cepheus\nxacro_args: {mount: 0.17 0.09 0}")
    state = State.of(load_robot(tmp_path / "table1.yaml"), [0, 0, 0], [0, 0, 170])
    assert state.configuration.locked_inertia == pytest.approx(np.array([[0.17638]]), abs=1e-5)
    assert state.base_rate[2] == pytest.approx(-1.902, abs=0.005)


def test_shapes_are_checked_at_the_boundary():
    with pytest.raises(FreefloatError, match="positions needs 3 values, not 2"):
        State.of(load_robot(), [0, 0])
    with pytest.raises(FreefloatError, match="momentum needs 3 values"):
        State.of(load_robot("nanos2017_spatial"), [0, 0, 0], momentum=5)
