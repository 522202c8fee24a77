import numpy as np
import pytest
from numpy.testing import assert_allclose

from ff_dynamics import load_robot
from ff_identification.parameters.regressor import Regressor
from geared import randomly_geared
from robots import perturbed, random_robot, random_state

PUBLISHED = [0.0074, 0.0046, 0.0039, 0.0024, 0.1314, 0.0048, 0.0075, 0.0046]


def test_published_table_3():
    regressor = Regressor(load_robot("cepheus"))
    assert [name.symbol for name in regressor.names] == [f"π{k}" for k in range(1, 10)]
    assert_allclose(regressor.prior, [*PUBLISHED, 0], atol=5e-5)


def test_regression_parameters_from_table_1(tmp_path):
    (tmp_path / "table1.yaml").write_text("robot: cepheus\nxacro_args: {mount: 0.17 0.09 0}")
    computed = [0.007237, 0.004519, 0.003831, 0.002392, 0.131126, 0.004825, 0.007461, 0.004630, 0]
    assert_allclose(Regressor(load_robot(tmp_path / "table1.yaml")).prior, computed, atol=1e-6)


def test_columns_are_the_papers():
    regressor = Regressor(load_robot("cepheus"))
    q1, q2, w0, w1, w2 = 0.4, -0.9, 1.3, 0.2, -0.7
    axes = regressor.geometry.axes(np.array([[q1, q2, 0]]), np.array([[w1 - w0, w2 - w1, 0]]))
    expected = [
        (w0 + w1) * np.cos(q1),
        (w0 + w2) * np.cos(q1 + q2),
        (w0 + w1) * np.sin(q1),
        (w0 + w2) * np.sin(q1 + q2),
        w0,
        (w1 + w2) * np.cos(q2),
        w1,
        w2,
        (w1 + w2) * np.sin(q2),
    ]
    assert_allclose(regressor.columns(axes, np.array([[w0]]))[0, 0], expected, atol=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_momentum_and_mass_centre_are_linear_in_the_parameters(seed):
    """For another robot of the same geometry and rotors, against Pinocchio."""
    regressor = Regressor(randomly_geared(random_robot(seed), seed))
    robot = perturbed(regressor.robot, seed)
    state, turning = random_state(robot, seed), robot.turning_axes
    parameters, centre = regressor.parameters_of(robot)
    axes = regressor.geometry.axes(state.positions[None], state.rates[None])
    momentum = regressor.columns(axes, state.base_rate[None] @ turning)[0] @ parameters
    assert_allclose(
        momentum + axes.wheel_momentum[0] @ turning, state.momentum_in_base @ turning, atol=1e-8
    )
    locked, coupled = regressor.momentum_terms(axes, parameters)
    assert_allclose(locked[0], state.configuration.locked_inertia, atol=1e-8)
    assert_allclose(coupled[0], state.configuration.coupling_inertia @ state.rates, atol=1e-8)
    found = centre @ axes.directions[regressor.centre_entries, :, 0]
    miss = robot.level @ (found - state.configuration.mass_centre_in_base)
    assert_allclose(miss[: 3 - robot.planar], 0, atol=1e-10)
    assert len({name.name for name in regressor.names}) == len(parameters)


@pytest.mark.parametrize("seed", range(5))
def test_the_links_can_stand_in_for_the_rotors_spin(seed):
    ideal = Regressor(random_robot(seed))
    robot = randomly_geared(ideal.robot, seed)
    state, spins = random_state(robot, seed), Regressor(robot).geometry.spins[robot.arm]
    axes = ideal.geometry.axes(state.positions[None], state.rates[None])
    locked, coupled = ideal.momentum_terms(axes, ideal.prior + ideal.like_spins() @ spins)
    assert_allclose(locked[0], state.configuration.locked_inertia, atol=1e-8)
    assert_allclose(coupled[0], state.configuration.coupling_inertia @ state.rates, atol=1e-8)


def test_a_wrong_zero_turns_a_coupling_from_its_cosine_into_its_sine():
    regressor = Regressor(load_robot("cepheus"))
    change = regressor.like_zero(1, regressor.prior)
    assert change[[5, 8]] == pytest.approx([0, -regressor.prior[5]], abs=1e-7)
