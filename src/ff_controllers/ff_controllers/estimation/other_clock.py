"""Another sensor's stamps, on the joints' clock."""

from collections import deque
from statistics import median

_SAME_CLOCK = 0.1  # s: stamps that are always further off come from another clock
_DRIFT = 0.01  # s by which such a clock may wander before it is followed
_FURTHEST = 0.5  # s from now, beyond which a stamp is from the other side of a step


class OtherClock:
    """Finds the offset from the ages of recent messages, so that it follows a step of either clock.

    One age counts for each joint sample. So neither a gap in those nor a burst can mislead it.
    """

    def __init__(self) -> None:
        self._ages: deque[float] = deque(maxlen=9)
        self._now: float | None = None
        self._offset = 0.0

    @property
    def age(self) -> float:
        """How old messages usually are when they come [s], by their stamps as they are placed."""
        return median(self._ages) - self._offset if self._ages else 0.0

    def placed(self, stamp: float, now: float) -> float | None:
        """`stamp` [s] on the clock whose newest stamp is `now`; None if it fits nowhere near."""
        if not stamp:
            return now
        if now != self._now:
            self._now = now
            self._ages.append(now - stamp)
            usual = median(self._ages) if len(self._ages) % 2 else self._offset
            if abs(usual) <= _SAME_CLOCK - _DRIFT * bool(self._offset):
                self._offset = 0.0
            elif abs(usual - self._offset) > _DRIFT:
                self._offset = usual
        return stamp + self._offset if abs(stamp + self._offset - now) < _FURTHEST else None
