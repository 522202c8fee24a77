"""Angles that wrap and counters that roll over, whatever their period and unit."""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ff_common.arrays import Array
from ff_identification.logs import timing

TURN = 2 * np.pi
_FEWEST_COUNTS = 16  # in a period: with fewer, the jumps are a still encoder's last bit
_NEIGHBOURS = 8  # samples on each side of a jump, which tell its size


def period_of(times: Array, values: Array) -> float | None:
    """By how much the signal jumps when it wraps, if it does.

    A wrap is a jump across the signal's whole range. Its size is what makes the motion smooth.
    """
    keep = timing.fresh(values[:, None])
    times, values = times[keep], values[keep]
    if len(values) < 4 * _NEIGHBOURS:
        return None
    span, moves, steady = np.ptp(values), np.diff(values), _ticks(times) == 1
    steady = steady[1:] & steady[:-1]
    bends = np.abs(np.diff(moves))[steady]
    jumps = bends[(bends > 0.6 * span) & (bends < 1.4 * span)]
    if not len(jumps):
        return None
    period = float(np.median(jumps))
    counts = max(period / np.abs(moves[moves != 0]).min(), len(np.unique(values)) / 4)
    if counts < _FEWEST_COUNTS and abs(period - TURN) > 0.1:
        return None
    turns = _turns(times, values, period)
    left = np.abs(np.diff(values + period * turns, 2))[steady]
    if np.quantile(left, 0.75) > period / 20 or not turns.any():
        return None
    return _refined(times, values, turns, period)


def unwrapped(times: Array, values: Array, period: float) -> Array:
    """With whole periods restored, from the first value on."""
    keep = timing.fresh(values[:, None])
    if keep.sum() < 3:
        return values
    turns = _turns(times[keep], values[keep], period)[np.cumsum(keep) - 1]
    # A value that comes again is a repeat, unless the rate makes it whole periods further.
    rows = np.arange(len(values))
    due = (np.interp(rows, rows[keep], (values + period * turns)[keep]) - values) / period
    return values + period * np.where(np.abs(due - np.rint(due)) < 0.02, np.rint(due), turns)


def _ticks(times: Array) -> Array:
    """How many of the usual steps each step spans."""
    steps = np.diff(times)
    return np.maximum(np.rint(steps / (np.median(steps) or np.inf)), 1)


def _turns(times: Array, values: Array, period: float) -> Array:
    """The periods to add. The rate carries them across gaps, and past half a period a sample."""
    moves, ticks = np.diff(values) / period, _ticks(times)
    heading = uniform_filter1d(np.exp(1j * TURN * moves) * (ticks == 1), 25)
    rough = np.unwrap(np.angle(heading)) / TURN
    rough -= np.rint(rough[np.argmin(np.abs(rough - np.rint(rough)) > 0.05)])
    single = moves - np.rint(moves - rough)
    rate = median_filter(np.where(ticks == 1, single, rough), 15, mode="mirror")
    # A late stamp or a clock's step is a gap in time only: the move is that of a single step.
    off, left = np.abs(single - rate), rate * ticks - moves
    usual = 8 * np.mean(np.minimum(off, np.quantile(off, 0.9)))
    ticks[(off <= usual) & (np.abs(left - np.rint(left)) > usual)] = 1
    return np.append(0.0, np.cumsum(np.rint(rate * ticks - moves)))


def _refined(times: Array, values: Array, turns: Array, period: float) -> float | None:
    """The period by a cubic through each jump, or a round number that is as good."""
    jumps, sizes = np.flatnonzero(np.diff(turns)) + 1, []
    for jump in jumps[:: 1 + len(jumps) // 100]:
        near = slice(max(jump - _NEIGHBOURS, 0), jump + _NEIGHBOURS)
        fits = []
        for clock in (times[near] - times[jump], np.arange(len(times[near]))):
            design = np.column_stack([-turns[near] + turns[jump], np.vander(clock, 4)])
            solution = np.linalg.lstsq(design, values[near], rcond=None)[0]
            fits.append((np.std(design @ solution - values[near]), solution[0]))
        sizes.append(min(fits))
    noise, found = np.median(sizes, axis=0)
    if abs(found - period) > 0.2 * period:
        return None
    binary = [unit * 2.0 ** np.rint(np.log2(found / unit)) for unit in (1, TURN, 360)]
    for each in (*binary, TURN * np.rint(found / TURN)):
        if abs(each - found) <= 4 * noise + 1e-9 * found:
            return float(each)
    return float(found)
