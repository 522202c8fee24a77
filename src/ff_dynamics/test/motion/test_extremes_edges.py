"""Which piece is named, where several touch or pass a bound."""

import numpy as np
import pytest

from ff_dynamics.motion.extremes import beyond


@pytest.mark.parametrize(
    ("levels", "bounds", "named"),
    [
        ([-2, -5, -3], (-1, 1), 1),
        ([-3, -1], (-4, -2), 1),
        ([1, 2], (0, 1), 1),
        ([1, 1, 2], (0, 1), 2),
    ],
)
def test_the_piece_that_passes_furthest_is_named(levels, bounds, named):
    points = np.ones((4, 1, 1)) * np.array(levels)[:, None]
    assert beyond(points, *np.array(bounds, float)[:, None]) == (named, 0, levels[named])
