"""Lean forms of standard tools whose overhead would dominate a control loop."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.linalg.lapack import dgesvd, dposv, dpotrf

from ff_dynamics.arrays import Array

if TYPE_CHECKING:
    from functools import cached_property as lazy
else:

    class lazy:
        """`functools.cached_property` without the lock that it takes up to Python 3.11."""

        def __init__(self, compute: Callable[[Any], Any]) -> None:
            self._compute, self.__doc__ = compute, compute.__doc__

        def __get__(self, instance: Any, owner: type) -> Any:
            if instance is None:
                return self
            value = instance.__dict__[self._compute.__name__] = self._compute(instance)
            return value


__all__ = ["is_positive", "lazy", "solve_positive", "thin_svd"]


def solve_positive(matrix: Array, right: Array) -> Array:
    """`np.linalg.solve` for a symmetric positive definite matrix, in a quarter of the time."""
    _, solution, failed = dposv(matrix, right)
    return np.linalg.solve(matrix, right) if failed else solution


def is_positive(matrix: Array) -> bool:
    """Whether a symmetric matrix is positive definite."""
    return not dpotrf(matrix)[1]


def thin_svd(matrix: Array) -> tuple[Array, Array, Array]:
    """`np.linalg.svd` without full matrices."""
    left, values, right, failed = dgesvd(matrix, full_matrices=False)
    return np.linalg.svd(matrix, full_matrices=False) if failed else (left, values, right)
