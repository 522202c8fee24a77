"""Joint friction, gear teeth, end stops and the table's edge, as forces constant over one step.

They are solved for at the velocity level, so a joint sticks instead of chattering, and stiff
damping needs no short steps. Joint forces are internal: they leave the momentum alone.
"""

import numpy as np

from ff_common.arrays import Array
from ff_common.linear_algebra import solve_positive

_PUSH_BACK = 0.1  # share of an overlap that one step removes
_STUCK = 1e-4  # rad/s


class Resistance:
    """What holds back the speeds u of M u̇ = f.

    Args:
        friction, damping: Coulomb and viscous friction of each speed.
        stops: The directions in u that lead into inelastic stops, as rows.
        stiction: Breakaway force over sliding friction.

    Attributes:
        stops: As given. A row may be changed between steps.
        rubs: Whether there is any friction.
    """

    def __init__(
        self, friction: Array, damping: Array, stops: Array | None = None, stiction: float = 1.0
    ) -> None:
        self._units, rubbing = np.eye(len(friction), order="F"), np.flatnonzero(friction)
        self._directions = np.vstack([self._units[rubbing], *(() if stops is None else stops)])
        self._stopping = slice(len(rubbing), None)
        self.stops, self.rubs = self._directions[self._stopping], friction.any() or damping.any()
        self._damping, self._stiction = np.diag(damping), stiction
        self._most = np.append(friction[rubbing], np.zeros(len(self.stops)))
        self._least = np.append(-friction[rubbing], np.full(len(self.stops), -np.inf))
        self._softening = 1 + 1e-9 * np.eye(len(self._most))  # Constraints can be redundant.
        self._sides = np.ones(len(self._most))

    def force(
        self, inertia: Array, speeds: Array, force: Array, step: float, gaps: Array | None = None
    ) -> Array:
        """Its force over the next step, where each stop lies its gap ahead."""
        damping = self._damping
        mobility = solve_positive(inertia + step * damping, self._units)
        unresisted = speeds + step * mobility.dot(force - damping.dot(speeds))
        excess, least, most = self._directions.dot(unresisted), self._least, self._most
        if self._stiction != 1:
            grip = np.where(np.abs(self._directions.dot(speeds)) < _STUCK, self._stiction, 1.0)
            least, most = grip * least, grip * most
        if gaps is not None:
            closing = gaps / step
            allowed = np.maximum(closing - self.stops.dot(speeds) / 2, 0.0)
            excess[self._stopping] -= np.where(gaps > 0, allowed, _PUSH_BACK * closing)
        response = step * self._directions.dot(mobility)
        coupling = response.dot(self._directions.T) * self._softening
        forces = self._balance(coupling, excess, least, most)
        return forces.dot(self._directions) - damping.dot(unresisted + forces.dot(response))

    def _balance(self, coupling: Array, excess: Array, least: Array, most: Array) -> Array:
        """The forces within their bounds that remove the excess speeds, or as much as they can.

        By principal pivoting, which is exact where sweeps would crawl: with a light motor that
        pushes a heavy link. It guesses which forces stand at their upper bound (side 1), at their
        lower one (−1) or between (0), and the last step's answer is mostly right. All wrong guesses
        change at first, and then one at a time, which cannot cycle.
        """
        sides, bounded = self._sides, most
        for attempt in range(20 * len(sides)):
            forces, (free,) = sides * most, (sides == 0).nonzero()
            if len(free):
                rows = coupling.take(free, 0)
                forces[free] = -solve_positive(rows.take(free, 1), excess[free] + rows.dot(forces))
            bounded = np.minimum(np.maximum(forces, least), most)
            held_back = sides * (excess + coupling.dot(forces)) > 1e-10
            (wrong,) = (held_back | (bounded != forces)).nonzero()
            if not len(wrong):
                break
            wrong = wrong if attempt < 3 else wrong[:1]
            sides[wrong] = np.sign(forces - bounded)[wrong]
        return bounded
