"""Another sensor's stamps, on the joints' clock."""

from collections import deque
from statistics import median

_SAME_CLOCK = 0.1  # s: stamps that are always further off come from another clock
_DRIFT = 0.01  # s by which such a clock may wander before it is followed
_FURTHEST = 0.5  # s from now, beyond which a stamp is from the other side of a step


class OtherClock:
    """Finds the offset from the ages of recent messages, so that it follows a step of either clock.

    One age counts for each joint sample. So neither a gap in those nor a burst can mislead it.

    Attributes:
        offset: What is added to the stamps [s]; 0 if they seem to be of the joints' clock.
    """

    def __init__(self) -> None:
        self._ages: deque[float] = deque(maxlen=9)
        self._now: float | None = None
        self.offset, self._has_stepped = 0.0, False

    @property
    def is_doubtful(self) -> bool:
        """Whether `offset` is small enough to be a delay, or has come from a step of one clock."""
        return bool(self.offset) and (abs(self.offset) < _FURTHEST or self._has_stepped)

    @property
    def age(self) -> float:
        """How old messages usually are when they come [s], by their stamps as they are placed."""
        return median(self._ages) - self.offset if self._ages else 0.0

    def placed(self, stamp: float, now: float) -> float | None:
        """`stamp` [s] on the clock whose newest stamp is `now`; None if it fits nowhere near."""
        if not stamp:
            return now
        if now != self._now:
            self._now = now
            self._ages.append(now - stamp)
            usual = median(self._ages) if len(self._ages) % 2 else self.offset
            if abs(usual) <= _SAME_CLOCK - _DRIFT * bool(self.offset):
                self.offset = 0.0
            elif abs(usual - self.offset) > _DRIFT:
                self._has_stepped |= len(self._ages) > 1 and abs(usual - self.offset) > _SAME_CLOCK
                self.offset = usual
        return stamp + self.offset if abs(stamp + self.offset - now) < _FURTHEST else None
