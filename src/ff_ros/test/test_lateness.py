import pytest

from ff_ros.lateness import Lateness


def lateness_of(sent_and_taken):
    lateness = Lateness()
    return [lateness.of({"source_timestamp": round(1e9 * s)}, now) for s, now in sent_and_taken]


def test_what_has_queued_is_late_whatever_the_senders_clock():
    late = lateness_of([(500.0, 1.0), (500.1, 1.1), (500.2, 1.5), (500.4, 1.5), (500.6, 1.6)])
    assert late == pytest.approx([0, 0, 0.3, 0.1, 0], abs=0.005)


@pytest.mark.parametrize("step", [-2.0, -0.2, 2.0])
def test_a_step_of_the_senders_clock_makes_nothing_late(step):
    times = [(500 + k / 100 + step * (k > 5), k / 100) for k in range(10)]
    assert max(lateness_of(times)) < 1e-6


def test_neither_does_a_slow_clock_nor_a_middleware_without_timestamps():
    assert max(lateness_of([(500 + 0.999 * k, k) for k in range(1000)])) < 1e-6
    assert lateness_of([(0, 1.0), (0, 2.0)]) == [0, 0]
