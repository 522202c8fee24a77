import pytest

from ff_dynamics.motion.steady_clock import SteadyClock

PERIOD = 0.005


def running(arrivals=True):
    """At stamp 100, with messages that come 7 s later by the receiver's clock."""
    clock = SteadyClock()
    for index in range(-20, 1):
        assert clock.period is None
        stamp = 100 + index * PERIOD
        assert clock.advance(stamp, stamp + 7 if arrivals else None, False)
    assert (clock.time, clock.period) == (100, pytest.approx(PERIOD))
    return clock


@pytest.mark.parametrize(
    ("stamped", "waited", "unbroken", "taken"),
    [
        (PERIOD, 0.4, False, PERIOD),  # a paused simulator
        (0.3, 0.3, True, 0.3),
        (2.0, 2.0, True, 2.0),
        (0.3, 0.02, False, PERIOD),
        (0.065, 0.045, False, 0.065),  # a driver that lagged catches up, and samples are lost
        (0.065, 0.005, True, PERIOD),
        (2.3, 0.3, False, 0.3),
        (0.3, None, True, 0.3),
        (2.0, None, False, 2.0),
        (2.0, None, True, PERIOD),
    ],
)
def test_a_step_forward_is_told_from_a_gap(stamped, waited, unbroken, taken):
    clock = running(arrivals=bool(waited))
    assert clock.advance(100 + stamped, waited and 107 + waited, unbroken)
    assert (clock.time, clock.stamp) == (pytest.approx(100 + taken), 100 + stamped)
    assert (clock.steps, clock.period) == (taken != stamped, pytest.approx(PERIOD))


def test_a_gap_whose_first_message_was_queued_is_no_step():
    clock = running()
    clock.advance(100 + PERIOD, 107.3, False)
    clock.advance(100.3, 107.301, False)
    assert (clock.time, clock.steps) == (100.3, 0)


@pytest.mark.parametrize(("waited", "taken"), [(0.011, 2 * PERIOD), (0.3, 0.3)])
def test_a_step_back_is_believed_from_its_second_sample(waited, taken):
    clock = running()
    assert not clock.advance(98.0, 107 + waited - PERIOD, True)
    assert clock.advance(98 + PERIOD, 107 + waited, True)
    assert clock.advance(98 + 2 * PERIOD, 107 + waited + PERIOD, True)
    assert (clock.time, clock.steps) == (pytest.approx(100 + taken + PERIOD), 1)


def test_stamps_that_stand_still_or_stray_are_no_samples():
    clock = running()
    for stamp in (100.0, 99.0, 99.0, 98.0, 100.0):
        assert not clock.advance(stamp, None, True)
    assert clock.advance(100 + PERIOD, None, True)
    assert not clock.advance(99.5, None, True)
    clock.restart()
    assert clock.advance(3.0, None, False)
    assert (clock.time, clock.period) == (3.0, None)
