"""Many starts at once along one tip path. Nanos & Papadopoulos (2012), Eqs. 4 and 8.

A point is a row (u, attitude, arm positions), the attitude being a yaw or a quaternion. Steps are
even in that space and not in time, so they stay small where the joint rates grow without bound.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ff_common.arrays import Array
from ff_controllers.planning.cartesian.tip_path import TipPath
from ff_dynamics.mechanics.batch_model import BatchModel

STEP = 0.1  # rad
_ROOMY = 0.15  # of the largest |S|: from there on, steps have their full length
_SHORTEST = 0.005  # of a full step
_MOST_STEPS = 20_000


class Outcome(NamedTuple):
    """For each start."""

    ends: Array
    """The point at which it finished or failed."""
    clearance: Array
    """The least |S| on the way, which is below the margin where that is why it failed."""
    in_limits: Array
    completed: Array


class Follower:
    """The motion that keeps the tip on a path and conserves the momentum."""

    def __init__(self, model: BatchModel, path: TipPath) -> None:
        self.model, self.path = model, path
        self._pace = 1.0 + path.bends

    def in_base(self, attitudes: Array, vectors: Array) -> Array:
        """World vectors, shape (B, size), in the frames of bases with these attitudes."""
        if not self.model.robot.planar:
            return Rotation.from_quat(attitudes).apply(np.array(vectors), inverse=True)
        turned = (vectors[:, 0] + 1j * vectors[:, 1]) * np.exp(-1j * attitudes[:, 0])
        return turned.view(float).reshape(-1, 2)

    def rates(self, points: Array) -> tuple[Array, Array]:
        """The base's turn and the joints' motion per unit of u, and S."""
        model, path = self.model, self.path
        attitudes = points[:, 1 : -model.size]
        matrices, _ = model(points[:, -model.size :])
        wanted = np.empty(matrices.shape[:2])
        momentum = path.momentum
        if not model.robot.planar:
            momentum = self.in_base(attitudes, np.tile(momentum, (len(points), 1)))
        wanted[:, : model.turns] = (momentum - path.stored) * path.duration
        wanted[:, model.turns :] = self.in_base(attitudes, path.slope(points[:, 0]))
        measure = model.measure(matrices)
        if not measure.all():
            matrices[measure == 0] += 1e-9 * np.eye(matrices.shape[1])
        return np.linalg.solve(matrices, wanted[..., None])[..., 0], measure

    def trace(
        self, starts: Array, margin: float, step: float = STEP, backward: bool = False
    ) -> Outcome:
        """Follow the path from each point until its end, a joint limit, or |S| at the margin.

        Going `backward` to the path's start, only a true singularity or a limit ends a trace.
        """
        model, count = self.model, len(starts)
        points, goal, way = starts.copy(), float(not backward), -1.0 if backward else 1.0
        measure = model.measure_at(points[:, -model.size :])
        side, floor = np.sign(measure), 0.0 if backward else margin
        room, least = np.abs(measure), np.abs(measure)
        gap, done = self._gap(points), np.zeros(count, dtype=bool)
        active = np.flatnonzero((least > floor) & (gap >= 0))
        for _ in range(_MOST_STEPS):
            if not len(active):
                break
            # Ways bend sharply near a singularity, so steps shrink with S. Nor may one hop a limit.
            length = step * np.minimum(
                room[active] / (_ROOMY * model.largest_measure) + _SHORTEST, 1.0
            )
            length = np.minimum(length, gap[active] + step / 10)
            ahead, done[active] = self._step(points[active], side[active], way * length, goal)
            points[active] = ahead
            room[active] = side[active] * model.measure_at(ahead[:, -model.size :])
            least[active] = np.minimum(least[active], room[active])
            gap[active] = self._gap(ahead)
            active = active[(least[active] > floor) & (gap[active] >= 0) & ~done[active]]
        return Outcome(points, least, gap >= 0, done & (gap >= 0) & (least > floor))

    def _gap(self, points: Array) -> Array:
        """To the nearest joint limit [rad]; negative beyond one."""
        positions = points[:, -self.model.size :]
        return (
            np.minimum(positions - self.model.lower, self.model.upper - positions).min(axis=1)
            + 1e-6
        )

    def _direction(self, points: Array, side: Array) -> Array:
        rates, measure = self.rates(points)
        pace = (
            side * np.sign(measure) / np.sqrt(self._pace**2 + np.einsum("ij,ij->i", rates, rates))
        )
        if not self.model.robot.planar:
            vector, scalar, spin = points[:, 1:4], points[:, 4:5], rates[:, :3] / 2
            turning = [scalar * spin + np.cross(vector, spin), -np.sum(vector * spin, axis=1)]
            rates = np.column_stack([*turning, rates[:, 3:]])
        return np.concatenate([pace[:, None], rates * pace[:, None]], axis=1)

    def _step(self, points: Array, side: Array, length: Array, goal: float) -> tuple[Array, Array]:
        """One RK4 step, shortened so as to land on `goal`. Also returns which points did."""
        first = self._direction(points, side)
        way = np.sign(length)
        left = np.maximum(way * (goal - points[:, 0]), 0.0) / np.abs(first[:, 0])
        # The last steps shorten, since one that overshot the goal could meet what lies beyond.
        landing = left < 0.2 * np.abs(length)
        step = (way * np.where(landing, left, np.minimum(0.9 * left, np.abs(length))))[:, None]
        second = self._direction(points + step / 2 * first, side)
        third = self._direction(points + step / 2 * second, side)
        fourth = self._direction(points + step * third, side)
        return points + step / 6 * (first + 2 * (second + third) + fourth), landing
