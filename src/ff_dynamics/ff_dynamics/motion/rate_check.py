"""Whether a driver's velocities agree with its positions."""

import math

import numpy as np

from ff_common.arrays import Array

_MEMORY = 0.2  # s
_SHARE = 0.4  # of the travel; a filter's lag explains less


class RateCheck:
    """Compares the travel that the rates add up to with the travel that the positions show.

    Attributes:
        contradicted: The joints whose rates have once failed that by more than `slack` [rad].
    """

    def __init__(self, slack: Array) -> None:
        self._slack = slack
        self._miss, self._travel = np.zeros((2, len(slack)))
        self.contradicted = np.zeros(len(slack), dtype=bool)

    def believed(self, rates: Array, move: Array, step: float) -> Array:
        """`rates` [rad/s], but NaN for the contradicted, and at once for a zero while moving.

        The joints have made `move` [rad] in `step` [s].
        """
        claimed, kept = np.where(np.isnan(rates), move, rates * step), math.exp(-step / _MEMORY)
        self._miss = kept * self._miss + claimed - move
        self._travel = kept * self._travel + np.abs(move)
        self.contradicted |= np.abs(self._miss) > _SHARE * self._travel + self._slack
        return np.where(self.contradicted | ((rates == 0) & (move != 0)), np.nan, rates)
