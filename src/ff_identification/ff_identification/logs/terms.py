"""The signal that a sum of mapped terms stands for, in SI units."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_dynamics.description.joint import Joint
from ff_identification.logs import timing, wraps
from ff_identification.logs.map_entries import Term
from ff_identification.logs.signals import Recording, Signal
from ff_identification.logs.units import FACTORS, RATE_FACTORS, split_unit


def summed(recording: Recording, terms: list[Term], joint: Joint | None, is_rate: bool) -> Signal:
    """A rate is integrated unless one is wanted. A joint's sources are unwrapped one by one."""
    parts = []
    for term in terms:
        signal, unit = recording.scalars[term.source], term.unit or split_unit(term.source)[1]
        signal = timing.in_order(signal.rows(np.isfinite(signal.values)))
        if len(signal.values) < 2:
            raise FreefloatError(f"has no finite values in {term.source}.")
        values, scale = signal.values, term.factor * (FACTORS | RATE_FACTORS)[unit]
        if unit in RATE_FACTORS and not is_rate:
            values = cumulative_trapezoid(values, signal.received, initial=0)
        elif joint:
            values = _unwrapped(recording, term.source, signal, scale, joint)
        parts.append(signal._replace(values=values * scale))
    return parts[0]._replace(values=np.sum([values_at(p, parts[0]) for p in parts], axis=0))


def values_at(signal: Signal, other: Signal) -> Array:
    """The values that go with another signal's samples: one for one, or else interpolated."""
    if len(signal.values) == len(other.values) and (
        np.abs(signal.received - other.received).max() < np.median(np.diff(other.received))
        or np.array_equal(signal.received, other.received)
    ):
        return signal.values
    order = np.argsort(signal.received, kind="stable")
    return np.interp(other.received, signal.received[order], signal.values[order])


def _unwrapped(
    recording: Recording, source: str, signal: Signal, scale: float, joint: Joint
) -> Array:
    """A joint with limits that starts high on an unsigned counter starts below zero."""
    times, values = timing.own_times(signal), signal.values
    if (period := wraps.period_of(times, values)) is None:
        return values
    below_zero = joint.kind != "continuous" and values.min() >= 0 and values[0] > period / 2
    if np.isclose(period * abs(scale), wraps.TURN):
        recording.notes.append(f"{source} wraps at each turn, and is unwrapped.")
    else:
        recording.warnings.append(
            f"{source} rolls over by {period:.10g}, and is carried on from its first value, "
            f"{values[0] - period * below_zero:.10g}."
        )
    return wraps.unwrapped(times, values, period) - period * below_zero
