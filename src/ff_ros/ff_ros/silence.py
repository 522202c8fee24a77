"""How long a topic has been quiet."""

import time


class Silence:
    """Counts quiet time only while this process is running to listen.

    When the whole computer stalls, messages are late through no fault of their sender. So a tick
    of the caller's timer never counts for more than two periods.
    """

    def __init__(self, period: float) -> None:
        self.seconds = 0.0
        self._longest_tick = 2 * period
        self._last = time.monotonic()

    def end(self) -> None:
        """A message came."""
        self.seconds, self._last = 0.0, time.monotonic()

    def tick(self) -> float:
        """Call once a period. Returns the quiet time so far [s]."""
        now = time.monotonic()
        self.seconds += min(now - self._last, self._longest_tick)
        self._last = now
        return self.seconds
