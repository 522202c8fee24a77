"""Algebra on long stacks of small vectors and matrices, where NumPy's own is slow."""

import numpy as np

from ff_common.arrays import Array


def cross(a: Array, b: Array, axis: int = -1) -> Array:
    """`np.cross`, without its overhead."""
    result = np.empty(np.broadcast_shapes(a.shape, b.shape))
    a, b, parts = a.swapaxes(axis, -1), b.swapaxes(axis, -1), result.swapaxes(axis, -1)
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        np.subtract(a[..., j] * b[..., k], a[..., k] * b[..., j], out=parts[..., i])
    return result


def mixed(weights: Array, arrays: Array) -> Array:
    """`np.tensordot` over one axis, without its overhead."""
    sums = weights @ arrays.reshape(len(arrays), -1)
    return sums.reshape(weights.shape[:-1] + arrays.shape[1:])


def times(matrices: Array, vectors: Array) -> Array:
    """Each matrix times its vector."""
    return np.einsum("tij,tj->ti", matrices, vectors)


def inverted(matrices: Array) -> Array:
    """The inverses of symmetric matrices, of shape (T, 1, 1) or (T, 3, 3)."""
    if matrices.shape[1] == 1:
        return 1 / matrices
    rows = matrices.T
    cofactors = cross(rows[[1, 2, 0]], rows[[2, 0, 1]], 1)
    return (cofactors / np.sum(rows[0] * cofactors[0], axis=0)).T
