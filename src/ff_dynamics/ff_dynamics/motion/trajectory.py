"""Smooth trajectories through points, and the excitation of the Cepheus identification paper."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline, PPoly

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_dynamics.motion.sample import Sample

QUINTIC_PEAK_RATE = 15 / 8
QUINTIC_PEAK_ACCELERATION = 10 / np.sqrt(3)
"""Peaks of a rest-to-rest quintic over unit distance in unit time."""


class Trajectory:
    """Quintic pieces through points. Before the first and after the last it stands still.

    Rates and accelerations that are not given come from a cubic spline which starts and ends at
    rest.

    Args:
        times: Increasing [s], shape (T,).
        positions: Shape (T, a) [rad].
        rates: Shape (T, a) [rad/s].
        accelerations: Shape (T, a) [rad/s²].

    Attributes:
        start, end: The first and last of the times [s].

    Raises:
        FreefloatError: If the shapes differ, a value is not finite, or time does not increase.
    """

    def __init__(
        self,
        times: ArrayLike,
        positions: ArrayLike,
        rates: ArrayLike | None = None,
        accelerations: ArrayLike | None = None,
    ) -> None:
        self.times = np.asarray(times, dtype=float)
        positions = np.asarray(positions, dtype=float)
        given = [self.times, positions, rates, accelerations]
        if not all(np.isfinite(part).all() for part in given if part is not None):
            raise FreefloatError("A trajectory must hold only finite numbers.")
        if len(self.times) < 2 or (np.diff(self.times) <= 0).any():
            raise FreefloatError("A trajectory needs two or more points at increasing times.")
        shapes = {np.shape(part) for part in given[1:] if part is not None}
        if positions.ndim != 2 or shapes != {(len(self.times), positions.shape[1])}:
            raise FreefloatError(
                f"A trajectory needs one row of equal length for each of its {len(self.times)} "
                f"times, not shape {' and '.join(map(str, shapes))}."
            )
        if rates is None:
            rates = CubicSpline(self.times, positions, bc_type="clamped")(self.times, 1)
        if accelerations is None:
            accelerations = np.gradient(np.asarray(rates, dtype=float), self.times, axis=0)
            accelerations[[0, -1]] = 0.0
        points = Sample(positions, np.asarray(rates), np.asarray(accelerations))
        self._pieces = _quintics(self.times, points)
        self.start, self.end = float(self.times[0]), float(self.times[-1])
        self._final = at_rest(positions[-1])

    def __repr__(self) -> str:
        return f"Trajectory({len(self.times)} points, {self.start:g} to {self.end:g} s)"

    @classmethod
    def between(cls, first: Sample, last: Sample, start: float, duration: float) -> "Trajectory":
        """One quintic.

        Args:
            first: Where it starts.
            last: Where it ends.
            start: When it starts [s].
            duration: How long it takes [s].

        Returns:
            The trajectory.

        Raises:
            FreefloatError: If the samples differ in shape, or the duration is not positive.
        """
        return cls([start, start + duration], *zip(first, last, strict=True))

    def __call__(self, time: float | Array) -> Sample:
        """Evaluate it.

        Args:
            time: One time, or several of shape (T,) [s].

        Returns:
            The sample there.
        """
        if isinstance(time, float) and time > self.end:
            return self._final
        inside = np.minimum(np.maximum(time, self.start), self.end)
        moving = np.asarray(inside == time)[..., None]
        pieces = self._pieces
        return Sample(pieces(inside), pieces(inside, 1) * moving, pieces(inside, 2) * moving)


def at_rest(position: ArrayLike) -> Sample:
    """A goal for a joint law.

    Args:
        position: Of the arm [rad], shape (a,).

    Returns:
        A sample that stands still there.
    """
    position = np.asarray(position, dtype=float)
    return Sample(position, np.zeros_like(position), np.zeros_like(position))


def quintic(u: Any) -> tuple[Any, Any, Any]:
    """The rest-to-rest quintic from 0 to 1 and its two derivatives, at a number or an array."""
    return u**3 * (10 - 15 * u + 6 * u**2), 30 * (u * (1 - u)) ** 2, 60 * u * (1 - u) * (1 - 2 * u)


def progress(
    time: float, duration: float, ramp_share: float | None = None
) -> tuple[float, float, float]:
    """s from 0 to 1 and its two derivatives: a quintic, or with ramps a trapezoid of speed."""
    if time >= duration:
        return 1.0, 0.0, 0.0
    u = max(time, 0.0) / duration
    if ramp_share is None:
        shape = quintic(u)
    else:
        top = 1 / (1 - ramp_share)
        slope = top / ramp_share
        if u < ramp_share:
            shape = slope * u**2 / 2, slope * u, slope
        elif u < 1 - ramp_share:
            shape = top * (u - ramp_share / 2), top, 0.0
        else:
            shape = 1 - slope * (1 - u) ** 2 / 2, slope * (1 - u), -slope
    return shape[0], shape[1] / duration, shape[2] / duration**2


def fourier_quintic(sines: Array, cosines: Array, duration: float, times: Array) -> Sample:
    """Eq. 12 of the Cepheus identification paper, at `times` within 0 to `duration` [s].

    `sines` and `cosines` are its a and b [rad/s], shape (joints, harmonics). The quintic brings
    angle, rate and acceleration to zero at both ends.
    """
    frequencies = 2 * np.pi / duration * np.arange(1, sines.shape[1] + 1)

    def series(at: Array) -> Sample:
        sin, cos = np.sin(np.outer(at, frequencies)), np.cos(np.outer(at, frequencies))
        return Sample(
            (sin / frequencies) @ sines.T - (cos / frequencies) @ cosines.T,
            cos @ sines.T + sin @ cosines.T,
            (cos * frequencies) @ cosines.T - (sin * frequencies) @ sines.T,
        )

    ends = np.array([0.0, duration])
    quintic = Trajectory(ends, *series(ends))(times)
    return Sample(*(wave - trend for wave, trend in zip(series(times), quintic, strict=True)))


def _quintics(times: Array, points: Sample) -> PPoly:
    step = np.diff(times)[:, None]
    position, rate, acceleration = (part[:-1] for part in points)
    gap = (points.position[1:] - position - rate * step - acceleration * step**2 / 2) / step**3
    rate_gap = (points.rate[1:] - rate - acceleration * step) / step**2
    acceleration_gap = (points.acceleration[1:] - acceleration) / step
    coefficients = [
        (6 * gap - 3 * rate_gap + acceleration_gap / 2) / step**2,
        (-15 * gap + 7 * rate_gap - acceleration_gap) / step,
        10 * gap - 4 * rate_gap + acceleration_gap / 2,
        acceleration / 2,
        rate,
        position,
    ]
    return PPoly(np.array(coefficients), times)
