"""A time that cannot jump, from stamps that can."""

import math
from collections import deque

LATE = 0.05
"""How long [s] a sample may be overdue before that is a gap."""
LONGEST_PAUSE = 0.45
"""The longest gap [s] that is ridden through: 0.4 s, and slack for the scheduler."""
_CATCH_UP = 0.15  # s of samples that a late sender may deliver at once
_SLOWEST = 0.1  # s between samples, until their period is known


class SteadyClock:
    """Follows the stamps of periodic samples, and leaves out the steps of the clock that made them.

    Attributes:
        time: Of the newest sample [s]. It equals `stamp` until the stamps first step.
        stamp: The newest sample's own [s].
        steps: How often the stamps have stepped.
        period: The mean time between samples [s], without gaps, once there are enough to tell.
    """

    def __init__(self) -> None:
        self.time = self.stamp = 0.0
        self.steps = 0
        self.period: float | None = None
        self._periods: deque[float] = deque(maxlen=400)
        self._delays: deque[float] = deque(maxlen=20)
        self._behind = math.inf  # the last stamp, if it lay in the past
        self._started = False

    def restart(self) -> None:
        """Take the next stamp as it comes."""
        self._periods.clear()
        self._delays.clear()
        self.period, self._started = None, False

    def advance(self, stamp: float, arrival: float | None, unbroken: bool) -> bool:
        """Take a stamp [s]. Returns whether it belongs to a new sample.

        A stamp in the past does not, unless the next one goes on from it. One far ahead is either a
        step or the end of a gap. Its `arrival` [s] on the receiver's steady clock tells which.
        Without that, it is a step if the samples go on `unbroken`. If they do not, a short leap is
        always a gap: a sender that catches up overflows the queue, and keeps nobody waiting.
        """
        step, period = stamp - self.stamp, self.period or _SLOWEST
        behind, self._behind = self._behind, stamp if step < 0 else math.inf
        if not self._started:
            self.time, step, self._started = stamp, 0.0, True
        elif 0 < step <= LATE + period:
            self._periods.append(step)
            if len(self._periods) >= 20:
                self.period = sum(self._periods) / len(self._periods)
        elif step > 0:
            if unbroken or step > _CATCH_UP + period:
                guess = period if unbroken and step > LONGEST_PAUSE else step
                step = self._taken(step, self._waited(arrival, guess, period))
        elif behind < stamp < self.stamp:
            step = self._taken(math.inf, self._waited(arrival, 2 * period, 2 * period))
        else:
            return False
        self.time, self.stamp, self._behind = self.time + step, stamp, math.inf
        if not self.steps:
            self.time = stamp
        if arrival is not None:
            self._delays.append(arrival - stamp)
        return True

    def _waited(self, arrival: float | None, guess: float, least: float) -> float:
        """The time since the last sample, by the receiver's clock if there is one."""
        if arrival is None or not self._delays:
            return guess
        waited = arrival - min(self._delays) - self.stamp
        return waited if waited > LATE + least else least

    def _taken(self, stamped: float, waited: float) -> float:
        if stamped <= waited + LATE:
            return stamped
        self.steps += 1
        self._delays.clear()
        return waited
