from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ff_dynamics.motion.limiter import Limiter, Limits, ramped
from ff_dynamics.motion.trajectory import Sample, Trajectory, at_rest

LIMITS = Limits(
    ("a", "b"), ("rad", "m"), *np.array([[-1.5, -np.inf], [1.5, np.inf], [4, 2], [10, 20.0]])
)
STEP = 0.005


def one(position, rate=0.0, acceleration=0.0):
    return Sample(*np.array([[position, 0], [rate, 0], [acceleration, 0]], float))


def outputs(limiter, wanted):
    samples = [limiter.sample, *(limiter.follow(each, STEP) for each in wanted)]
    return Sample(*np.swapaxes(samples, 0, 1))


def test_a_feasible_reference_passes_untouched_even_to_the_end_of_the_range():
    curve = Trajectory([0, 1.41, 2.82], [[-1.5, 0], [1.5, 1.5], [-1.5, 0]], *np.zeros((2, 3, 2)))
    assert LIMITS.objection(curve) == ""
    limiter = Limiter(LIMITS, curve(0.0))
    for time in np.arange(1, 600) * STEP - STEP / 3:
        wanted = curve(time)
        assert limiter.follow(wanted, STEP) is wanted


@pytest.mark.parametrize("seed", range(6))
def test_no_reference_gets_past_the_limits_and_a_goal_is_met_again(seed):
    rng, goal = np.random.default_rng(seed), at_rest([0.3, -0.2])
    wild = [Sample(*rng.normal(size=(3, 2)) * [[2], [3 * (seed % 2)], [30]]) for _ in range(6)]
    wanted = [each for each in wild for _ in range(rng.integers(1, 250))] + [goal] * 700
    limiter = Limiter(LIMITS, at_rest([0, 0]))
    position, rate, acceleration = outputs(limiter, wanted)
    assert np.abs(position[:, 0] + rate[:, 0] * np.abs(rate[:, 0]) / 20).max() <= 1.5 + 1e-9
    assert (np.abs(rate) <= LIMITS.rate).all()
    assert (np.abs(acceleration) <= LIMITS.acceleration).all()
    assert (np.abs(np.diff(rate, axis=0)) <= LIMITS.acceleration * STEP + 1e-9).all()
    assert_allclose(np.diff(position, axis=0), (rate[1:] + rate[:-1]) * STEP / 2, atol=1.3e-4)
    assert limiter.sample is goal


@pytest.mark.parametrize("sign", [1, -1])
def test_a_goal_outside_is_approached_in_the_least_time(sign):
    position, rate, acceleration = outputs(Limiter(LIMITS, one(-1.5 * sign)), [one(9 * sign)] * 240)
    times = np.arange(241) * STEP
    assert_allclose(
        sign * rate[:, 0], np.clip(np.minimum(times, 1.15 - times) * 10, 0, 4), atol=1e-6
    )
    assert_allclose(acceleration[1:], np.diff(rate, axis=0) / STEP, atol=1e-6)
    assert position[-1, 0] == pytest.approx(1.5 * sign)


def test_a_step_is_closed_briskly_and_without_overshoot():
    position = outputs(Limiter(LIMITS, one(0)), [one(0.5)] * 125).position[:, 0]
    assert (position[90] < 0.495, position[-1]) == (True, 0.5)
    assert position.max() <= 0.5 + 1e-4


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("last", "within", "over"),
    [
        ((0, 3.99), (0.01998, 4), (0.01998, 4.01)),
        ((0, 4), (0.02, 4), (0.02003, 4)),
        ((0, 0), (0, 0, 10), (0, 0, 10.1)),
        ((0, 0), (1.25e-4, 0.05), (1.25e-4, 0.051)),
        ((0, 0), (6e-5, 0), (6.5e-5, 0)),
        ((1.29, 2), (1.29999, 2), (1.30001, 2)),
        ((1.5, 0), (1.5, -0.01), (1.500001, -0.01)),
    ],
)
def test_each_limit_counts_on_its_own(last, within, over, sign):
    for wanted, passes in ((within, True), (over, False)):
        sample = one(*sign * np.array(wanted))
        limiter = Limiter(LIMITS, one(*sign * np.array(last)))
        assert (limiter.follow(sample, STEP) is sample) == passes


@pytest.mark.parametrize("sign", [1, -1])
def test_the_range_comes_first_and_what_is_outside_goes_no_further(sign):
    late = outputs(Limiter(LIMITS, one(1.495 * sign, 4 * sign)), [one(2 * sign)] * 3)
    assert (late.position[1:, 0] == 1.5 * sign).all()
    assert not late.rate[1:].any()
    assert np.abs(late.acceleration).max() == 10
    outside = outputs(Limiter(LIMITS, one(1.6 * sign)), [one(2 * sign)] * 3)
    assert (outside.position[:, 0] == 1.6 * sign).all()
    wider = LIMITS.including(np.array([1.6 * sign, 0]))
    assert sorted([sign * wider.lower[0], sign * wider.upper[0]]) == [-1.5, 1.6]


def test_a_ramp_comes_down_to_a_lowered_limit_at_its_slope():
    rates, wanted = np.array([[0, 0, 0.95, -0.95, 3], [0.05, -5, 5, -5, 3]])
    assert_allclose(ramped(rates, wanted, np.ones(5), 0.1), [0.05, -0.1, 1, -1, 2.9])


@pytest.mark.parametrize(
    ("goal", "seconds", "reason"),
    [
        ([1.5009, 0], 5, ""),
        ([-1.5009, 0], 5, ""),
        ([1.502, 0], 5, "takes 'a' to 1.502 rad, outside its limits, -1.5 to 1.5"),
        ([-1.502, 0], 5, "takes 'a' to -1.502 rad, outside its limits, -1.5 to 1.5"),
        ([0, 16], 15, ""),
        ([0, -16], 15, ""),
        ([0, -16.1], 15, "moves 'b' at 2.01 m/s after 7 s; its limit is 2"),
        ([0.9, 0], 0.016, "moves 'a' at 105 rad/s after 7 s; its limit is 4"),
        ([0.02, 0], 0.1, "accelerates 'a' at 11.5 rad/s² after 7 s; its limit is 10"),
    ],
)
def test_a_curve_is_judged_between_its_points(goal, seconds, reason):
    points = [[0, 0], [0, 0], goal, goal]
    curve = Trajectory([0, 7, 7 + seconds, 24], points, *np.zeros((2, 4, 2)))
    assert LIMITS.objection(curve) == reason
    assert replace(LIMITS, lower=LIMITS.lower + 2).objection(curve).startswith("takes 'a'")
