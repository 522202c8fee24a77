"""The limiter exactly at its bounds, in numbers that floats hold without rounding."""

import numpy as np
import pytest

from ff_dynamics.motion.limiter import Limiter, Limits
from ff_dynamics.motion.trajectory import Sample

LIMITS = Limits(("a",), ("rad",), *np.array([[-8.0], [8], [4], [8]]))
STEP, ROUNDING = 2**-7, 1 + 1e-9
CHANGE = 8 * STEP


def one(position, rate=0.0, acceleration=0.0):
    return Sample(*np.array([[position], [rate], [acceleration]], float))


@pytest.mark.parametrize(
    ("last", "wanted"),
    [
        (one(0, 4), one(4 * STEP, 4 * ROUNDING)),
        (one(0), one(0, 0, 8 * ROUNDING)),
        (one(0), one(CHANGE * STEP / 2, CHANGE * ROUNDING)),
        (one(0), one(CHANGE * STEP / 4)),
    ],
)
def test_a_reference_that_touches_a_bound_passes(last, wanted):
    assert Limiter(LIMITS, last).follow(wanted, STEP) is wanted


def test_a_small_gap_is_closed_at_the_rate_that_takes_two_steps():
    gap = CHANGE * STEP
    assert Limiter(LIMITS, one(0)).follow(one(gap), STEP).rate == gap / (2 * STEP)


def test_the_gap_is_what_the_mean_of_both_rates_leaves():
    gap, wanted_rate = CHANGE * STEP, 1 - CHANGE
    wanted = one((1 + wanted_rate) * STEP / 2 + gap, wanted_rate)
    assert Limiter(LIMITS, one(0, 1)).follow(wanted, STEP).rate == wanted_rate + gap / (2 * STEP)
