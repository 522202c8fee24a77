"""Finds the sensors' noise and the stray torque, by restricted maximum likelihood."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.optimize import minimize

from ff_common.arrays import Array
from ff_identification.estimators.rates.rate_error import RateError
from ff_identification.estimators.rates.rate_model import Prediction
from ff_identification.estimators.rates.stray_torque import FLOOR, WEAKEST, StrayTorque
from ff_identification.parameters.linear_evidence import triangular

_ROUGH = 3.0  # times the usual variance, above which a place counts as noisier than the rest
_ENOUGH_NUMBERS = 3e5  # in the Jacobians: further stretches only cost time
_BOUNDS = np.log([[WEAKEST, 1e3], [0.5, 300]])  # of the torque, and of its memory in bins


def settle(fit: RateError, rounds: int = 3) -> None:
    """Fit the noise and the robot in turn."""
    for _ in range(rounds):
        found = fit.predictions(jacobian=True)
        fit.noises = _noises(fit, found)
        count = 1 + np.searchsorted(np.cumsum([p.jacobian.size for p in found]), _ENOUGH_NUMBERS)
        _fit_torque(fit, found[:count])
        fit.converge()


def white_noise(values: Array) -> Array:
    """The standard deviation of what changes from one row to the next, for each column."""
    return np.maximum(np.median(np.abs(np.diff(values, 2, axis=0)), axis=0) / 1.652, FLOOR)


def _noises(fit: RateError, found: list[Prediction]) -> list[Array]:
    """Each bin's: that of its stretch, or more where a motor shakes or a sensor slips."""
    noises = []
    for each, whitener in zip(found, fit.whiteners(found), strict=True):
        usual, local = white_noise(each.misses), np.zeros(len(each.residual))
        if fit.torque is not None:
            scaled = whitener.noise_in(each.residual) / usual
            local = uniform_filter1d(np.mean(scaled**2, axis=1) * each.trusted, 3)
        noises.append(usual * np.sqrt(np.maximum(local / _ROUGH, 1.0))[:, None])
    return noises


def _fit_torque(fit: RateError, found: list[Prediction]) -> None:
    """The torque's size and memory are searched. A common factor of all noise follows from them."""
    own, axes = fit.own.shape[1], found[0].residual.shape[1]
    unit = np.array([fit.torque_unit(found), fit.stretches[0].width])
    bins = sum(len(each.misses) - 1 for each in found)
    freedom = max(axes * bins - len(fit.shared), axes * bins / 4)

    def unlikelihood(logs: Array) -> tuple[float, float]:
        fit.torque = StrayTorque(*unit * np.exp(logs))
        whiteners = fit.whiteners(found)
        uppers = [
            triangular(np.delete(upper, np.s_[own : own + axes], axis=1))
            for upper in fit.equations(found, whiteners)
        ]
        shared = triangular(np.vstack([fit.anchor(), *(u[own:, own:] for u in uppers)]))
        pivots = np.concatenate([np.diag(shared)[:-1], *(np.diag(u)[:own] for u in uppers)])
        spread = sum(each.log_determinant for each in whiteners) + np.log(pivots**2).sum()
        variance = max(shared[-1, -1] ** 2 / freedom, 0.01)
        return spread + freedom * np.log(variance), variance

    start = min(np.linspace([-8, 2], [4, 2], 5), key=unlikelihood)
    options = {"xatol": 0.2, "fatol": 0.5, "initial_simplex": start + 1.5 * np.eye(3, 2)}
    best = minimize(
        lambda logs: unlikelihood(logs)[0],
        start,
        (),
        "Nelder-Mead",
        bounds=_BOUNDS,
        options=options,
    ).x
    factor = np.sqrt(unlikelihood(best)[1])
    fit.torque = StrayTorque(*unit * np.exp(best) * [factor, 1])
    fit.noises = [factor * noise for noise in fit.noises]
