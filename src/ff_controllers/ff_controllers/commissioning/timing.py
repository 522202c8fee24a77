"""How late and how regular the loop is, so that no joint is blamed for it."""

import statistics

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import Fault

_LONGEST_DELAY = 0.06  # s from a command to the sample that shows it
_USUAL = 1.5  # samples of delay in a sound loop
_MOST_REPEATS = 6  # in a row
_ADVICE = "Free the computer's cores, and check the link to the driver."


class Timing:
    """The commands' delay as the moves have shown it, and a count of the moves that were spoilt."""

    def __init__(self, period: float) -> None:
        self._usual = _USUAL * period
        self._delays: list[float] = []
        self._spoilt = 0

    @property
    def delay(self) -> float:
        """From a command to its effect [s]; the usual one, unless moves clearly show more."""
        shown = statistics.median_low(self._delays or [0.0])
        return shown if shown > 2 * self._usual else self._usual

    @property
    def extra(self) -> float:
        """What the delay has beyond the usual one [s]."""
        return self.delay - self._usual

    def measure(self, times: Array, gone: Array, latest: float) -> None:
        """Take the times since a push began [s], and how far it had taken a joint, shape (T,).

        Travel grows with the square of time, at least up to half of its peak. So it took as long to
        an eighth as from there to that half. The joint cannot have begun after `latest` [s].
        """
        eighth, half = (first_time(times, gone, share * gone.max()) for share in (1 / 8, 1 / 2))
        if (delay := min(2 * eighth - half, latest)) > 0:  # Or else it was drift that was timed.
            self._delays.append(delay)
        if len(self._delays) > 3:
            self.check()

    def check(self) -> None:
        """Raise a `Fault` if the commands are too late for the probe."""
        if self.delay > max(_LONGEST_DELAY, self._usual):
            raise Fault(
                f"The loop is too late to probe the joints: commands act after about "
                f"{1000 * self.delay:.0f} ms. {_ADVICE}"
            )

    def must_repeat(self, spoilt: bool) -> bool:
        """Returns `spoilt`, or raises a `Fault` if too many moves in a row were."""
        self._spoilt = self._spoilt + 1 if spoilt else 0
        if self._spoilt > _MOST_REPEATS:
            raise irregular("joint states or commands keep pausing")
        return spoilt


def irregular(sign: str) -> Fault:
    """The fault for a loop in which nothing can be told of the joints."""
    return Fault(f"The loop is too irregular to probe the joints: {sign}. {_ADVICE}")


def first_time(times: Array, values: Array, level: float) -> float:
    """When `values` first pass `level`, between samples. They must begin below, and pass it."""
    past = int(np.argmax(values > level))
    return float(np.interp(level, values[past - 1 : past + 1], times[past - 1 : past + 1]))
