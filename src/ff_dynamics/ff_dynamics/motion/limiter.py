"""The one limiter that every reference passes: an arm's, a tip's, a wheel's and a carrier's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ff_common.arrays import Array
from ff_dynamics.motion.extremes import beyond, control_points
from ff_dynamics.motion.trajectory import Sample, Trajectory

QUICKEST_START = 0.04
"""The least time [s] in which a reference may go from rest to its joint's rate limit."""
_SLACK = 1e-3  # of range, by which a spline may overshoot: the limiter cuts that off
_ROUNDING = 1 + 1e-9


@dataclass(frozen=True)
class Limits:
    """What a reference of m coordinates may do. Each array has shape (m,).

    Attributes:
        names, units: Of the coordinates, for messages.
        lower, upper: The range; infinite where there is none.
        rate, acceleration: The greatest sizes. The acceleration is finite.
    """

    names: Sequence[str]
    units: Sequence[str]
    lower: Array
    upper: Array
    rate: Array
    acceleration: Array

    def including(self, position: Array) -> "Limits":
        """With the range widened to `position`, so that what is outside may stay or come back."""
        return replace(
            self, lower=np.minimum(self.lower, position), upper=np.maximum(self.upper, position)
        )

    def objection(self, trajectory: Trajectory) -> str:
        """How the curve passes a limit, at or between its points; "" if it nowhere does."""
        positions, rates, accelerations = control_points(trajectory)
        if found := beyond(positions, self.lower - _SLACK, self.upper + _SLACK):
            _, i, value = found
            return (
                f"takes '{self.names[i]}' to {value:.4g} {self.units[i]}, outside its limits, "
                f"{self.lower[i]:g} to {self.upper[i]:g}"
            )
        for points, limit, verb, per in (
            (rates, self.rate, "moves", "/s"),
            (accelerations, self.acceleration, "accelerates", "/s²"),
        ):
            if found := beyond(points, -limit * _ROUNDING, limit * _ROUNDING):
                piece, i, value = found
                return (
                    f"{verb} '{self.names[i]}' at {abs(value):.3g} {self.units[i]}{per} after "
                    f"{trajectory.times[piece]:g} s; its limit is {limit[i]:.3g}"
                )
        return ""


def ramped(rate: Array, wanted: Array, fastest: Array, change: Array) -> Array:
    """The rate nearest to `wanted`, within ±`fastest`, that `rate` reaches by ±`change`."""
    return _clip(_clip(wanted, -fastest, fastest), rate - change, rate + change)


class Limiter:
    """Keeps a reference within its limits, and always able to stop inside the range.

    A feasible reference passes exactly unchanged. Any other is chased as closely as the limits
    allow, and met again once it is feasible. Only a start that is already too fast to stop makes it
    brake harder than the limit, since the range comes first.

    Attributes:
        limits: Those in force, which may be replaced at any time.
        sample: The latest output.
    """

    def __init__(self, limits: Limits, start: Sample) -> None:
        self.limits, self.sample = limits, start

    def follow(self, wanted: Sample, step: float) -> Sample:
        """The reference `step` [s] after the last: `wanted` itself, if that is feasible."""
        if self._is_feasible(wanted, step):
            self.sample = wanted
            return wanted
        limits, (position, rate, _) = self.limits, self.sample
        lower, upper = np.minimum(limits.lower, position), np.maximum(limits.upper, position)
        change = limits.acceleration * step
        gap = wanted.position - position - (rate + wanted.rate) * step / 2
        size = np.abs(gap)
        closing = np.sign(gap) * np.minimum(np.sqrt(limits.acceleration * size), size / (2 * step))
        new = _clip(
            ramped(rate, wanted.rate + closing, limits.rate, change),
            -self._stoppable(position - lower, -rate, step),
            self._stoppable(upper - position, rate, step),
        )
        reached = _clip(position + (rate + new) * step / 2, lower, upper)
        acceleration = _clip((new - rate) / step, -limits.acceleration, limits.acceleration)
        self.sample = Sample(reached, new, acceleration)
        return self.sample

    def _is_feasible(self, wanted: Sample, step: float) -> bool:
        """In plain floats, since this runs in every cycle."""
        limits, last = self.limits, self.sample
        for i, position in enumerate(wanted.position.tolist()):
            rate, most = wanted.rate.item(i), limits.acceleration.item(i)
            was_at, last_rate = last.position.item(i), last.rate.item(i)
            move, stop = position - was_at, position + rate * abs(rate) / (2 * most)
            if not (
                max(abs(rate), abs(move) / step) <= limits.rate.item(i) * _ROUNDING
                and abs(wanted.acceleration.item(i)) <= most * _ROUNDING
                and abs(rate - last_rate) <= most * step * _ROUNDING
                and abs(move - (last_rate + rate) * step / 2) <= most * step * step / 4
                and min(position, stop) >= min(limits.lower.item(i), was_at)
                and max(position, stop) <= max(limits.upper.item(i), was_at)
            ):
                return False
        return True

    def _stoppable(self, room: Array, rate: Array, step: float) -> Array:
        """The greatest next rate v with v² ≤ 2a (room − (rate + v) step / 2)."""
        acceleration = self.limits.acceleration
        half, left = acceleration * step / 2, np.maximum(room - rate * step / 2, 0.0)
        return np.sqrt(half**2 + 2 * acceleration * left) - half


def _clip(values: Array, lower: Array, upper: Array) -> Array:
    return np.minimum(np.maximum(values, lower), upper)
