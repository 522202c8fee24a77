"""Fits each joint's play, which the encoders do not see but the base's turn does.

Rounds alternate: the links are simulated in their play on the present estimate, and then π and the
plays are fitted with the links at those places. Poses at which a link is adrift are left out, and
what its guessed path may have added to the turn counts as noise.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from ff_common.arrays import Array
from ff_dynamics import Robot
from ff_identification.estimators.attitude.attitude_model import AttitudeModel
from ff_identification.estimators.attitude.bumps import rms
from ff_identification.estimators.attitude.mass_centre import locate_mass_centre
from ff_identification.estimators.attitude.output_error import USUAL_PLAY, OutputError
from ff_identification.estimators.attitude.uncertainty import Findings
from ff_identification.estimators.drives.link_sides import with_sides
from ff_identification.estimators.link_inertials import joined, links_alone
from ff_identification.parameters.physical_fit import PhysicalFit

_MOST_ROUNDS = 7
_GUESS_ERROR = 0.4  # of half the play: how far off a link's simulated flight may be
_FORGETTING = 2.0  # s adrift after which that has doubled
_FEWEST_SEATED = 0.15  # of a segment's poses: with fewer, the guesses must serve
_DRIFT_LAG = 20  # poses
_CHANCE = 1e-4  # that ideal joints seem to have play
_LEAST_PLAY = np.radians(0.01)


class PlayFit(NamedTuple):
    """The fit with play, what it found, and whether the data or the robot's file call for it."""

    fit: OutputError
    findings: Findings
    needed: bool


def fit_play(ideal: OutputError, physical: PhysicalFit) -> PlayFit:
    """Add play to a fit without any. `physical` follows π, to give the links to simulate."""
    robot = ideal.regressor.robot
    declared = np.array([robot.drives[index].play for index in robot.arm])
    fit = ideal.with_models(ideal.models)
    fit.plays = np.where(declared > 0, declared, USUAL_PLAY / 2)
    ideal_error, evidence = rms(ideal.residuals()), ideal.evidence(weighted=False).attitudes
    for number in range(_MOST_ROUNDS):
        before = fit.plays
        physical.solve(joined(fit.regressor, evidence))
        seat_links(fit, links_alone(physical))
        if number < 2:  # Far from the answer, the model's errors would pass for coloured noise.
            fit.converge(weighted=False, iterations=4)
        locate_mass_centre(fit)
        fit.converge(weighted=True, iterations=3)
        findings = fit.evidence()
        evidence, shown = findings.attitudes, _differ(findings, 0 * declared)
        if not shown and ideal_error < 1.5 * rms(fit.trusted_residuals()):
            break
        if number >= 2 and (np.abs(fit.plays - before) < findings.play_deviations / 2).all():
            break
    as_declared = bool(declared.any()) and not _differ(findings, declared)
    return PlayFit(fit, findings, shown or as_declared)


def seat_links(fit: OutputError, links: Robot) -> None:
    """Give the fit's segments the sides that `links`, a robot without rotors, would have taken."""
    turning = np.array([links.joints[index].kind != "prismatic" for index in links.arm])
    plays = np.clip(fit.plays, 0, 10 * USUAL_PLAY) * turning
    for index, model in enumerate(fit.models):
        segment = with_sides(model.segment, links, plays, fit.of_logs[model.segment.log, 0])
        segment = replace(segment, sides=np.asarray(segment.sides) * turning)
        if np.mean(np.asarray(segment.seated)) > _FEWEST_SEATED and segment.is_usable:
            segment = replace(segment, slips=_slips(fit, replace(model, segment=segment)))
        else:
            segment = replace(segment, seated=None)
        fit.models[index] = replace(model, segment=segment)


def _slips(fit: OutputError, model: AttitudeModel) -> Array:
    """The step in the turn across each gap in the seated poses: of noise, and of wrong paths."""
    segment = model.segment
    unknowns = fit.parameters, fit.plays, fit.of_logs[segment.log]
    rows = np.flatnonzero(np.asarray(segment.seated))
    gaps = np.flatnonzero(np.diff(rows) > 1)
    residual, squares = model.residual(*unknowns)[0], np.zeros_like(segment.turned)
    squares[rows[gaps + 1]] = _drift(residual, rows, np.diff(rows)[gaps])
    seconds = np.diff(segment.pose_times[rows])[gaps, None]
    doubt = np.minimum(1 + seconds / _FORGETTING, 2 / _GUESS_ERROR)
    for only in np.eye(len(fit.plays)):
        sides = np.asarray(segment.sides) + _GUESS_ERROR * only * np.asarray(segment.adrift)
        change = replace(model, segment=replace(segment, sides=sides)).residual(*unknowns)[0]
        change -= residual
        squares[rows[gaps + 1]] += (doubt * (change[rows[gaps + 1]] - change[rows[gaps]])) ** 2
    return np.sqrt(squares)


def _drift(residual: Array, rows: Array, gaps: Array) -> Array:
    """The variance that slow noise adds over gaps of so many poses, from the unbroken stretches."""
    variances = []
    for lag in (1, _DRIFT_LAG):
        starts = rows[:-lag][rows[lag:] - rows[:-lag] == lag]
        squares = (residual[starts + lag] - residual[starts]) ** 2
        variances.append(squares.sum(axis=0) / max(len(starts), 1))
    return np.outer(np.minimum(gaps / _DRIFT_LAG, 3), np.maximum(variances[1] - variances[0], 0))


def _differ(findings: Findings, plays: Array) -> bool:
    """Whether the fitted plays differ from these by more than chance, and enough to matter."""
    away = findings.plays - plays
    distance = away @ np.linalg.solve(findings.play_covariance, away)
    return bool(distance > chdtri(len(away), _CHANCE) and np.abs(away).max() > _LEAST_PLAY)
