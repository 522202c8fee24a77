import numpy as np
import pytest
from numpy.testing import assert_allclose

from ff_dynamics import Configuration, State, Tip, load_robot
from robots import Mujoco, random_robot, random_state


def nudged(state, step):
    positions = state.positions + step * state.rates
    rotation = state.rotation_after(positions, step)
    return State(Configuration(state.robot, positions), state.rates, rotation, state.momentum)


@pytest.mark.parametrize("seed", range(10))
def test_kinematics_agree_with_mujoco(seed):
    robot = random_robot(seed)
    state, oracle = random_state(robot, seed), Mujoco(robot)
    oracle.set(state)
    tip = Tip(state, pose=True)
    position, rotation = oracle.pose(robot.tip)
    assert_allclose(tip.position[: 3 - robot.planar], position[: 3 - robot.planar], atol=1e-9)
    assert_allclose(tip.rotation_tip_to_world, rotation, atol=1e-9)
    assert_allclose(tip.velocity, oracle.twist(robot.tip)[tip.axes], atol=1e-9)


@pytest.mark.parametrize(
    ("seed", "pose"), [(0, False), (1, False), (2, False), (4, True), (9, True)]
)
def test_cartesian_equation_predicts_the_tip_acceleration_in_mujoco(seed, pose):
    robot = random_robot(seed)
    state, oracle = random_state(robot, seed), Mujoco(robot, step=1e-8)
    oracle.set(state)
    tip = Tip(state, pose=pose)
    force = np.random.default_rng(seed).normal(size=len(tip.axes))
    # The wheels get whatever torque keeps their rates.
    count = len(robot.joints)
    free = oracle.accelerations(np.zeros(count))
    response = np.array([oracle.accelerations(unit) - free for unit in np.eye(count)])
    torque, wheels = np.zeros(count), robot.wheels
    torque[robot.arm] = tip.jacobian.T @ force
    torque[wheels] = -np.linalg.solve(
        response[wheels][:, wheels], (free + response @ torque)[wheels]
    )
    before = oracle.twist(robot.tip)
    oracle.step(torque)
    acceleration = (oracle.twist(robot.tip) - before)[tip.axes] / 1e-8
    predicted = tip.inertia @ acceleration + tip.coriolis @ tip.velocity + tip.holding_force
    assert_allclose(predicted, force, atol=1e-3)


@pytest.mark.parametrize("preset", ["nanos2017_planar", "nanos2017_spatial"])
def test_terms_equal_equations_30_to_32_as_printed(preset):
    state, step = random_state(load_robot(preset), 3), 1e-6
    tip, ahead, behind = Tip(state), Tip(nudged(state, step)), Tip(nudged(state, -step))
    jq_rate = (ahead.jacobian - behind.jacobian) / (2 * step)
    jh_rate = (ahead.momentum_jacobian - behind.momentum_jacobian) / (2 * step)
    inv, jh = np.linalg.inv(tip.jacobian), tip.momentum_jacobian
    mass, coriolis = state.configuration.inertia, state.coriolis
    drift = mass @ inv @ jq_rate @ inv @ jh - mass @ inv @ jh_rate - coriolis @ inv @ jh
    assert_allclose(tip.velocity, tip.jacobian @ state.rates + jh @ state.momentum, atol=1e-12)
    assert_allclose(tip.inertia, inv.T @ mass @ inv, rtol=1e-9)
    assert_allclose(tip.coriolis, inv.T @ (coriolis - mass @ inv @ jq_rate) @ inv, rtol=1e-5)
    expected = inv.T @ (state.holding_torque + drift @ state.momentum)
    assert_allclose(tip.holding_force, expected, rtol=1e-5)


def test_the_inverse_stays_bounded_at_a_singularity_and_exact_away_from_it():
    robot = load_robot("nanos2017_planar")
    singular = Tip(State.of(robot, [0, 0], momentum=15), margin=0.05)
    assert singular.clearance < 1e-12
    assert np.abs(singular.inverse).max() < 1 / (0.05 * robot.reach)
    clear = Tip(State.of(robot, [0.5, 1.5]), margin=0.05)
    assert_allclose(clear.inverse @ clear.jacobian, np.eye(2), atol=1e-12)
