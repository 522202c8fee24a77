"""Each of the monitor's thresholds from both sides, on states that are made up."""

import numpy as np
import pytest

from ff_common.errors import Fault
from ff_controllers.safety.monitor import Monitor
from ff_dynamics import State, load_robot

CEPHEUS = load_robot("cepheus")
ZERO = np.zeros(3)


def fault_of(check, *arguments):
    try:
        check(*arguments)
    except Fault as fault:
        return str(fault)
    return ""


@pytest.mark.parametrize(
    ("start", "elbow", "passed"),
    [
        (0, 2.33 + 0.01, ""),
        (0, 2.341, "2.341"),
        (0, -0.92 - 0.01, ""),
        (0, -0.931, "-0.931"),
        (2.5, 2.509, ""),
        (2.5, 2.511, "2.511"),
        (-1, -1.009, ""),
        (-1, -1.011, "-1.011"),
    ],
)
def test_the_range_reaches_a_little_beyond_the_limits_or_the_start(start, elbow, passed):
    monitor, state = Monitor(CEPHEUS, 0, np.array([0, start, 0])), State.of(CEPHEUS, [0, elbow, 0])
    expected = passed and f"'elbow' passed its joint limit, at {passed} rad."
    assert fault_of(monitor.check_limits, 0, state, CEPHEUS.rate_limit) == expected
    assert monitor.nearing_limit(state, False) == ("elbow" if passed else None)


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        ([1.05 * 4, -1.05 * 4, 400], ""),
        ([0, -4.21, 0], "'elbow' passed its rate limit: 4.21 > 4 rad/s."),
        ([0, 0, 421], "'reaction_wheel' passed its wheel speed limit: 421 > 400 rad/s."),
    ],
)
def test_too_high_a_rate_is_borne_for_a_moment(rates, expected):
    monitor, limit = Monitor(CEPHEUS, 0.0, ZERO), CEPHEUS.rate_limit
    fast, slow = State.of(CEPHEUS, ZERO, rates), State.of(CEPHEUS, ZERO)
    for time, state in ((0.06, fast), (1, slow), (1.059, fast)):
        monitor.check_limits(time, state, limit)
    assert fault_of(monitor.check_limits, 1.061, fast, limit) == expected


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("unplanned", "rate"), [(True, 1), (False, 4)])
def test_unplanned_motion_is_looked_further_ahead_of(sign, unplanned, rate):
    monitor = Monitor(CEPHEUS, 0.0, ZERO)
    for position, joint in ((1.239, None), (1.241, "shoulder")):
        state = State.of(CEPHEUS, [sign * position, 0, 0], [sign * rate, 0, 0])
        assert monitor.nearing_limit(state, unplanned) == joint
