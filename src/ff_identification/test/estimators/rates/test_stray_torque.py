"""The banded equations against the dense covariance that they stand for."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

from ff_identification.estimators.rates.stray_torque import StrayTorque, Whitener


@pytest.mark.parametrize("axes", [1, 3])
def test_whitening_is_generalized_least_squares(axes):
    rng, count, width, torque = np.random.default_rng(0), 12, 0.1, StrayTorque(2.0, 0.3)
    response, noise = rng.normal(size=(count, axes, axes)), rng.uniform(0.5, 2, (count, axes))
    apart = np.abs(np.subtract.outer(np.arange(count - 1), np.arange(count - 1)))
    impulses = block_diag(1, np.exp(-apart * width / torque.memory)) * (torque.size * width) ** 2
    sums, spread = np.tril(np.ones((count, count))), block_diag(*response)
    covariance = spread @ np.kron(sums @ impulses @ sums.T, np.eye(axes)) @ spread.T
    covariance += np.diag(noise.ravel() ** 2)

    whitener = Whitener(response, noise, width, torque, pinned=True)
    rows = whitener(np.eye(count * axes).reshape(count, axes, -1))
    assert_allclose(rows.T @ rows, np.linalg.inv(covariance), atol=1e-9)
    assert whitener.log_determinant == pytest.approx(np.linalg.slogdet(covariance)[1])
    assert np.abs(Whitener(response, noise, width, torque, pinned=False)(response)).max() < 1e-9
