"""Whether a finished fit to the attitudes explains its logs, and if not, where it goes wrong."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ff_common.arrays import Array
from ff_identification.estimators.attitude.bumps import Bump
from ff_identification.estimators.attitude.output_error import OutputError
from ff_identification.estimators.attitude.rivals import hidden_fault
from ff_identification.estimators.attitude.validation import split
from ff_identification.estimators.last_check import (
    ABOVE_NOISE,
    halves_apart,
    halves_cause,
    pulse_trains,
    roughest,
)
from ff_identification.estimators.segments import Segment
from ff_identification.results.misfit import Misfit

_LEAST_MISS = 0.01  # °: no mocap is calibrated better
_PLAY_MARGIN = 2.5  # times what links in flight should leave: sticking and bouncing add to it
_MOST_BY_PLAY = 0.2  # °: beyond it, a play has been fitted to some other fault
_JUMP = 12.0  # times the median step: 8 standard deviations
_SUDDEN, _LASTING = 4, 30  # poses on either side of a jump: jittered stamps make brief ones
_LEAST_SLIP = 1e-3  # rad
_JUMPED = (
    "The base's measured attitude jumps against the joints, which no push can do. Suspect an "
    "encoder that slipped or stuck, a clock that stepped, or a marker that was lost."
)


def misfits_of(
    fit: OutputError, bumps: Sequence[Bump], summaries: Sequence[Mapping[str, Any]]
) -> list[Misfit]:
    """The plainest misfit of each log. `summaries` are those of `log_summaries`."""
    pairs = list(zip((model.segment for model in fit.models), fit.residuals(), strict=True))
    found = []
    for log, summary in enumerate(summaries):
        mine = [pair for pair in pairs if pair[0].log == log]
        cuts = [bump for bump in bumps if bump.log == log]
        found += (
            pulse_trains([(log, bump.time) for bump in cuts if bump.is_push])
            or _far_above_noise(log, mine, summary)
            or [Misfit(log + 1, b.time, b.time, _JUMPED) for b in cuts if not b.is_push][:1]
            or [misfit for pair in mine for misfit in _jump(*pair)][:1]
            or hidden_fault(fit, log)
        )
    return found or _halves_disagree(fit)


def _far_above_noise(
    log: int, pairs: list[tuple[Segment, Array]], summary: Mapping[str, Any]
) -> list[Misfit]:
    missed, noise = summary["residual_rms_deg"], summary["noise_rms_deg"]
    by_play = min(_PLAY_MARGIN * summary["play_rms_deg"], _MOST_BY_PLAY)
    if missed <= max(ABOVE_NOISE * noise, _LEAST_MISS) + by_play:
        return []
    cause = (
        f"The model misses the base's attitude by {missed:.3g}°, at a noise of {noise:.2g}°. "
        "Suspect a thruster or a tether, a sensor or a clock, a wrong unit or coupling, or flex."
    )
    traces = [(each.trusted(each.pose_times), each.trusted(residual)) for each, residual in pairs]
    return [Misfit(log + 1, *roughest(traces), cause)]


def _jump(segment: Segment, residual: Array) -> list[Misfit]:
    """A step in the residual where an arm's encoder moves. With play, links make such steps too."""
    if segment.sides is not None:
        return []
    sudden = _steps(uniform_filter1d(residual, _SUDDEN, axis=0), _SUDDEN)
    lasting = _steps(median_filter(residual, (_LASTING, 1)), _LASTING)
    ahead, behind = (segment.positions_at(segment.pose_times + lag) for lag in (0.1, -0.1))
    moved = np.abs(ahead - behind)[:, segment.robot.arm].max(axis=1) > _LEAST_SLIP
    steps = np.minimum(sudden, lasting) * moved
    if steps.max() < max(_JUMP * np.median(sudden), np.radians(_LEAST_MISS)):
        return []
    time = float(segment.pose_times[np.argmax(steps)])
    return [Misfit(segment.log + 1, time, time, _JUMPED)]


def _steps(levels: Array, poses: int) -> Array:
    """At each pose, how far the level of so many poses after it is from that of those before."""
    padded = np.pad(levels, [(poses // 2, poses // 2), (0, 0)], "edge")
    return np.linalg.norm(padded[poses:] - padded[:-poses], axis=1)


def _halves_disagree(fit: OutputError) -> list[Misfit]:
    if (halves := split(fit, 0.5)) is None:
        return []
    evidence = [half.evidence().attitudes for half in halves]
    index, share = halves_apart(evidence, fit.parameters, fit.regressor.scales(fit.parameters))
    if not share:
        return []
    pairs = list(zip((model.segment for model in fit.models), fit.trusted_residuals(), strict=True))
    log = max(pairs, key=lambda pair: pair[1].std())[0].log
    traces = [(each.trusted(each.pose_times), rest) for each, rest in pairs if each.log == log]
    return [Misfit(log + 1, *roughest(traces), halves_cause(fit.regressor.names[index][0], share))]
