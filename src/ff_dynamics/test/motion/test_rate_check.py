import numpy as np

from ff_dynamics.motion.rate_check import RateCheck

STEP = 0.005


def test_zeros_are_contradicted_by_the_slack_alone_however_far_the_joint_has_come():
    check = RateCheck(0.005)
    for rate, move in [(2, 0.01)] * 100 + [(0, 0.004), (0.8, 0.004)] * 3:
        check.believed(rate, move, STEP)
    for contradicted in (False, True):
        check.believed(0, 0.004, STEP)
        assert check.contradicted is contradicted


def test_rates_that_lag_or_are_missing_pass_and_wrong_ones_stay_out():
    checks, times = [RateCheck(0.005) for _ in range(5)], np.arange(0, 3, STEP)
    for time, move in zip(times[1:], np.diff(np.sin(times) ** 3), strict=True):
        true, late = (3 * np.sin(t) ** 2 * np.cos(t) for t in (time, time - 0.021))
        rates = np.array([late, np.nan, 0.0, -true, 2 * true])
        believed = [
            each.believed(rate, move, STEP) for each, rate in zip(checks, rates, strict=True)
        ]
        assert believed[0] == late
        assert np.isnan(believed[1:3]).all()
    assert [each.contradicted for each in checks] == [False, False, True, True, True]
    at_rest = [each.believed(0.0, 0.0, STEP) for each in checks]
    assert np.isnan(at_rest).tolist() == [False, False, True, True, True]
