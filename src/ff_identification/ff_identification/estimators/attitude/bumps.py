"""Finds what the model cannot explain in a converged fit: wild poses, and bumps of the base."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ff_common.arrays import Array
from ff_identification.estimators.attitude.attitude_model import AttitudeModel
from ff_identification.estimators.attitude.output_error import OutputError
from ff_identification.estimators.segments import Segment, interpolate

LEFT_BY_A_BUMP = 2 / 3
"""The largest share of the residual that a cut at a real bump leaves."""
LEFT_WITH_PLAY = 1 / 3
"""The same on joints with play, whose residual has kinks of its own."""
_WILD = 7.0  # standard deviations
_LAG = 0.15  # s on either side of a bump over which the rate is compared, and which is cut out
_SMALLEST_BUMP = 1e-3  # rad/s
_MOST_BUMPS = 5
_LEAST_PUSH = 1 / 3  # of the kink: with less change of the base's rate, the attitude has jumped


class Bump(NamedTuple):
    """A cut in log number `log` at `time` [s], and whether the momentum changes there."""

    log: int
    time: float
    is_push: bool


def drop_outliers(fit: OutputError) -> list[tuple[int, float]]:
    """Remove poses that stand out from their neighbours' residuals. Returns logs and times [s]."""
    dropped = []
    for index, residual in enumerate(fit.residuals()):
        middle = np.column_stack([median_filter(axis, 11, mode="mirror") for axis in residual.T])
        scatter = 1.05 * np.median(np.abs(np.diff(residual, axis=0)), axis=0)
        tame = (np.abs(residual - middle) <= np.maximum(_WILD * scatter, 1e-4)).all(axis=1)
        segment = fit.models[index].segment.with_poses(tame)
        if not tame.all() and segment.is_usable:
            dropped += [(segment.log, t) for t in fit.models[index].segment.pose_times[~tame]]
            fit.models[index] = part_of(fit, fit.models[index], segment)
    return dropped


def count_unexplained(fit: OutputError, outliers: list[tuple[int, float]]) -> int:
    """How many of the dropped poses are not put down to a link that rattled in its play."""
    logs, times = np.reshape(outliers, (-1, 2)).T
    rattled = np.zeros(len(outliers), dtype=bool)
    for segment in (model.segment for model in fit.models):
        if segment.adrift is not None:
            adrift = np.interp(times, segment.times, segment.adrift.any(axis=1), left=0, right=0)
            rattled |= (logs == segment.log) & (adrift > 0)
    return int(np.sum(~rattled))


def cut_at_bumps(fit: OutputError, left: float) -> tuple[OutputError, list[Bump]]:
    """The fit with a fresh momentum after each bump, and the bumps.

    A bump is a kink in the residual. A cut stays only if no more than the share `left` of the
    residual remains, which errors of the model do not achieve.
    """
    bumps: list[Bump] = []
    for _ in range(_MOST_BUMPS):
        residuals = fit.trusted_residuals()
        kinks = [_kink(m.segment, r) for m, r in zip(fit.models, residuals, strict=True)]
        index = int(np.argmax([size for size, _ in kinks]))
        size, time = kinks[index]
        if size < _SMALLEST_BUMP:
            break
        model = fit.models[index]
        sides = (
            model.segment.between(-np.inf, time - _LAG),
            model.segment.between(time + _LAG, np.inf),
        )
        parts = [part_of(fit, model, side) for side in sides if side.is_usable]
        if not parts:
            break
        trial = fit.with_models(fit.models[:index] + parts + fit.models[index + 1 :])
        trial.converge(weighted=False)
        after = trial.trusted_residuals()[index : index + len(parts)]
        if rms(after) > left * rms([residuals[index]]):
            break
        fit = trial
        pushed = len(parts) < 2 or _rate_change(fit, *fit.models[index:][:2]) > _LEAST_PUSH * size
        bumps.append(Bump(model.segment.log, time, pushed))
    return fit, sorted(bumps)


def part_of(fit: OutputError, model: AttitudeModel, segment: Segment) -> AttitudeModel:
    """A model of a part of a segment, which starts out with the same prediction."""
    whole, of_log = model.segment, fit.of_logs[segment.log]
    rows = np.searchsorted(whole.pose_times, segment.pose_times)
    travel = None if model.travel is None else model.travel[rows]
    offset, momentum = np.split(model.own, 2)
    own = np.concatenate([offset, momentum - of_log[1] * whole.turned[rows[0]]])
    part = replace(model, segment=segment, own=own, travel=travel)
    before = model.residual(fit.parameters, fit.plays, of_log)[0][rows[0]]
    own[: len(offset)] += part.residual(fit.parameters, fit.plays, of_log)[0][0] - before
    return part


def rms(residuals: list[Array]) -> float:
    """The root mean square length of residuals of shape (N, r)."""
    return float(np.sqrt(np.mean(np.sum(np.concatenate(residuals) ** 2, axis=1))))


def _rate_change(fit: OutputError, before: AttitudeModel, after: AttitudeModel) -> float:
    """By how much the change of momentum between two segments changes the base's rate [rad/s]."""
    drag = fit.of_logs[before.segment.log, 1] * before.segment.turned[-1]
    change = np.split(after.own - before.own, 2)[1] + drag
    locked = fit.regressor.momentum_terms(after.axes(fit.plays), fit.parameters)[0][0]
    return float(np.linalg.norm(np.linalg.solve(locked, change)))


def _kink(segment: Segment, residual: Array) -> tuple[float, float]:
    """The largest change of the residual's slope [rad/s], if it stands out, and its time [s]."""
    times = segment.trusted(segment.pose_times)
    inside = (times > times[0] + _LAG) & (times < times[-1] - _LAG)
    ahead, behind = (interpolate(times[inside] + lag, times, residual) for lag in (_LAG, -_LAG))
    bend = (ahead + behind - 2 * residual[inside]) / _LAG
    change, lasting = np.linalg.norm([bend, uniform_filter1d(bend, 5, axis=0)], axis=2)
    peak, usual = int(np.argmax(change)), np.median(change)
    # By chance, noise passes the first test about once in an hour. It does not last, though.
    stands_out = change[peak] > 7 * usual and lasting.max() > 5 * usual
    return float(change[peak] * stands_out), float(times[inside][peak])
