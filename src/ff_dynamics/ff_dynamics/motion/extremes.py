"""Whether polynomial pieces stay within bounds everywhere, and not only at samples."""

from math import comb

import numpy as np

from ff_common.arrays import Array
from ff_dynamics.motion.trajectory import Trajectory


def control_points(trajectory: Trajectory) -> list[Array]:
    """The Bézier points of its position, rate and acceleration, of shapes (6, 5 or 4, T − 1, a)."""
    position, rate, acceleration = trajectory(trajectory.times)
    step = np.diff(trajectory.times)[:, None]

    def from_end(end: slice, ahead: Array) -> list[Array]:
        second = position[end] + rate[end] * ahead / 5
        third = 2 * second - position[end] + acceleration[end] * ahead**2 / 20
        return [position[end], second, third]

    positions = np.array(from_end(np.s_[:-1], step) + from_end(np.s_[1:], -step)[::-1])
    rates = 5 * np.diff(positions, axis=0) / step
    return [positions, rates, 4 * np.diff(rates, axis=0) / step]


def beyond(points: Array, lower: Array, upper: Array) -> tuple[int, int, float] | None:
    """The piece, column and value of an extreme outside the bounds, or None if there is none.

    A Bézier curve lies between its least and greatest `points`. So only the pieces that have a
    point outside need the roots of their derivative, and the worst of them is tried first.
    """
    excess = np.maximum(points.max(axis=0) - upper, lower - points.min(axis=0))
    suspects = np.argwhere(excess > 0)[np.argsort(-excess[excess > 0])]
    for piece, column in suspects.tolist():
        for value in _extremes(points[:, piece, column]):
            if not lower[column] <= value <= upper[column]:
                return piece, column, value
    return None


def _extremes(points: Array) -> tuple[float, float]:
    """The greatest and the least value of one piece."""
    degree = len(points) - 1
    powers = [comb(degree, k) * np.diff(points, k)[0] for k in range(degree, -1, -1)]
    turns = np.clip(np.roots(np.polyder(powers)).real, 0, 1)
    values = [points[0], points[-1], *np.polyval(powers, turns)]
    return max(values), min(values)
