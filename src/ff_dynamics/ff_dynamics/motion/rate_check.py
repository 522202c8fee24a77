"""Whether a driver's velocity agrees with its positions."""

import math

_MEMORY = 0.2  # s
_SHARE = 0.4  # of the travel; a filter's lag explains less


class RateCheck:
    """Compares the travel that a joint's rates add up to with the travel that its positions show.

    Attributes:
        contradicted: Whether the rates have once failed that by more than `slack` [rad].
    """

    def __init__(self, slack: float) -> None:
        self._slack = slack
        self._miss = self._travel = self._denied = 0.0
        self.contradicted = False

    def believed(self, rate: float, move: float, step: float) -> float:
        """`rate` [rad/s], but NaN once contradicted, and at once for a zero while moving.

        The joint has made `move` [rad] in `step` [s].
        """
        claimed, kept = move if math.isnan(rate) else rate * step, math.exp(-step / _MEMORY)
        self._miss = kept * self._miss + claimed - move
        self._travel = kept * self._travel + abs(move)
        self.contradicted |= abs(self._miss) > _SHARE * self._travel + self._slack
        self._denied = kept * self._denied + move if rate == 0 else 0.0  # No filter lags to zero.
        self.contradicted |= abs(self._denied) > self._slack
        return math.nan if self.contradicted or (rate == 0 and move != 0) else rate
