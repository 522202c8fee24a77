"""Where a planar arm's way just touches a boundary. Nanos & Papadopoulos (2012), Eqs. 20 to 23.

A boundary is a margin curve S = ±S₀ in joint space, or a joint limit. A touching point solves
three equations in (q1, q2, u): it lies on the boundary, the tip is as far from the mass centre as
the path is at u, and the joints move along the boundary, or else the path ends there. The attitude
then follows from the tip's direction.
"""

from collections.abc import Callable

import contourpy
import numpy as np

from ff_common.arrays import Array
from ff_controllers.planning.cartesian.follower import Follower
from ff_dynamics.mechanics.batch_model import BatchModel

Boundary = Callable[[Array], Array]
"""Of arm positions, shape (B, 2): zero on the boundary, and of order one a radian away."""

_GRID = 90
_PATH_POINTS = 60
_NUDGE = 1e-6


def joint_grid(model: BatchModel, count: int = _GRID) -> Array:
    """Arm positions over the joints' ranges, two turns at most, shape (count, count, 2)."""
    low, high = np.maximum(model.lower, -2 * np.pi), np.minimum(model.upper, 2 * np.pi)
    endless = ~np.isfinite(model.lower) & ~np.isfinite(model.upper)
    low, high = np.where(endless, -np.pi, low), np.where(endless, np.pi, high)
    return np.stack(np.meshgrid(*np.linspace(low - 0.03, high + 0.03, count).T), axis=-1)


def curves(grid: Array, values: Array, level: float = 0.0) -> list[Array]:
    """The lines on which `values`, one for each point of the grid, equal `level`."""
    lines = contourpy.contour_generator(grid[..., 0], grid[..., 1], values.reshape(grid.shape[:2]))
    return [np.asarray(line) for line in lines.lines(level)]


def touching_points(follower: Follower, margin: float) -> Array:
    """Points (u, yaw, q1, q2) at which a way touches a boundary."""
    model, scale = follower.model, follower.model.largest_measure
    grid = joint_grid(model)
    flat = grid.reshape(-1, 2)
    measure = model.measure_at(flat)
    found = [np.empty((0, 4))]
    for level in (margin, -margin):
        lines = curves(grid, measure, level)
        found.append(
            _on_boundary(follower, lambda q, s=level: (model.measure_at(q) - s) / scale, lines)
        )
    for joint in range(2):
        for limit in (model.lower[joint], model.upper[joint]):
            if np.isfinite(limit):
                lines = curves(grid, flat[:, joint], limit)
                found.append(_on_boundary(follower, lambda q, j=joint, v=limit: q[:, j] - v, lines))
    points = np.vstack(found)
    return points[np.unique(np.round(points[:, [0, 2, 3]], 4), axis=0, return_index=True)[1]]


def _on_boundary(follower: Follower, boundary: Callable[..., Array], lines: list[Array]) -> Array:
    """Seeds from sign changes on a grid of (place on the line, u), refined by Newton's method."""
    progress = np.linspace(0, 1, _PATH_POINTS * min(follower.path.bends, 8))
    tangents, endings = [np.empty((0, 3))], [np.empty((0, 3))]
    for line in lines:
        _, apart, across = _equations(follower, boundary, line[:, None], progress[None])
        rows, columns = np.nonzero(_changes_sign(apart) & _changes_sign(across))
        tangents.append(np.column_stack([line[rows], progress[columns] + progress[1] / 2]))
        last = np.flatnonzero(apart[1:, -1] * apart[:-1, -1] <= 0)
        endings.append(np.column_stack([line[last], np.ones(len(last))]))
    seeds = np.vstack([*tangents, *endings])
    if not len(seeds):
        return np.empty((0, 4))
    at_end = np.arange(len(seeds)) >= sum(map(len, tangents))
    nudges = np.vstack([np.zeros(3), _NUDGE * np.eye(3)])
    for _ in range(10):
        trials = seeds[:, None] + nudges
        values = np.stack(_equations(follower, boundary, trials[..., :2], trials[..., 2]), axis=-1)
        values[at_end, :, 2] = trials[at_end, :, 2] - 1
        slopes = (values[:, 1:] - values[:, :1]).swapaxes(1, 2) / _NUDGE
        step = (np.linalg.pinv(slopes) @ values[:, 0, :, None])[..., 0]
        seeds = seeds - np.clip(step, -0.1, 0.1)
        if np.abs(step).max() < 1e-7:
            break
    solved = (np.abs(step).max(axis=1) < 1e-5) & (np.abs(values[:, 0, :2]).max(axis=1) < 1e-5)
    seeds = seeds[solved & (seeds[:, 2] > 0) & (seeds[:, 2] < 1 + 1e-6)]
    if not len(seeds):
        return np.empty((0, 4))
    turn = _complex(follower.path.place(seeds[:, 2])) / _complex(follower.model(seeds[:, :2])[1])
    return np.column_stack([np.minimum(seeds[:, 2], 1.0), np.angle(turn), seeds[:, :2]])


def _equations(
    follower: Follower, boundary: Boundary, positions: Array, progress: Array
) -> list[Array]:
    """The three equations' values, for positions (..., 2) and u (...) that broadcast."""
    model, path, shape = follower.model, follower.path, positions.shape[:-1]
    flat = positions.reshape(-1, 2)
    matrices, tips = model(flat)
    nudges = 1e-4 * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]])
    near = boundary((flat + nudges[:, None]).reshape(-1, 2)).reshape(5, -1)
    normal = (near[1:3] - near[3:]).T / 2e-4
    # S times the joints' motion across the boundary is linear in the momentum and in the tip's
    # velocity. Its coefficients are rows of A's adjugate, which stay finite at a singularity.
    columns = np.moveaxis(matrices, 2, 0)
    per_cause = normal[:, :1] * np.cross(columns[2], columns[0]) + normal[:, 1:] * np.cross(
        columns[0], columns[1]
    )
    outward = _complex(tips) / np.linalg.norm(tips, axis=1)
    per_velocity = (np.conj(_complex(per_cause[:, 1:])) * outward).reshape(shape)

    place, velocity = (
        _complex(of(progress.ravel())).reshape(progress.shape) for of in (path.place, path.slope)
    )
    impulse = (path.momentum - path.stored)[0] * path.duration
    across = per_cause[:, 0].reshape(shape) * impulse + np.real(
        per_velocity * velocity * np.abs(place) / place
    )
    apart = (np.linalg.norm(tips, axis=1).reshape(shape) - np.abs(place)) / model.robot.reach
    typical = matrices[:, 0, 0].reshape(shape) * model.robot.reach**2
    return [near[0].reshape(shape) + 0 * apart, apart, across / typical]


def _complex(pairs: Array) -> Array:
    return pairs[:, 0] + 1j * pairs[:, 1]


def _changes_sign(values: Array) -> Array:
    corners = np.array([values[1:, 1:], values[1:, :-1], values[:-1, 1:], values[:-1, :-1]])
    return (corners.min(axis=0) <= 0) & (corners.max(axis=0) >= 0)
