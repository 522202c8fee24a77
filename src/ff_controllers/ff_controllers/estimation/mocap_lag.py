"""How late the poses are stamped, from the base's reaction to the joints."""

import numpy as np

from ff_controllers.estimation.base_turns import KEPT, SPAN, BaseTurns, bends, turns_at

_LAGS = np.linspace(-0.12, 0.12, 25)
_VISIBLE = 5e-4  # rad, RMS of the second differences
_EXPLAINED = 0.9  # share of their variance


class MocapLag:
    """Slides the turn that the joints should cause along the one that the poses show.

    Second differences drop a steady spin, and a free gain takes up an error of the model.
    """

    def __init__(self, turns: BaseTurns) -> None:
        self._turns = turns
        self._lag: float | None = None
        self._due = -np.inf

    def estimate(self) -> float | None:
        """The lag [s] that the motion last showed, if it has. It is worked out once a second."""
        turns = self._turns
        if len(turns.measured) < KEPT // 2 or turns.measured[-1][0] < self._due:
            return self._lag
        self._due = turns.measured[-1][0] + 1.0
        modelled, measured = np.array(turns.modelled), np.array(turns.measured)
        inside = np.abs(measured[:, 0] - modelled[[0, -1], 0].mean())
        measured = measured[inside < np.ptp(modelled[:, 0]) / 2 - _LAGS[-1]]
        if len(measured) < 4 * SPAN:
            return self._lag
        times = measured[:, 0]
        seen = bends(times, measured.T[1:]).ravel()
        expected = bends(times, turns_at(times - _LAGS[:, None], modelled)).reshape(len(_LAGS), -1)
        if min(seen.std(), expected.std()) * np.sqrt(3) > _VISIBLE:
            fits = expected @ seen / np.linalg.norm(expected, axis=1) / np.linalg.norm(seen)
            if fits.max() > np.sqrt(_EXPLAINED):
                self._lag = float(_LAGS[np.argmax(fits)])
        return self._lag
