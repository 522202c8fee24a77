"""NumPy's linear algebra without the overhead that would dominate a control loop."""

import numpy as np
from scipy.linalg.lapack import dgesvd, dposv, dpotrf

from ff_common.arrays import Array


def solve_positive(matrix: Array, right: Array) -> Array:
    """`np.linalg.solve` for a symmetric positive definite matrix, in a quarter of the time."""
    _, solution, failed = dposv(matrix, right)
    return np.linalg.solve(matrix, right) if failed else solution


def is_positive(matrix: Array) -> bool:
    """Whether a symmetric matrix is positive definite."""
    return not dpotrf(matrix)[1]


def thin_svd(matrix: Array) -> tuple[Array, Array, Array]:
    """`np.linalg.svd` without full matrices."""
    left, values, right, failed = dgesvd(matrix, True, False)
    return np.linalg.svd(matrix, full_matrices=False) if failed else (left, values, right)
