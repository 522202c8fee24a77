import numpy as np
import pytest

from cepheus_bringup.console.traces import WINDOW, Traces


@pytest.mark.parametrize("rate", [50, 200, 1000])
def test_thinning_keeps_every_peak(rate):
    values = np.random.default_rng(rate).normal(size=(5 * rate, 3))
    values[-rate // 5 :] = 0
    traces = Traces()
    for batch in np.array_split(np.arange(len(values)), 170):
        traces.add(1.8e9 + batch / rate, values[batch])

    rows = np.array(traces.since(0)[1], float)

    assert len(rows) <= 201
    assert np.nanmax(rows[:, 1:], axis=0) == pytest.approx(values.max(axis=0), rel=1e-4)
    assert np.nanmin(rows[:, 1:], axis=0) == pytest.approx(values.min(axis=0), rel=1e-4)


@pytest.mark.parametrize("jump", [-1e6, 0.5, 1e6])
def test_a_break_in_time_is_a_gap_in_the_line(jump):
    traces, second = Traces(), np.arange(200) / 200
    traces.add(second, np.ones((200, 1)))
    count, _ = traces.since(0)
    traces.add(1 + jump + second, np.full((200, 1), 2.0))

    rows = traces.since(count)[1]

    assert [row[1] for row in rows[:4]] == [1, 1, None, 2]
    assert 1.8 < rows[-1][0] < 3


def test_only_the_window_is_kept():
    traces = Traces()
    traces.add(np.arange(6000) / 100, np.zeros((6000, 1)))
    rows = traces.since(0)[1]
    assert WINDOW - 0.1 < rows[-1][0] - rows[0][0] < 1.25 * WINDOW
