"""Rise time, overshoot and steady error of a recorded step, or the reason why there are none."""

from typing import NamedTuple

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FreefloatError

_LONGEST_GAP = 0.04  # s
_BAND = 0.02  # of the step: within it the response has settled
_STILL = 1e-4  # of the step, for the reference
_RESTLESS = 0.05  # of the step, before it
_TAIL = 0.25  # of the time after the reference has arrived, over which the final value is taken
_PARTS = 8  # of that time: once the arm has been settled for one, it must stay so
_FEWEST = 8  # samples before the step, and in the tail


class StepFigures(NamedTuple):
    """The response's figures refer to the way that it really went, from rest to rest.

    Attributes:
        rise_time: From 10 to 90 % of that way [s].
        overshoot: Beyond the final value, as a share of that way.
        steady_error: The goal less the final value.
        largest_error: Between reference and response, at any time.
        reference_rise_time: The reference's own [s]. It is no true step, but limited and smooth.
        start: When the reference began to move [s].
    """

    rise_time: float
    overshoot: float
    steady_error: float
    largest_error: float
    reference_rise_time: float
    start: float


def step_figures(time: Array, reference: Array, response: Array) -> StepFigures:
    """The figures of a record that begins at rest, before the step. Each array has shape (T,).

    Raises:
        FreefloatError: If the record is no clean step from rest to rest.
    """
    if not np.isfinite([time, reference, response]).all():
        raise FreefloatError("The controller stopped following meanwhile.")
    steps = np.diff(time)
    if not 0 < steps.min() <= steps.max() <= _LONGEST_GAP:
        raise FreefloatError(f"Samples are missing, or over {_LONGEST_GAP:g} s apart.")
    if not (size := reference[-1] - reference[0]):
        raise FreefloatError("The reference made no step.")
    asked = (reference - reference[0]) / size
    if np.diff(asked).min() < -_STILL:
        raise FreefloatError("The reference turned back: another goal came, or a pause.")
    begin, arrival = int(np.argmax(asked > _STILL)), int(np.argmax(asked > 1 - _STILL))
    tail = round(_TAIL * (len(time) - arrival))
    if min(begin, tail) < _FEWEST:
        raise FreefloatError("The record is too short, before the step or after it.")
    if np.ptp(response[:begin]) > _RESTLESS * abs(size):
        raise FreefloatError("The arm was not at rest before the step.")
    first, final = response[:begin].mean(), response[-tail:].mean()
    if (covered := (final - first) / size) < 0.5:
        raise FreefloatError(f"The arm covered only {max(covered, 0):.0%} of the step.")
    gone = (response - first) / (final - first)
    _check_settling(np.abs(gone[arrival:] - 1), np.ptp(gone[-tail:]))
    return StepFigures(
        rise_time=_crossing(time, gone, 0.9) - _crossing(time, gone, 0.1),
        overshoot=max(float(gone.max() - 1), 0.0),
        steady_error=float(reference[-1] - final),
        largest_error=float(np.abs(reference - response).max()),
        reference_rise_time=_crossing(time, asked, 0.9) - _crossing(time, asked, 0.1),
        start=float(time[begin - 1]),
    )


def _check_settling(distance: Array, last_swing: float) -> None:
    if last_swing > _BAND:
        raise FreefloatError(
            f"The arm had not settled: it still moved by {last_swing:.0%} of the step. Watch for "
            "longer, or take a larger step."
        )
    peaks = np.array([part.max() for part in np.array_split(distance, _PARTS)])
    calm = np.minimum.accumulate(peaks)[:-1] < _BAND
    if (peaks[1:][calm] > 2.5 * _BAND).any():
        raise FreefloatError("The arm was disturbed after it had come to its goal.")


def _crossing(time: Array, share: Array, level: float) -> float:
    """When `share` first passes `level`, between two samples."""
    after = int(np.argmax(share >= level))
    return float(np.interp(level, share[after - 1 : after + 1], time[after - 1 : after + 1]))
