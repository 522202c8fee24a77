"""One joint's torque balance, fitted while the joint moves.

    τ(t − d) = τ_links + m q̈ + c sign(q̇) + b q̇ + τ₀

Both sides are averaged over the same short windows, which takes out the noise of the differences
and distorts neither. Windows in which the joint sticks or reverses are left out, as its friction
is then anything up to c. The delay d and a torque sensor's offset τ₀ are fitted, and not reported.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d
from scipy.special import stdtrit

from ff_common.arrays import Array
from ff_identification.estimators.drives.link_torques import STEP, Motion
from ff_identification.results.identification import COVERAGE_FACTOR

INERTIA, COULOMB, VISCOUS, OFFSET, DELAY, LINKS = range(6)
"""The terms. The last is a factor on τ_links, which is 1 if the torques are true."""

_WINDOWS = (21, 41)  # steps: more of the short fit between reversals, the long bear more noise
_STRIDE = 3  # steps
_SLOWEST = 0.03  # of a joint's top speed: below that it may be sticking
_STILL = 0.005  # rad/s
_BLOCKS = 12
_FEWEST = 5 * _BLOCKS  # windows
_LONGEST_DELAY = 0.05  # s


class Solution(NamedTuple):
    """Arrays hold one entry for each term.

    Attributes:
        values, deviations: Each term's factor, and its standard deviation from the scatter.
        leverages: The most that a torque error of 1 N m RMS could move the factor.
        miss: The RMS torque that is left unexplained [N m].
    """

    values: Array
    deviations: Array
    leverages: Array
    miss: float


class TorqueBalance:
    """The equations of one joint, one for each window.

    Attributes:
        columns: The terms, shape (W, 6).
        torques: The recorded torques [N m], shape (W,).
    """

    def __init__(self, motions: Sequence[Motion], joint: int, window: int) -> None:
        self._motions, self._joint, self._window = motions, joint, window
        rates = [gaussian_filter1d(each.rates[:, joint], 1.5) for each in motions]
        slowest = max(_SLOWEST * np.percentile(np.abs(np.concatenate(rates)), 98), _STILL)
        self._directions = [
            np.where(np.abs(each) > slowest, np.sign(each), np.nan) for each in rates
        ]
        self._delay_by(0.0)

    @property
    def is_usable(self) -> bool:
        """Whether the joint moved for long enough with its torque known."""
        return len(self.torques) >= _FEWEST

    @property
    def torque_size(self) -> float:
        """The root mean square of the recorded torques [N m]."""
        return float(np.sqrt(np.mean(self.torques**2)))

    def size(self, term: int) -> float:
        """The root mean square of a term's column."""
        return float(np.sqrt(np.mean(self.columns[:, term] ** 2)))

    def find_delay(self, terms: list[int]) -> None:
        """Shift the recorded torques to where `terms` explain them best."""
        delay = 0.0
        for _ in range(2):
            if self.is_usable:
                delay += self.solve(terms).values[DELAY]
                self._delay_by(float(np.clip(delay, -_LONGEST_DELAY, _LONGEST_DELAY)))

    def solve(self, terms: list[int]) -> Solution:
        """Robust least squares for `terms`. The links' torques count once, unless among them.

        Errors last for much longer than a window, so the deviations are a jackknife's, which
        leaves out one block of time after another (Künsch, 1989).
        """
        sizes = np.array([self.size(term) or 1.0 for term in terms])
        columns, links = self.columns[:, terms] / sizes, self.columns[:, LINKS]
        rest, weights = self.torques - links, np.ones(len(links))
        for _ in range(4):
            misses = rest - columns @ _least_squares(columns, rest, weights)
            weights = 1 / (1 + (misses / (5 * np.median(np.abs(misses)) + 1e-12)) ** 2)
        blocks = np.arange(len(rest)) * _BLOCKS // len(rest)
        partial = [_least_squares(columns, rest, weights * (blocks != b)) for b in range(_BLOCKS)]
        jackknife = np.sqrt(_BLOCKS - 1) * np.std(partial, axis=0)
        leverages = np.sqrt(weights.sum() * np.diag(_inverse(columns, weights)))
        miss = float(np.sqrt(np.average(misses**2, weights=weights)))
        white = miss * leverages * np.sqrt(self._window / _STRIDE / len(rest))
        widening = stdtrit(_BLOCKS - 1, 0.975) / COVERAGE_FACTOR
        found = np.zeros((3, LINKS + 1))
        values = _least_squares(columns, rest, weights)
        found[:, terms] = [values, np.maximum(widening * jackknife, white), leverages] / sizes
        found[0, LINKS] += 1.0
        return Solution(found[0], found[1], found[2], miss)

    def _delay_by(self, delay: float) -> None:
        joint, blocks = self._joint, []
        taper = np.hanning(self._window + 2)[1:-1]
        for motion, direction in zip(self._motions, self._directions, strict=True):
            torques = motion.recorded(joint, delay)
            samples = [
                motion.accelerations[:, joint],
                np.where(np.abs(np.diff(direction, append=direction[-1])) > 1, np.nan, direction),
                motion.rates[:, joint],
                np.ones(len(torques)),
                np.gradient(torques, STEP),
                motion.link_torques[:, joint],
                torques,
            ]
            windows = sliding_window_view(np.column_stack(samples), self._window, axis=0)[::_STRIDE]
            blocks.append(windows @ taper / taper.sum())
        rows = np.vstack(blocks)
        rows = rows[np.isfinite(rows).all(axis=1)]
        self.columns, self.torques = rows[:, :-1], rows[:, -1]


def best_balance(motions: Sequence[Motion], joint: int, terms: list[int]) -> TorqueBalance:
    """With the torques' delay taken out, and the windows that give the first term best."""
    balances = [TorqueBalance(motions, joint, window) for window in _WINDOWS]
    for balance in balances:
        balance.find_delay(terms)
    usable = [balance for balance in balances if balance.is_usable]
    return min(usable, key=lambda each: each.solve(terms).deviations[terms[0]], default=balances[0])


def _least_squares(columns: Array, target: Array, weights: Array) -> Array:
    return _inverse(columns, weights) @ (columns.T @ (weights * target))


def _inverse(columns: Array, weights: Array) -> Array:
    """Of the normal matrix, which is singular if the joint keeps one speed or one direction."""
    return np.linalg.inv(columns.T * weights @ columns + 1e-9 * np.eye(columns.shape[1]))
