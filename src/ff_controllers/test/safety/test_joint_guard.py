"""The guard alone, on the model's own dynamics."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ff_controllers import make_law
from ff_controllers.safety.joint_guard import JointGuard
from ff_dynamics import Robot, State
from robots import two_link_urdf

ROBOT = Robot(
    two_link_urdf()
    .replace("continuous", "revolute")
    .replace("<limit ", '<limit lower="-1.2" upper="1.5" ')
)
STRONG = np.full(2, 1e3)


def at(positions, rates=(0, 0)):
    return State.of(ROBOT, positions, rates, momentum=0.5)


def guard_for(name, torque_limit=STRONG, period=0.005, start=(0, 0), **options):
    return JointGuard(make_law(name, **options), torque_limit, ROBOT.rate_limit, period, at(start))


def acceleration(state, torque):
    return np.linalg.solve(state.configuration.arm_inertia, torque - state.bias)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("law", "fastest"), [("pdc_amc", 3.8), ("tjc", 3.2)])
@pytest.mark.parametrize(("period", "gain"), [(0.001, 24), (0.01, 12)])
def test_only_the_joint_near_its_rate_limit_is_held_back(sign, law, fastest, period, gain):
    guard, state = guard_for(law, period=period), at([0, -sign], [0, 3 * sign])
    assert not guard.acting
    passed = guard(state.torque_for([200, 50 * sign]), state)
    assert_allclose(acceleration(state, passed), [200, sign * gain * (fastest - 3)])
    assert guard.acting
    gentle = state.torque_for([1, sign])
    assert (guard(gentle, state) is gentle, guard.acting) == (True, False)


def test_a_slow_joint_may_hold_any_load():
    guard, torque = guard_for("pdc_amc"), np.array([0, 900.0])
    assert guard(torque, at([0, 0], [0, 1.89])) is torque
    assert not guard.acting
    assert guard(torque, at([0, 0], [0, 1.91])) is not torque


@pytest.mark.parametrize("gravity", [0, 9.81])
def test_a_law_without_a_model_is_guarded_without_one(gravity):
    state = at([0, 0.5], [0, 3])
    state.rotation_base_to_world = np.eye(3)[[1, 2, 0]]
    passed = guard_for("pd", gravity=gravity)(np.array([0, 50.0]), state)
    net = passed - state.gravity_torque(gravity)
    assert np.linalg.solve(state.configuration.arm_inertia, net)[1] == pytest.approx(24 * 0.8)


@pytest.mark.parametrize(("law", "margin"), [("pdc_amc", 0.004), ("tjc", 0.02)])
@pytest.mark.parametrize("end", [1.5, -1.2])
def test_full_torque_toward_an_end_stops_short_of_it_within_the_torque_limit(law, margin, end):
    limit, sign = np.full(2, 3.0), np.sign(end)
    guard, (positions, rates), farthest = guard_for(law, limit), np.zeros((2, 2)), 0
    for _ in range(700):
        state = at(positions, rates)
        wanted = state.torque_for([2 * sign, -100 * positions[1] - 20 * rates[1]])
        rates = rates + 0.005 * acceleration(state, np.clip(guard(wanted, state), -3, 3))
        positions = positions + 0.005 * rates
        farthest = max(farthest, sign * positions[0])
    assert farthest == pytest.approx(abs(end) - margin, abs=5e-4)


def test_the_speed_near_an_end_is_what_half_the_torque_can_take_back():
    guard, state = guard_for("pdc_amc", np.full(2, 3.0)), at([1, 0], [1, 0])
    braking = 1.5 / np.abs(state.configuration.arm_inertia[0]).sum()
    torque = np.array([30.0, 6.0])
    given = acceleration(state, guard(torque, state))
    allowed = 1 + given[0] / 24
    assert allowed**2 / (2 * braking) + allowed / 6 == pytest.approx(0.496)
    assert given[1] == pytest.approx(acceleration(state, torque / 10)[1])


def test_a_joint_is_pushed_back_only_to_where_it_started():
    state = at([1.6, 0])
    assert guard_for("pdc_amc", start=(1.6, 0))(state.bias, state) is state.bias
    pushed = guard_for("pdc_amc", start=(1.59, 0))(state.bias, state)
    assert_allclose(acceleration(state, pushed), [-1.44, 0], rtol=1e-2, atol=1e-9)


@pytest.mark.parametrize("elbow", [1.46, -1.16])
def test_a_joint_that_is_held_at_an_end_stays_held_at_rest_and_is_soon_cornered(elbow):
    sign, resting = np.sign(elbow), at([0, elbow])
    pull = resting.torque_for([0, 50 * sign])
    for law, joint in (("tjc", "elbow"), ("pdc_amc", "")):
        guard, moving = guard_for(law), at([0, elbow + sign * 0.02 * (not joint)], [0, sign])
        assert guard(pull, resting) is pull
        guard(pull, moving)
        for _ in range(97):
            assert guard(pull, at(moving.positions)) is not pull
        assert guard.cornered == ""
        for _ in range(3):
            guard(pull, moving)
        assert guard.cornered == joint
        guard(-pull, resting)
        assert (guard.cornered, guard(pull, resting) is pull) == ("", True)


def test_farther_from_the_end_a_joint_is_released_once_it_is_slow():
    guard, pull = guard_for("tjc"), np.array([0, 5.0])
    assert guard(pull, at([0, 1.44], [0, 1])) is not pull
    assert guard(pull, at([0, 1.44])) is pull
