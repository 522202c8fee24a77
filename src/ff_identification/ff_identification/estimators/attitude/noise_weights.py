"""Weights for residuals that are correlated in time.

The cosine transform turns stationary noise and random walks alike into nearly independent
coefficients. Their variance is estimated in bands, allowing for what the fit itself absorbs, and
may only fall with frequency. Weighting by it is generalized least squares. Steps of known time and
likely size, as when a link crosses its play, add a covariance of low rank.
"""

from typing import NamedTuple

import numpy as np
from scipy.fft import dct

from ff_common.arrays import Array
from ff_identification.estimators.segments import Segment

FLOOR = 1e-7  # rad: keeps the weights finite for noise-free data
_HIGHEST_FREQUENCY = 12.0  # Hz: above it there is noise and no motion
_BAND_FREEDOM = 20.0  # the fewest degrees of freedom behind a variance


def spectrum(segment: Segment, values: Array) -> Array:
    """The orthonormal cosine transform over the trusted poses, as far as it is of use."""
    trusted = segment.trusted(values)
    duration = np.ptp(segment.pose_times) * len(trusted) / len(values)
    return dct(trusted, axis=0, norm="ortho")[: max(int(2 * duration * _HIGHEST_FREQUENCY), 60)]


class Weights(NamedTuple):
    """The inverse root of the covariance diag(σ²) + S Sᵀ, for steps with the spectra S."""

    sigma: Array
    directions: Array
    reductions: Array

    @classmethod
    def of(cls, sigma: Array, steps: Array) -> "Weights":
        """From σ, shape (F,), and S, shape (F, r, s)."""
        directions, sizes, _ = np.linalg.svd(_flat(steps, sigma), full_matrices=False)
        return cls(sigma, directions, 1 - 1 / np.hypot(1, sizes))

    def whiten(self, spectra: Array) -> Array:
        """Spectra of shape (F, r, k) as F r independent rows, in standard deviations."""
        rows = _flat(spectra, self.sigma)
        return rows - (self.directions * self.reductions) @ (self.directions.T @ rows)


def deviations(residual: Array, jacobian: Array, steps: Array) -> Array:
    """The noise's standard deviation at each frequency, from spectra (F, r) and (F, r, k).

    It is what remains beside the `steps`, shape (F, r, s), each of one standard deviation.
    """
    (count, axes), extra = residual.shape, steps.shape[-1]
    columns = np.concatenate([steps, jacobian], axis=-1)
    sigma = np.full(count, max(np.sqrt(np.mean(residual**2)), FLOOR))
    for _ in range(3):
        design = np.vstack([_flat(columns, sigma), np.eye(extra, columns.shape[-1])])
        target = (residual / sigma[:, None]).ravel()
        design = design / np.maximum(np.linalg.norm(design, axis=0), 1e-300)
        basis, values, _ = np.linalg.svd(design, full_matrices=False)
        basis = basis[: len(target), values > 1e-7 * values[0]]
        left = (target - basis @ (target @ basis)).reshape(count, axes) * sigma[:, None]
        freedom = (1 - np.sum(basis**2, axis=1)).reshape(count, axes).sum(axis=1)
        sigma = np.maximum(np.sqrt(_banded(np.sum(left**2, axis=1), freedom)), FLOOR)
    return sigma


def _flat(spectra: Array, sigma: Array) -> Array:
    count, axes, width = spectra.shape
    return (spectra / sigma[:, None, None]).reshape(count * axes, width)


def _banded(squares: Array, freedom: Array) -> Array:
    """Variances over bands that double in width. A band below its upper neighbour joins it."""
    total = np.cumsum(freedom)
    edges, wanted = [0], _BAND_FREEDOM
    while 2 * wanted <= total[-1]:
        edges.append(int(np.searchsorted(total, wanted)) + 1)
        wanted *= 2
    bands: list[Array] = []
    for band in np.add.reduceat(np.column_stack([squares, freedom, np.ones(len(squares))]), edges):
        while bands and bands[-1][0] * band[1] < band[0] * bands[-1][1]:
            band = band + bands.pop()
        bands.append(band)
    return np.concatenate(
        [np.full(int(width), energy / max(free, 1.0)) for energy, free, width in bands]
    )
