"""Clocks that step in mid-run, as they do when a time server corrects them.

A step and a dropout both leave a gap in the stamps. After a dropout the motion has gone on for as
long as the gap; after a step, for one sample only.
"""

from typing import NamedTuple

import numpy as np

from ff_common.arrays import Array
from ff_identification.logs.signals import Signal

_SMALLEST = 5e-4  # s
_NEAR = 12  # samples on each side, through which the motion is fitted
_FAR = 100  # samples on each side, which tell the clock's rate and phase
_MOST_LOST = 3  # samples that may have been lost at a step
_LONGEST_MIX = 0.2  # s
_MOST_GAPS = 2000  # that are looked into, the largest first


class Step(NamedTuple):
    """After `last`, a clock is ahead by `size` [s]. From `resumed` on, mended times are sound."""

    last: float
    size: float
    resumed: float


def find_steps(times: Array, received: Array, values: Array) -> list[Step]:
    """In samples as they came, with smooth `values` of shape (T, k). The latest step is first."""
    if len(times) < 4 * _NEAR:
        return []
    gaps = _gaps(times)
    largest = sorted(gaps, key=lambda gap: -abs(times[gap[2]] - times[gap[1]]))[:_MOST_GAPS]
    steps = []
    for start, last, first, stop in sorted(largest, reverse=True):
        rows = np.r_[start : last + 1, first:stop]
        size, period = _jump(times[rows], rows, rows >= first)
        if abs(size) < _SMALLEST + 3 * np.std(np.diff(times[start : last + 1])):
            continue
        late, pace = _jump(received[rows], rows, rows >= first)
        near = rows[(rows > last - _NEAR) & (rows < first + _NEAR)]
        arrived_steadily = abs(pace - period) < 0.1 * period and abs(late) < period / 2
        if not arrived_steadily or abs(size) < 2 * period:
            size = _by_motion(times[near], values[near], near >= first, size, period)
        if size:
            steps.append(Step(times[last], size, times[first] - size))
    return steps


def mended(signal: Signal, step: Step) -> Signal:
    """The signal without the step, in whichever of its times show it."""
    keep, clocks = np.ones(len(signal.values), bool), []
    for times in signal[:2]:
        later = _later(times, step)
        clocks.append(times - step.size * later)
        if step.size < 0:  # Rows that were sorted by time have both sides of the step mixed.
            mixed = (clocks[-1] > step.last - 1e-6) & (clocks[-1] < step.resumed + 1e-6)
            keep &= ~(mixed & later.any())
    return Signal(clocks[0][keep], clocks[1][keep], signal.values[keep])


def _later(times: Array, step: Step) -> Array:
    """Which samples come after the step; none if these times do not show it."""
    fell = np.append(False, np.diff(times) < 0) & (np.abs(times - step.last - step.size) < 0.25)
    later = np.logical_or.accumulate(fell | (times > step.last + 1e-6))
    turn = int(np.argmax(later))
    for start, last, first, stop in _gaps(times) if turn else []:
        if last - 3 <= turn <= first + _NEAR:
            rows = np.r_[start : last + 1, first:stop]
            if abs(_jump(times[rows], rows, rows >= first)[0] / step.size - 1) < 0.4:
                return np.arange(len(times)) > last
    return np.zeros(len(times), bool)


def _gaps(times: Array) -> list[tuple[int, int, int, int]]:
    """Each irregular place between two steady stretches, `start` to `last`, `first` to `stop`."""
    steps = np.diff(times)
    off = np.abs(steps - np.median(steps))
    odd = np.flatnonzero(off > max(_SMALLEST, 6 * float(np.median(off))))
    if not len(odd):
        return []
    apart = np.diff(odd) > _NEAR
    lasts, firsts = odd[np.append(True, apart)], odd[np.append(apart, True)] + 1
    starts = np.maximum(np.append(0, firsts[:-1]), lasts - _FAR)
    stops = np.minimum(np.append(lasts[1:] + 1, len(times)), firsts + _FAR)
    return [
        (start, last, first, stop)
        for start, last, first, stop in zip(starts, lasts, firsts, stops, strict=True)
        if min(last + 1 - start, stop - first) >= _NEAR
    ]


def _jump(times: Array, rows: Array, later: Array) -> tuple[float, float]:
    """By how much the later times are ahead of a steady clock, and its period [s]."""
    design = np.column_stack([later, rows - rows[0], np.ones(len(rows))])
    size, period, _ = np.linalg.lstsq(design, times - times[0], rcond=None)[0]
    return float(size), float(period)


def _by_motion(times: Array, values: Array, later: Array, size: float, period: float) -> float:
    """The step that the motion shows beyond doubt, or 0."""
    values = values - values[0]
    apart = [_misfits(times[side], values[side], 3) for side in (later, ~later)]
    noise = np.hypot(*apart) + 1e-9 + 1e-7 * np.ptp(values, axis=0)

    def misfits(step: float) -> Array:
        return _misfits(times - step * later, values, 5) / noise

    if -_LONGEST_MIX < size < -period / 2:
        # Lost samples cannot make a clock fall behind. Mixed rows may cost a wrapped angle a turn.
        fitting = misfits(size) < 3
        if fitting.all() or (misfits(0.0) > 9)[fitting].any():
            return size
    best = min(
        (size - lost * period for lost in range(_MOST_LOST + 1)), key=lambda s: max(misfits(s))
    )
    # One polynomial bridges a long gap whatever happened in it, so that is tried as a short one.
    stepped, dropout = (max(misfits(s)) for s in (best, best - np.clip(best, -0.05, 0.05)))
    return best if stepped < 3 and dropout > 3 * max(stepped, 0.7) else 0.0


def _misfits(times: Array, values: Array, degree: int) -> Array:
    design = np.vander((times - times.mean()) / (np.ptp(times) or 1), degree + 1)
    return np.std(design @ np.linalg.lstsq(design, values, rcond=None)[0] - values, axis=0)
