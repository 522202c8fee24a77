import numpy as np
import pytest
from numpy.testing import assert_allclose

from ff_dynamics import FreefloatError
from ff_dynamics.motion.trajectory import Trajectory, fourier_quintic


def test_regression_peaks_of_the_papers_table_2():
    sines = np.array([[-0.1642, 0.2786, 0.3582], [0.0846, -0.1692, 0.0498]])
    cosines = np.array([[0.0010, 0.2090, -0.1000], [0.3682, 0.0597, -0.32835]])
    sample = fourier_quintic(sines, cosines, 5.0, np.linspace(0, 5, 2001))
    peaks = [np.abs(part).max(axis=0) for part in sample]
    assert_allclose(peaks, [[0.66, 1.07], [1.01, 1.16], [2.77, 2.30]], atol=0.006)
    assert_allclose([part[[0, -1]] for part in sample], 0, atol=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_a_trajectory_meets_its_points_and_rests_outside_them(seed):
    rng = np.random.default_rng(seed)
    times, points = np.cumsum(rng.uniform(0.2, 1, 6)), rng.normal(size=(3, 6, 2))
    trajectory = Trajectory(times, *points)
    assert_allclose(trajectory(times), points, atol=1e-9)
    assert_allclose(trajectory(times[-1] + 1), [points[0, -1], [0, 0], [0, 0]], atol=1e-9)


def test_missing_rates_are_filled_in():
    times = np.linspace(0, 2 * np.pi, 60)
    sample = Trajectory(times, np.cos(times)[:, None])(1.0)
    assert_allclose(np.ravel(sample), [np.cos(1), -np.sin(1), -np.cos(1)], atol=5e-3)


@pytest.mark.parametrize(("times", "value"), [([0, 0], 1.0), ([0, 1], np.nan)])
def test_bad_points_are_refused(times, value):
    with pytest.raises(FreefloatError, match="A trajectory"):
        Trajectory(times, [[0.0], [value]])
