"""Refuses a first fit to the rates whose sign or scale cannot be right, and names the cause."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ff_common.arrays import Array
from ff_identification.estimators.attitude.attitude_model import IndefiniteError
from ff_identification.estimators.rates.noise_fit import white_noise
from ff_identification.estimators.rates.rate_error import RateError
from ff_identification.estimators.rates.uncertainty import findings_of
from ff_identification.estimators.screening import UnidentifiableError

_WORST_MISFIT = 0.25  # of the rates' variation
_WIDEST_SCALE = 0.15  # the standard deviation of the inertia, as a share of it
_FARTHEST_PRIOR = 30.0  # Degrees for radians make 57.


def check_sign_and_scale(fit: RateError, scale_known: bool) -> None:
    """Refuse a reversed wheel, and a scale that is open or absurd. The last check does the rest."""
    factor, weights = _growth(fit), _inertia_weights(fit)
    spread = np.linalg.norm(weights @ findings_of(fit, 0.0).errors) / (weights @ fit.shared)
    if missed_shares(fit).max() > _WORST_MISFIT:
        fault = ""
    elif spread > _WIDEST_SCALE and not scale_known:
        fault = "The wheel has too little effect on the base to set the scale of the parameters."
    elif not 1 / _FARTHEST_PRIOR < factor < _FARTHEST_PRIOR:
        fault = (
            f"The log gives {factor:.2g} times the inertia of the URDF, which is not believable."
        )
    else:
        return
    if reversed_ := _reversed_wheels(fit):
        fix = " ".join(f"--map {name}=-SOURCE" for name in reversed_)
        raise UnidentifiableError(
            f"The sign of {', '.join(reversed_)} is reversed against the base's rates. Correct "
            f"the URDF's axis, or add {fix}."
        )
    if fault:
        raise UnidentifiableError(
            f"{fault} Check the units (as in --map wx=wx:deg/s), that the gyro's axes are the "
            "base's, and that all logs are of this one robot, moving freely."
        )


def missed_shares(fit: RateError) -> Array:
    """For each log, the residual beyond the noise, as a share of how much its rates vary."""
    sums = np.zeros((len(fit.own), 2))
    for stretch, found in zip(fit.stretches, fit.predictions(), strict=True):
        noise = np.sum(white_noise(found.misses) ** 2)
        squares = np.mean(np.sum(found.misses**2, axis=1)), np.var(found.measured, axis=0).sum()
        sums[stretch.log] += len(found.misses) * (np.array(squares) - [2 * noise, 0])
    return np.sqrt(np.maximum(sums[:, 0], 0) / np.maximum(sums[:, 1], 1e-12))


def _inertia_weights(fit: RateError) -> Array:
    """The trace of the locked inertia at the first sample is these times π."""
    regressor, positions = fit.regressor, fit.stretches[0].positions[:1]
    axes = regressor.geometry.axes(positions, 0 * positions)
    units = np.eye(regressor.robot.turning_axes.shape[1])
    return np.sum([unit @ regressor.columns(axes, unit[None])[0] for unit in units], axis=0)


def _growth(fit: RateError) -> float:
    """The fitted inertia over the prior's."""
    weights = _inertia_weights(fit)
    return float(weights @ fit.shared / (weights @ fit.regressor.prior))


def _reversed_wheels(fit: RateError) -> list[str]:
    """The wheel, or all wheels, with whose sign reversed a believable robot fits better."""
    robot, least = fit.regressor.robot, min(_WORST_MISFIT, missed_shares(fit).max())
    names: list[str] = []
    for group in {tuple(robot.wheels), *((index,) for index in robot.wheels)}:
        signs = np.where(np.isin(np.arange(len(robot.joints)), group), -1, 1)
        trial = fit.anew([replace(s, positions=s.positions * signs) for s in fit.stretches])
        with suppress(IndefiniteError):
            trial.converge()
            believable = 1 / _FARTHEST_PRIOR < _growth(trial) < _FARTHEST_PRIOR
            if believable and missed_shares(trial).max() < 0.9 * least:
                names, least = [robot.joint_names[i] for i in group], missed_shares(trial).max()
    return names
