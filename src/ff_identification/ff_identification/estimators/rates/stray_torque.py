"""Weights for rates that a stray torque disturbs: air, a tether, a tilted table.

Such a torque makes the momentum wander, and the residuals with it. Here it is a first-order
Gauss-Markov process in the world frame. Taking out the likeliest wander, and charging for it, is
generalized least squares; the equations are banded, so time grows in proportion to the length.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded

from ff_common.arrays import Array

FLOOR = 1e-6
"""The least noise [rad/s], which keeps the weights finite for noise-free data."""
WEAKEST = 1e-4
"""The least stray torque, in units of that which changes a bin's rate by its noise."""


class StrayTorque(NamedTuple):
    """Its standard deviation [N m], and how long it keeps its direction [s]."""

    size: float
    memory: float


class Whitener:
    """Makes the residuals of one stretch independent, with a variance of one.

    Attributes:
        log_determinant: Of the residuals' covariance.
    """

    def __init__(
        self, response: Array, noise: Array, width: float, torque: StrayTorque, pinned: bool
    ) -> None:
        """`noise` [rad/s] has shape (N, r). If `pinned`, the momentum at the start is known."""
        count, size = noise.shape
        self._noise, self._response = noise, response / noise[..., None]
        # Row i of the prior weighs the momenta of bins i − 2, i − 1 and i.
        kept, impulse = np.exp(-width / torque.memory), torque.size * width
        self._prior = np.tile([kept, -1 - kept, 1] / (impulse * np.sqrt(1 - kept**2)), (count, 1))
        self._prior[:2] = np.array([[0, 0, pinned], [0, -1, 1]]) / impulse

        bands = np.zeros((2 * size + 1, count + 2, size))
        for first, second in zip(*np.triu_indices(3), strict=True):
            products = self._prior[:, first] * self._prior[:, second]
            bands[size * (second - first), first : first + count] += products[:, None]
        normal = self._response.swapaxes(1, 2) @ self._response
        for row, column in zip(*np.tril_indices(size), strict=True):
            bands[row - column, 2:, column] += normal[:, row, column]
        self._factor = cholesky_banded(bands[:, 2:].reshape(len(bands), -1), lower=True)
        self.log_determinant = 2 * float(
            np.log(self._factor[0]).sum()
            + np.log(noise).sum()
            - size * np.log(self._prior[1 - pinned :, 2]).sum()
        )

    def __call__(self, columns: Array) -> Array:
        """Rows for least squares, shape (2 N r, k), from columns of shape (N, r, k)."""
        wander, left = self._split(columns)
        padded = np.pad(wander, [(2, 0), (0, 0), (0, 0)])
        charge = sum(self._prior[:, i, None, None] * padded[i : i + len(wander)] for i in range(3))
        return np.concatenate([left, charge]).reshape(-1, columns.shape[-1])

    def noise_in(self, residual: Array) -> Array:
        """What is left of a residual [rad/s] without the likeliest wander, shape (N, r)."""
        return self._split(residual[..., None])[1][..., 0] * self._noise

    def _split(self, columns: Array) -> tuple[Array, Array]:
        scaled = columns / self._noise[..., None]
        pull = (self._response.swapaxes(1, 2) @ scaled).reshape(-1, columns.shape[-1])
        wander = cho_solve_banded((self._factor, True), pull).reshape(columns.shape)
        return wander, scaled - self._response @ wander
