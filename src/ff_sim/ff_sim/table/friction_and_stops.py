"""Joint friction, gear teeth, end stops and the table's edge, as forces constant over one step.

They are solved for at the velocity level, so a joint sticks instead of chattering, and stiff
damping needs no short steps. Joint forces are internal: they leave the momentum alone.
"""

from typing import NamedTuple

import numpy as np

from ff_common.arrays import Array
from ff_common.linear_algebra import solve_positive

_PUSH_BACK = 0.1  # share of an overlap that one step removes


class Constraint(NamedTuple):
    """Bring `direction`·u to `speed`, with an impulse between `least` and `most`."""

    direction: Array
    speed: float
    least: float
    most: float


def friction(direction: Array, limit: float, step: float) -> Constraint:
    """Coulomb friction of size `limit` along one speed."""
    return Constraint(direction, 0.0, -limit * step, limit * step)


def stop(outward: Array, gap: float, speeds: Array, step: float) -> Constraint:
    """An inelastic stop that lies `gap` ahead along `outward`."""
    allowed = max(gap / step - outward @ speeds / 2, 0.0) if gap > 0 else _PUSH_BACK * gap / step
    return Constraint(outward, allowed, -np.inf, 0.0)


def resisting_force(
    inertia: Array,
    speeds: Array,
    force: Array,
    damping: Array,
    constraints: list[Constraint],
    step: float,
) -> Array:
    """The force of damping and constraints over the next step."""
    mobility = np.linalg.inv(inertia + np.diag(damping * step))
    ahead = mobility @ (inertia @ speeds + force * step)
    total = np.zeros(len(speeds))
    if constraints:
        directions, wanted, least, most = map(np.array, zip(*constraints, strict=True))
        coupling = directions @ mobility @ directions.T
        total = _impulses(coupling, directions @ ahead - wanted, least, most) @ directions
    return total / step - damping * (ahead + mobility @ total)


def _impulses(coupling: Array, excess: Array, least: Array, most: Array) -> Array:
    """The impulses within their bounds that remove the excess speeds, or as much as they can.

    By principal pivoting, which is exact where sweeps would crawl: with a light motor that pushes
    a heavy link. All wrong guesses change at first, and then one at a time, which cannot cycle.
    """
    coupling = coupling + np.diag(1e-9 * coupling.diagonal())  # Constraints can be redundant.
    impulses = np.clip(-excess / coupling.diagonal(), least, most)
    free = (impulses > least) & (impulses < most)
    for attempt in range(20 * len(excess)):
        if free.any():
            rows = coupling[free]
            impulses[free] -= solve_positive(rows[:, free], excess[free] + rows @ impulses)
        left, bounded = excess + coupling @ impulses, np.clip(impulses, least, most)
        held_back = np.where(impulses == most, left, -left) > 1e-10
        wrong = np.flatnonzero(np.where(free, bounded != impulses, held_back))
        if not len(wrong):
            break
        wrong = wrong if attempt < 3 else wrong[:1]
        free[wrong], impulses[wrong] = ~free[wrong], bounded[wrong]
    return bounded
