import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from ff_dynamics import Configuration, State, load_robot
from ff_dynamics.mechanics.energy import (
    agreement,
    agreement_grid,
    energy_matrices,
    least_energy_direction,
)
from ff_dynamics.mechanics.reaction_null_space import SINGULAR, Reaction
from robots import Mujoco, random_robot, random_state


@pytest.mark.parametrize("seed", [0, 2, 3, 4, 5, 7])
def test_projected_motion_leaves_the_base_still_in_mujoco(seed):
    robot = random_robot(seed)
    state, oracle = random_state(robot, seed), Mujoco(robot)
    projector = Reaction(state.configuration).projector
    assert_allclose(projector @ projector, projector, atol=1e-10)
    assert np.trace(projector) == pytest.approx(len(robot.arm) - robot.turning_axes.shape[1])
    moving = State.of(robot, state.positions, robot.with_wheels(projector @ state.rates[robot.arm]))
    oracle.set(moving)
    assert_allclose(oracle.twist("base")[3:], 0, atol=1e-10)
    assert_allclose(oracle.momentum()[1][-robot.turning_axes.shape[1] :], 0, atol=1e-6)


def test_wrist_motion_and_folding_are_orthogonal_and_span_the_null_space():
    robot = load_robot("ets7_like")
    reaction = Reaction(
        Configuration(robot, robot.with_wheels(np.radians([90, -30, 0, -70, 180, -30, 0])))
    )
    basis = np.column_stack(
        [reaction.wrist_motion, reaction.folding / np.linalg.norm(reaction.folding)]
    )
    assert_allclose(reaction.coupling @ basis, 0, atol=1e-9)
    assert_allclose(basis[:, :3].T @ basis[:, 3], 0, atol=1e-12)
    assert_allclose(basis @ np.linalg.pinv(basis), reaction.projector, atol=1e-9)
    assert_allclose(basis[4:], np.eye(3, 4))


def test_the_inverse_stays_bounded_at_a_singularity_of_the_coupling():
    robot = load_robot("ets7_like")
    poses = np.random.default_rng(0).uniform(-np.pi, np.pi, (2000, 10))

    def clearance(pose):
        return Reaction(Configuration(robot, pose)).clearance

    singular = Reaction(Configuration(robot, minimize(clearance, min(poses, key=clearance)).x))
    assert singular.clearance < SINGULAR / 5
    assert np.linalg.norm(singular.inverse, 2) * singular.size <= 1 / SINGULAR


def test_published_mean_c_err_of_the_planar_robot():
    """The paper gives no base. This one is assumed, and many others give the same figure."""
    robot = load_robot("sone_planar")
    poses = robot.with_wheels(agreement_grid(robot, np.zeros(2), 100).reshape(-1, 2))
    assert np.mean([agreement(Configuration(robot, pose)) for pose in poses]) == pytest.approx(
        0.9996, abs=2e-4
    )


@pytest.mark.parametrize("seed", [0, 2])
def test_the_energy_is_mujocos_while_the_wheels_hold_the_base(seed):
    robot = random_robot(seed)
    state, oracle = random_state(robot, seed), Mujoco(robot)
    configuration, rates = state.configuration, state.rates[robot.arm]
    coupling = configuration.coupling_inertia
    wheels = -np.linalg.solve(coupling[:, robot.wheels], coupling[:, robot.arm] @ rates)
    oracle.set(State.of(robot, state.positions, robot.with_wheels(rates, wheels)))
    oracle.mujoco.mj_energyVel(oracle.model, oracle.data)
    total = np.add(*energy_matrices(configuration))
    assert rates @ total @ rates / 2 == pytest.approx(oracle.data.energy[1], rel=1e-6)
    cheapest = least_energy_direction(configuration)
    assert cheapest @ total @ cheapest <= rates @ total @ rates / (rates @ rates)
