"""The classical fourth-order Runge-Kutta step, in as few array operations as it can have."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ff_common.arrays import Array

_TABLEAU = np.array([[3, 0, 0, 0], [0, 3, 0, 0], [0, 0, 6, 0], [1, 2, 2, 1]]) / 6


def runge_kutta(slope: Callable[[Array], ArrayLike], start: Array, step: float) -> Array:
    """The vector a `step` after `start`, where `slope` gives its rate."""
    terms = np.zeros((5, len(start)))
    terms[0] = point = start
    for stage, weights in enumerate(_weights(step), 1):
        terms[stage] = slope(point)
        point = weights.dot(terms)
    return point


@lru_cache(maxsize=16)
def _weights(step: float) -> list[Array]:
    """Of the start and the four slopes, in each stage's next point."""
    return list(np.column_stack([np.ones(4), step * _TABLEAU]))
