"""Faults that a fit can hide in its parameters, tried one by one as a further unknown.

Such a fault leaves a residual that passes for slow noise. But with the fault fitted too the
residual falls by far more than chance, and the parameters move: by what the fault does to them.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth

from ff_common.arrays import Array
from ff_identification.estimators.attitude.attitude_model import AttitudeModel
from ff_identification.estimators.attitude.noise_weights import Weights, deviations, spectrum
from ff_identification.estimators.attitude.output_error import OutputError
from ff_identification.estimators.last_check import BEYOND_CHANCE, MATTERS, percent
from ff_identification.estimators.segments import integral
from ff_identification.results.misfit import Misfit

_ONSETS = 24  # times in each log at which a fault may begin
_NUDGE = 1e-5


class _Rival(NamedTuple):
    """A fault in words, its start and end [s], and the turn that it adds, shape (N, r)."""

    words: str
    start: float
    end: float
    turn: Array


class _Spectra(NamedTuple):
    """Of one segment, each of shape (F, r, ...)."""

    residual: Array
    jacobian: Array
    steps: Array
    rivals: Array


def hidden_fault(fit: OutputError, log: int) -> list[Misfit]:
    """The fault that explains this log best, if it does so beyond chance and matters."""
    models = [model for model in fit.models if model.segment.log == log]
    span = models[0].segment.pose_times[0], models[-1].segment.pose_times[-1]
    spectra = []
    for model in models:
        both = model.residual(fit.parameters, fit.plays, fit.of_logs[log], jacobian=True)
        rivals = _rivals(fit, model, *both, np.linspace(*span, _ONSETS + 1))
        parts = *both, model.segment.slip_steps(), np.stack([each.turn for each in rivals], -1)
        spectra.append(_Spectra(*(spectrum(model.segment, part) for part in parts)))
    suspects: list[int] = []
    for _ in range(2):  # The fault passes for noise, until the noise is judged with it fitted.
        sureties, shifts = _tried(fit, spectra, suspects)
        suspects.append(int(np.argmax(sureties)))
    best = suspects[-1]
    if sureties[best] < BEYOND_CHANCE or shifts[best] < MATTERS:
        return []
    words, start, end, _ = rivals[best]
    cause = (
        f"It fits far better with {words}, which would move a parameter by {percent(shifts[best])}."
    )
    return [Misfit(log + 1, float(start), float(end), cause)]


def _rivals(
    fit: OutputError, model: AttitudeModel, residual: Array, jacobian: Array, marks: Array
) -> list[_Rival]:
    """`marks` are times [s] from the log's start to its end."""
    segment, robot, turns = model.segment, fit.regressor.robot, residual.shape[1]
    times, (first, last) = segment.pose_times[:, None], marks[[0, -1]]

    def by_joint(index: int, change: Array | float) -> Array:
        positions = segment.positions.copy()
        positions[:, index] += _NUDGE * change
        other = replace(model, segment=replace(segment, positions=positions))
        return other.residual(fit.parameters, fit.plays, fit.of_logs[segment.log])[0] - residual

    def since(onset: float, turn: Array, power: int = 0) -> Array:
        elapsed = (times[1:] + times[:-1]) / 2 - onset
        return integral(np.diff(turn, axis=0) * (elapsed > 0) * elapsed**power)

    by_latency = jacobian[..., 2 * turns]
    rivals = [
        _Rival("two clocks that run at different rates", first, last, by_latency * (times - first)),
        _Rival("another scale of the base's angle", first, last, segment.turned),
    ]
    for index, name in zip(robot.arm, robot.arm_names, strict=True):
        by_scale, by_zero = by_joint(index, segment.positions[:, index]), by_joint(index, 1.0)
        rivals.append(_Rival(f"another scale of '{name}', or flex", first, last, by_scale))
        rivals += (_Rival(f"a slip of '{name}'", t, t, since(t, by_zero)) for t in marks[1:-1])
    for turn in np.moveaxis(jacobian[..., turns : 2 * turns], -1, 0):
        pushed = "a steady outside torque, as of a thruster or a tether"
        rivals += (_Rival(pushed, t, last, since(t, turn, 1)) for t in marks[:-1])
        pulse = "a pulse of outside torque, as of a thruster"
        rivals += (_Rival(pulse, t, t, since(t, turn)) for t in marks[1:-1])
    stepped = "a step of one of its clocks"
    return rivals + [_Rival(stepped, t, t, by_latency * (times > t)) for t in marks[1:-1]]


def _tried(fit: OutputError, spectra: list[_Spectra], suspects: list[int]) -> tuple[Array, Array]:
    """Each rival's size in standard deviations, and the largest share by which it moves π."""
    own, count, blocks = 2 * spectra[0].residual.shape[1], spectra[0].rivals.shape[-1], []
    for residual, jacobian, steps, rivals in spectra:
        fitted = np.concatenate([jacobian, rivals[..., suspects]], axis=-1)
        weights = Weights.of(deviations(residual, fitted, steps), steps)
        rows = weights.whiten(np.concatenate([jacobian, rivals, residual[..., None]], axis=-1))
        basis = orth(rows[:, :own])
        blocks.append(rows[:, own:] - basis @ (basis.T @ rows[:, own:]))
    design, targets = np.hsplit(np.vstack(blocks), [-count - 1])
    scales = fit.regressor.scales(fit.parameters)
    anchor = np.eye(design.shape[1])[-len(scales) :] / scales[:, None]
    design, targets = np.vstack([design, anchor]), np.pad(targets, [(0, len(anchor)), (0, 0)])
    norms = np.maximum(np.linalg.norm(design, axis=0), 1e-300)
    absorbed = np.linalg.lstsq(design / norms, targets, rcond=1e-10)[0] / norms[:, None]
    left = targets - design @ absorbed
    lengths = np.maximum(np.linalg.norm(left[:, :-1], axis=0), 1e-30)
    sureties = np.abs(left[:, -1] @ left[:, :-1]) / lengths
    sureties *= lengths > 1e-7 * np.linalg.norm(targets[:, :-1], axis=0)
    return sureties, np.abs(anchor @ absorbed[:, :-1]).max(axis=0) * sureties / lengths
