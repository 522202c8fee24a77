import numpy as np
import pytest

from ff_identification.estimators.attitude.bumps import _kink
from ff_identification.estimators.segments import Segment

NOISE = 6.6e-5  # rad


def kink_in(rate, seed, shape=np.zeros_like):
    """Of a minute of noise, and a `shape` over the time since its middle."""
    times = np.arange(0, 60, 1 / rate)
    residual = np.random.default_rng(seed).normal(0, NOISE, len(times)) + shape(times - 30)
    return _kink(Segment(None, 0, True, times, None, times, None, None), residual[:, None])


def test_ten_hours_of_noise_hold_no_bump():
    assert not any(kink_in(100, seed)[0] for seed in range(600))


@pytest.mark.parametrize("rate", [30, 100, 360])
@pytest.mark.parametrize("shape", [lambda t: 0.01 * t * (t > 0), lambda t: 0.001 * (t > 0)])
def test_a_gentle_push_and_a_small_jump_stand_out(rate, shape):
    for seed in range(10):
        size, time = kink_in(rate, seed, shape)
        assert size > 0
        assert time == pytest.approx(30, abs=0.2)
