"""Joint friction, end stops and the table's edge, as forces that are constant over one step.

They are solved for at the velocity level, so a joint sticks instead of chattering, and stiff
damping needs no short steps. Joint forces are internal: they leave the momentum alone.
"""

from typing import NamedTuple

import numpy as np

from ff_common.arrays import Array

_SWEEPS = 50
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
    """The force of damping and constraints over the next step, by projected Gauss-Seidel."""
    mobility = np.linalg.inv(inertia + np.diag(damping * step))
    ahead = mobility @ (inertia @ speeds + force * step)
    total = np.zeros(len(speeds))
    if constraints:
        directions = np.array([constraint.direction for constraint in constraints])
        coupling = directions @ mobility @ directions.T
        excess = directions @ ahead - [constraint.speed for constraint in constraints]
        impulses = np.zeros(len(constraints))
        for _ in range(_SWEEPS):
            largest = 0.0
            for i, (_, _, least, most) in enumerate(constraints):
                wanted = impulses[i] - (excess[i] + coupling[i] @ impulses) / coupling[i, i]
                change = min(max(wanted, least), most) - impulses[i]
                impulses[i] += change
                largest = max(largest, abs(change) * coupling[i, i])
            if largest < 1e-7:
                break
        total = impulses @ directions
    return total / step - damping * (ahead + mobility @ total)
