import numpy as np

from ff_dynamics.motion.rate_check import RateCheck

STEP = 0.005


def test_rates_that_lag_or_are_missing_pass_and_wrong_ones_stay_out():
    check, times = RateCheck(np.full(5, 0.005)), np.arange(0, 3, STEP)
    for time, move in zip(times[1:], np.diff(np.sin(times) ** 3), strict=True):
        true, late = (3 * np.sin(t) ** 2 * np.cos(t) for t in (time, time - 0.021))
        rates = np.array([late, np.nan, 0.0, -true, 2 * true])
        believed = check.believed(rates, np.full(5, move), STEP)
        assert believed[0] == late
        assert np.isnan(believed[1:3]).all()
    assert check.contradicted.tolist() == [False, False, True, True, True]
    at_rest = check.believed(np.zeros(5), np.zeros(5), STEP)
    assert np.isnan(at_rest).tolist() == [False, False, True, True, True]
