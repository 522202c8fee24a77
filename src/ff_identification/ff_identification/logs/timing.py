"""When each sample was really taken."""

import numpy as np
from scipy.interpolate import BSpline, make_lsq_spline
from scipy.ndimage import uniform_filter1d

from ff_common.arrays import Array
from ff_identification.logs.signals import Signal

_SAME_CLOCK = 0.1  # s
_LONGEST_REPEAT = 4  # samples
_MOST_FALLS = 10


def clock_offset(signal: Signal) -> float | None:
    """How far the recorder's clock is ahead of the sender's [s]; None without usable stamps."""
    stamped = signal.stamps != 0
    if stamped.mean() < 0.5 or np.ptp(signal.stamps) == 0:
        return None
    return float(np.median((signal.received - signal.stamps)[stamped]))


def has_another_clock(signal: Signal, reference_offset: float) -> bool:
    """Whether its stamps are those of another computer than the one with `reference_offset`."""
    offset = clock_offset(signal)
    return offset is not None and abs(offset - reference_offset) > _SAME_CLOCK


def own_times(signal: Signal) -> Array:
    """Its stamps, or the times of receipt if it lacks some."""
    stamped = len(signal.stamps) and np.count_nonzero(signal.stamps == 0) < 2
    return signal.stamps if stamped and np.ptp(signal.stamps) else signal.received


def in_order(signal: Signal) -> Signal:
    """As the samples came. Rows that were shuffled are sorted; a clock's few steps back are not."""
    if np.count_nonzero(np.diff(signal.received) < 0) <= _MOST_FALLS:
        return signal
    return signal.rows(np.argsort(signal.received, kind="stable"))


def on_common_clock(signal: Signal, reference_offset: float) -> tuple[Array, Array]:
    """Increasing times on the clock that has `reference_offset`, and the values at them.

    Stamps of that clock are kept. Those of another computer are shifted by way of the recorder's
    clock, which also stands in for missing stamps. The fit finds what offset is left, as latency.
    """
    offset = clock_offset(signal)
    times, values = signal.received - reference_offset, signal.values
    if offset is not None:
        shift = offset - reference_offset
        stamped = (signal.stamps != 0) | (signal.received == 0)
        times, values = signal.stamps[stamped] + shift * (abs(shift) > _SAME_CLOCK), values[stamped]
    times, first = np.unique(times, return_index=True)
    return times, values[first]


def fresh(values: Array, longest: float = _LONGEST_REPEAT) -> Array:
    """Which rows are no mere repeats of the one before. Longer runs count as standing still."""
    changed = np.append(True, (values[1:] != values[:-1]).any(axis=1))[: len(values)]
    runs = np.cumsum(changed)
    return changed | (np.bincount(runs)[runs] > longest)


def retimed(times: Array, values: Array) -> tuple[Array, Array]:
    """Times without their jitter, and the rows of `values`, shape (T, n), that they belong to.

    Drivers sample at a steady rate, but a message that is stamped on receipt, or anew by
    ros2_control, is late by a varying amount. Such times are put back on the driver's grid, if
    there is one, and only if that makes the fastest signal clearly smoother.
    """
    best = times, np.arange(len(times))
    if len(times) < 200:
        return best
    fastest = values[:, np.argmax(np.abs(np.diff(values, axis=0)).sum(axis=0))]
    least = _roughness(times, fastest) / 2
    for guess in (times, _by_signal(times, fastest)):
        if (snapped := _on_grid(guess)) is not None:
            snapped, rows = np.unique(snapped, return_index=True)
            if (
                len(rows) > 0.7 * len(times)
                and (rough := _roughness(snapped, fastest[rows])) < least
            ):
                best, least = (snapped, rows), rough
    return best


def _roughness(times: Array, values: Array) -> float:
    """How far samples typically lie off the line between their neighbours."""
    share = (times[1:-1] - times[:-2]) / (times[2:] - times[:-2])
    return float(
        np.quantile(np.abs(values[:-2] + share * (values[2:] - values[:-2]) - values[1:-1]), 0.75)
    )


def _by_signal(times: Array, values: Array) -> Array:
    """Times corrected by a fast, smooth signal such as a wheel's angle, which acts as a clock."""
    curve = _smooth(times, values, 100, 3)
    rate = curve(times, 1)
    return times + (values - curve(times)) * rate / (
        rate**2 + (0.05 * np.abs(rate).max()) ** 2 + 1e-12
    )


def _smooth(x: Array, y: Array, samples_per_piece: int, degree: int) -> BSpline:
    knots = x[np.linspace(0, len(x) - 1, max(len(x) // samples_per_piece, 1) + 1).astype(int)]
    return make_lsq_spline(x, y, np.r_[[x[0]] * degree, knots, [x[-1]] * degree], degree)


def _on_grid(times: Array) -> Array | None:
    """The nearest ticks of a steady clock, if the times cluster around any."""
    steps = np.diff(times)
    typical = np.median(steps)
    elapsed = times - times[0]
    head = elapsed[len(times) // 2 :][:400]
    rates = np.linspace(0.85, 1.35, 800) / typical
    # Each rate is a coarse one plus a fine step, so their 800 sums are one matrix product.
    coarse, fine = (
        np.exp(2j * np.pi * np.outer(part, head)) for part in (rates[::32], rates[:32] - rates[0])
    )
    rate = rates[np.argmax(np.abs(coarse @ fine.T))]
    phase = uniform_filter1d(np.exp(2j * np.pi * rate * elapsed), 100)
    if np.median(np.abs(phase)) < 0.3:
        return None
    ticks = np.rint(rate * elapsed - np.unwrap(np.angle(phase)) / (2 * np.pi))
    unique, first = np.unique(ticks, return_index=True)
    for samples_per_piece in (6000, 500):
        grid = _smooth(unique, elapsed[first], samples_per_piece, 1)(ticks)
        if np.quantile(np.abs(uniform_filter1d(elapsed - grid, 200)), 0.8) < 0.05 / rate:
            break
    return times[0] + grid
