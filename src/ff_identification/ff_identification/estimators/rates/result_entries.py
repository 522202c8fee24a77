"""A fit to the rates as the entries of a result."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ff_common.arrays import Array
from ff_identification.estimators.fit_settings import FitSettings
from ff_identification.estimators.rates.noise_fit import white_noise
from ff_identification.estimators.rates.rate_error import USUAL_BIAS, RateError
from ff_identification.estimators.rates.rate_model import BIAS, DRAG, LAG
from ff_identification.estimators.rates.stretches import STEPS
from ff_identification.estimators.rates.uncertainty import ENOUGH_LOGS
from ff_identification.logs import Log
from ff_identification.parameters.linear_evidence import Evidence
from ff_identification.parameters.physical_fit import PhysicalFit
from ff_identification.results import cautions
from ff_identification.results.identification import COVERAGE_FACTOR, Estimate, Identification

_SERIES_ROWS = 20_000
_VAGUE = 0.1  # of a moment: so wide an interval is itself a rough one


def principal_moments(
    physical: PhysicalFit, evidence: Evidence, errors: Array, scale_uncertainty: float
) -> list[Estimate]:
    """Of a body without an arm, ascending. `errors` are further ones of π, a column each."""
    regressor, size = physical.regressor, len(errors)
    axes = regressor.geometry.axes(*np.zeros((2, 1, len(regressor.robot.joints))))
    per_unit = np.array([regressor.momentum_terms(axes, unit)[0][0] for unit in np.eye(size)])
    values, jacobian = (part[:size] for part in physical.linear())
    priors = np.linalg.eigvalsh(np.tensordot(regressor.prior, per_unit, 1))
    moments, directions = np.linalg.eigh(np.tensordot(values, per_unit, 1))
    slopes = np.einsum("ia,kij,ja->ak", directions, per_unit, directions)
    deviations = physical.deviations(evidence, slopes @ jacobian, errors)
    deviations = np.hypot(deviations, moments * scale_uncertainty / 100)
    rows = np.column_stack([priors, moments, deviations, moments]).tolist()
    return [Estimate(f"principal_moment_{n}", "kg m²", *row) for n, row in enumerate(rows, 1)]


def scale_source(settings: FitSettings, by_gyro: bool) -> str:
    """What fixes the common scale of the inertias, in words."""
    source = "the given momentum" if any(settings.momentum) else "the wheels' inertia"
    known = settings.scale_uncertainty
    source += f", known to {known:g} %" if known else ", taken as exact"
    gyro = f"; the gyro's gain is taken as known to {settings.gyro_uncertainty:g} %" * by_gyro
    return ("the known robot" if settings.payload else source) + gyro


def doubts(logs: Sequence[Log], result: Identification) -> list[str]:
    """Warnings that follow from the finished result."""
    notes = cautions.doubts(replace(result, logs=[], validation=None))
    if any(each.half_width > _VAGUE * each.value for each in result.principal_moments):
        notes.append(
            f"A principal moment is not known to {100 * _VAGUE:g} %, and may lie outside its "
            "interval. Add logs that tumble about other axes, with larger changes of the wheel."
        )
    if len(logs) < ENOUGH_LOGS:
        notes.append(
            f"With fewer than {ENOUGH_LOGS} logs their scatter cannot be seen. The intervals count "
            "the noise double instead, which may not be enough: fit several runs together."
        )
    return notes


def rms_deg_s(residuals: Sequence[Array]) -> float:
    """Of rates of shape (N, r) [rad/s]."""
    return float(np.degrees(np.sqrt(np.mean(np.sum(np.concatenate(residuals) ** 2, axis=1)))))


def log_summaries(fit: RateError, logs: Sequence[Log], deviations: Array) -> list[dict[str, Any]]:
    """For each log: how much was used, how well it fits, and its own unknowns."""
    summaries, pairs = [], list(zip(fit.stretches, fit.predictions(), strict=True))
    for index, (log, own, spread) in enumerate(zip(logs, fit.own, deviations, strict=True)):
        stretches, found = zip(*(pair for pair in pairs if pair[0].log == index), strict=True)
        summary = {
            "name": log.name,
            "seconds": float(np.ptp(log.times)),
            "seconds_used": float(sum(np.ptp(stretch.times) for stretch in stretches)),
            "residual_rms_deg_s": rms_deg_s([each.misses for each in found]),
            "noise_rms_deg_s": rms_deg_s([white_noise(each.misses)[None] for each in found]),
            "start_momentum": found[0].momentum.tolist(),
        }
        is_gyro = fit.setup.gyros[index]
        shown = {
            "latency": None if is_gyro else LAG,
            "lag": LAG if is_gyro else None,
            "turning_drag": DRAG,
            "gyro_bias": BIAS if is_gyro and spread[BIAS].max() < USUAL_BIAS / 2 else None,
        }
        for name, at in shown.items():
            summary[name] = summary[f"{name}_half_width"] = None
            if at is not None:
                summary[name] = own[at].tolist()
                summary[f"{name}_half_width"] = (COVERAGE_FACTOR * spread[at]).tolist()
        summaries.append(summary)
    return summaries


def series(fit: RateError) -> dict[str, Array]:
    """The columns of `residuals.csv`, thinned for very long logs."""
    robot, blocks = fit.regressor.robot, []
    for number, (stretch, found) in enumerate(zip(fit.stretches, fit.predictions(), strict=True)):
        ids = np.tile([stretch.log + 1, number + 1], (len(found.measured), 1))
        rates = found.measured, found.measured - found.residual
        positions = stretch.positions[STEPS // 2 :: STEPS]
        blocks.append(np.column_stack([stretch.middles, ids, positions, *rates]))
    rows, axes = np.vstack(blocks), "z" if robot.planar else "xyz"
    names = [f"{kind}_rate_{axis}" for kind in ("measured", "predicted") for axis in axes]
    columns = rows[:: 1 + len(rows) // _SERIES_ROWS].T
    return dict(zip(["time", "log", "segment", *robot.joint_names, *names], columns, strict=True))
