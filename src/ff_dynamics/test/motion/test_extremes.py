import numpy as np
import pytest

from ff_dynamics.motion.extremes import beyond, control_points
from ff_dynamics.motion.trajectory import Trajectory


@pytest.mark.parametrize("order", range(3))
@pytest.mark.parametrize("seed", range(8))
def test_extremes_agree_with_dense_samples(seed, order):
    rng = np.random.default_rng(seed)
    curve = Trajectory(np.cumsum(rng.uniform(0.5, 2, 4)), *rng.normal(size=(3, 4, 2)))
    times = np.union1d(np.linspace(curve.start, curve.end, 20_000), curve.times)
    dense, points = curve(times)[order], control_points(curve)[order]
    lower, upper = dense.min(axis=0) - 1e-5, dense.max(axis=0) + 1e-5
    assert beyond(points, lower, upper) is None
    column = seed % 2
    nudge = 1e-4 * np.eye(2)[column]
    for bounds, pick in (((lower + nudge, upper), np.argmin), ((lower, upper - nudge), np.argmax)):
        piece, found, value = beyond(points, *bounds)
        at = pick(dense[:, column])
        assert (found, value) == (column, pytest.approx(dense[at, column], abs=1e-5))
        assert curve.times[piece] <= times[at] <= curve.times[piece + 1]


def test_the_worst_piece_is_named_and_a_bound_may_be_touched():
    points = np.ones((4, 1, 1)) * np.array([2.0, 5.0, 3.0])[:, None]
    assert beyond(points, np.zeros(1), np.ones(1)) == (1, 0, 5.0)
    ends = np.array([0.0, 1.2, -0.2, 1.0])[:, None, None]
    assert beyond(ends, np.zeros(1), np.ones(1)) is None
