"""Finds where something pushed the base, as a hand does at a throw and a catch."""

import copy
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import binary_dilation, find_objects, label

from ff_common.arrays import Array
from ff_identification.estimators.rates.noise_fit import settle
from ff_identification.estimators.rates.plausibility import missed_shares
from ff_identification.estimators.rates.rate_error import RateError
from ff_identification.estimators.rates.rate_model import Prediction
from ff_identification.estimators.rates.stretches import FEWEST_BINS
from ff_identification.estimators.screening import UnidentifiableError
from ff_identification.logs import Log

_PUSH = 8.0  # times the usual change of the momentum
_LEAST_PUSH = 0.05  # of the base's own momentum
_LEFT_BY_A_PUSH = 0.5  # of the misfit
_PIECES = 8
_MOST_CUTS = 2  # further rounds of looking for pushes


class Push(NamedTuple):
    """In log number `log`, from `start` to `end` [s]."""

    log: int
    start: float
    end: float

    def note(self, logs: Sequence[Log]) -> str:
        """As a warning."""
        return (
            f"The base was pushed between {self.start:.2f} and {self.end:.2f} s of "
            f"{logs[self.log].name}. That is left out, and the momentum fitted anew."
        )


def converge_between_pushes(fit: RateError, logs: Sequence[Log]) -> list[Push]:
    """Fit the free motion alone, and say what was left out.

    The first guess comes from short pieces, each weighed by its own misfit: a push spoils only one.
    """
    pieces = []
    for stretch in fit.stretches:
        count = len(stretch.middles)
        edges = np.linspace(0, count, min(count // FEWEST_BINS, _PIECES) + 1).astype(int)
        pieces += [stretch.part(first, end) for first, end in pairwise(edges)]
    rough = fit.anew(pieces)
    rough.converge()
    fit.shared, fit.own = rough.shared, rough.own
    if len(fit.regressor.robot.arm):
        return _cut_while_it_helps(fit, logs)
    pushes = cut_at_pushes(fit, logs)
    for cuts in range(_MOST_CUTS, -1, -1):
        fit.converge()
        settle(fit)
        if not cuts or not (more := cut_at_pushes(fit, logs)):
            break
        pushes += more
    return pushes


def _cut_while_it_helps(fit: RateError, logs: Sequence[Log]) -> list[Push]:
    """With an arm: a link that crosses its play looks like a push, but a cut there gains little."""
    fit.converge()
    pushes: list[Push] = []
    for _ in range(_MOST_CUTS + 1):
        trial = copy.copy(fit)
        if not (more := cut_at_pushes(trial, logs)):
            break
        trial.converge()
        if missed_shares(trial).sum() >= _LEFT_BY_A_PUSH * missed_shares(fit).sum():
            break
        fit.stretches, fit.shared, fit.own = trial.stretches, trial.shared, trial.own
        pushes += more
    return pushes


def cut_at_pushes(fit: RateError, logs: Sequence[Log]) -> list[Push]:
    """Leave out where the momentum jumps, as at a throw, a catch or a bump. Says where."""
    kept, pushes = [], []
    for stretch, found in zip(fit.stretches, fit.predictions(), strict=True):
        pushed = _pushed(found)
        for (part,) in find_objects(label(pushed)[0]):
            pushes.append(Push(stretch.log, *stretch.middles[part][[0, -1]].tolist()))
        parts = [part for (part,) in find_objects(label(~pushed)[0])]
        kept += [stretch.part(p.start, p.stop) for p in parts if p.stop - p.start >= FEWEST_BINS]
    if lost := set(range(len(logs))) - {stretch.log for stretch in kept}:
        raise UnidentifiableError(f"{logs[min(lost)].name} shows too little free motion.")
    if pushes:
        fit.stretches, fit.noises, fit.torque = kept, [], None
    return pushes


def _pushed(found: Prediction) -> Array:
    """Bins across which the momentum changes for good, and far more than elsewhere."""
    strayed, own = (
        np.linalg.solve(found.response, rates[..., None])[..., 0]
        for rates in (found.residual, found.measured)
    )
    strayed = strayed[np.clip(np.arange(len(own)), *np.flatnonzero(found.trusted)[[0, -1]])]
    reach = int(np.clip(len(own) // 60, 3, 12))  # bins: long enough for a link to cross its play
    padded = np.pad(strayed, [(reach, reach), (0, 0)], "edge")
    levels = np.median(sliding_window_view(padded, reach, 0), axis=-1)
    jumps = np.linalg.norm(levels[reach + 1 :] - levels[: -reach - 1], axis=1)
    least = _LEAST_PUSH * np.sqrt(np.mean(np.sum(own**2, axis=1)))
    return binary_dilation(jumps > max(_PUSH * np.median(jumps), least), iterations=2)
