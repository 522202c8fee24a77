"""De Stefano et al. Most of the geometry of dlr_lwr is assumed."""

from dataclasses import replace

import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose

from ff_controllers import Gains, TipSample, make_law
from ff_dynamics import State, Tip, load_robot
from ff_sim import Plant, SimSettings
from robots import random_state

LWR = load_robot("dlr_lwr", quiet=True)
START = np.radians([0, 30, 0, -80, 0, 50, 0])


def tip_acceleration(state, torque, wrench=None, step=1e-7):
    """On the full plant."""
    plant = Plant(state.robot, SimSettings(ideal=True), state)
    plant.tip_wrench = wrench
    plant.step(torque, step)
    return (Tip(plant.state, pose=True).velocity - Tip(state, pose=True).velocity) / step


@pytest.mark.parametrize("seed", range(5))
def test_identities_of_the_dynamically_consistent_inverse(seed):
    state = random_state(LWR, seed)
    tip, inertia = Tip(state, pose=True), state.configuration.inertia
    null = np.eye(7) - tip.jacobian.T @ tip.inverse.T
    assert_allclose(tip.jacobian @ np.linalg.solve(inertia, null), 0, atol=1e-9)
    assert_allclose(inertia @ tip.inverse, tip.jacobian.T @ tip.inertia, atol=1e-9)
    coordinates = state.configuration.coordinates.copy()
    coordinates[3:7] = pin.Quaternion(state.rotation_base_to_world).coeffs()
    whole = pin.crba(LWR.model, LWR.data, coordinates).copy()
    jacobian = pin.computeFrameJacobian(
        LWR.model, LWR.data, coordinates, LWR.tip_frame, pin.LOCAL_WORLD_ALIGNED
    )
    of_base = jacobian[:, :6] @ np.linalg.solve(whole[:6, :6], jacobian[:, :6].T)
    mobility = jacobian @ np.linalg.solve(whole, jacobian.T)
    assert_allclose(mobility, np.linalg.inv(tip.inertia) + of_base, atol=1e-9)
    assert_allclose(
        np.transpose([tip.acceleration_under(unit) for unit in np.eye(6)]), mobility, atol=1e-9
    )


def test_null_space_torque_gives_the_tip_no_acceleration():
    state = random_state(LWR, 1)
    reference = TipSample(Tip(state).position)
    soft, hard = (
        make_law("impedance", pose=True, margin=0, null_damping=value)(state, reference)
        for value in (0.1, 20)
    )
    assert np.abs(soft - hard).max() > 0.5
    assert_allclose(tip_acceleration(state, soft), tip_acceleration(state, hard), atol=2e-2)


def test_feedback_linearization_gives_equation_16_despite_momentum_and_a_wrench():
    wrench = np.array([3, -2, 1, 0.1, 0.2, -0.1])
    state = replace(random_state(LWR, 2), tip_wrench=wrench)
    tip, turn = Tip(state, pose=True), np.array([0.3, 0, 0.4])
    reference = TipSample(tip.position + 0.01, pin.exp3(turn) @ tip.rotation_tip_to_world)
    torque = make_law("feedback_linearization", Gains(kp=(40,), kd=(13,)), pose=True, margin=0)(
        state, reference
    )
    error = np.append(np.full(3, 0.01), turn * np.sin(0.5) / 0.5)
    assert_allclose(
        tip_acceleration(state, torque, wrench), 40 * error - 13 * tip.velocity, atol=2e-3
    )


def test_a_steady_push_deflects_the_tip_as_the_stiffness_says():
    """The base is made heavy: a push on a free robot also accelerates it, by Λb⁻¹ F."""
    base = LWR.inertials["base"]
    robot = LWR.with_inertials({"base": replace(base, mass=1e6, inertia=1e4 * base.inertia)})
    stiffness, wrench = (
        np.array([1000, 500, 2000, 200, 100, 50.0]),
        np.array([10, -5, 8, 1, -1, 0.5]),
    )
    law = make_law("impedance", Gains(kp=tuple(stiffness), kd=(150, 100, 200, 4, 4, 2)), pose=True)
    plant = Plant(robot, SimSettings(ideal=True), State.of(robot, START))
    reference = TipSample(Tip(plant.state).position, Tip(plant.state).rotation_tip_to_world)
    plant.tip_wrench = wrench
    for _ in range(2500):
        plant.step(law(plant.state, reference), 0.001)
    assert_allclose(-reference.error(Tip(plant.state, pose=True)), wrench / stiffness, rtol=0.01)


@pytest.mark.parametrize("name", ["impedance", "feedback_linearization"])
def test_both_laws_hold_the_tip_at_non_zero_momentum(name):
    plant = Plant(LWR, SimSettings(ideal=True), State.of(LWR, START, momentum=[0.5, -0.3, 2]))
    law = make_law(name, pose=True)
    reference = TipSample(Tip(plant.state).position, Tip(plant.state).rotation_tip_to_world)
    for _ in range(600):
        plant.step(law(plant.state, reference), 0.005)
    assert np.abs(reference.error(Tip(plant.state, pose=True))).max() < 1e-5
