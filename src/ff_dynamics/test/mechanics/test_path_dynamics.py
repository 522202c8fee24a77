import numpy as np
import pytest
from numpy.testing import assert_allclose

from ff_dynamics.mechanics.path_dynamics import PathDynamics
from geared import randomly_geared
from robots import random_robot, random_state


@pytest.mark.parametrize("seed", range(5))
def test_it_agrees_with_each_state_by_itself(seed):
    robot = randomly_geared(random_robot(seed), seed)
    states = [random_state(robot, each) for each in range(4)]
    positions, rates, base_rates, momenta = (
        np.array([getattr(state, name) for state in states])
        for name in ("positions", "rates", "base_rate", "momentum_in_base")
    )
    accelerations = np.random.default_rng(seed).normal(size=rates.shape)
    path = PathDynamics(robot, positions)
    assert_allclose(path.momenta_in_base(base_rates, rates), momenta, atol=1e-9)
    expected = [state.torque_for(each) for state, each in zip(states, accelerations, strict=True)]
    assert_allclose(path.torques(rates, accelerations, momenta), expected, atol=1e-9)
