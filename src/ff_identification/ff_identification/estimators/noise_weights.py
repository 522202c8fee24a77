"""Weights for residuals that are correlated in time.

The cosine transform turns stationary noise and random walks alike into nearly independent
coefficients. Their variance is estimated in bands, allowing for what the fit itself absorbs, and
may only fall with frequency. Weighting by it is generalized least squares.
"""

import numpy as np
from scipy.fft import dct

from ff_common.arrays import Array

FLOOR = 1e-7  # rad: keeps the weights finite for noise-free data
_HIGHEST_FREQUENCY = 12.0  # Hz: above it there is noise and no motion
_BAND_FREEDOM = 20.0  # the fewest degrees of freedom behind a variance


def spectrum(values: Array, duration: float) -> Array:
    """The orthonormal cosine transform along time, up to the highest frequency of use."""
    return dct(values, axis=0, norm="ortho")[: max(int(2 * duration * _HIGHEST_FREQUENCY), 60)]


def deviations(residual: Array, jacobian: Array) -> Array:
    """The noise's standard deviation at each frequency, from spectra (F, r) and (F, r, k)."""
    count, axes = residual.shape
    sigma = np.ones(count)
    for _ in range(3):
        design = (jacobian / sigma[:, None, None]).reshape(count * axes, -1)
        target = (residual / sigma[:, None]).ravel()
        design = design / np.maximum(np.linalg.norm(design, axis=0), 1e-300)
        basis, values, _ = np.linalg.svd(design, full_matrices=False)
        basis = basis[:, values > 1e-7 * values[0]]
        left = (target - basis @ (target @ basis)).reshape(count, axes) * sigma[:, None]
        freedom = (1 - np.sum(basis**2, axis=1)).reshape(count, axes).sum(axis=1)
        sigma = np.maximum(np.sqrt(_banded(np.sum(left**2, axis=1), freedom)), FLOOR)
    return sigma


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
