"""How long a topic has been quiet."""

import math
import time


class Silence:
    """Counts quiet time only while this process is running to listen.

    When the whole computer stalls, messages are late through no fault of their sender. So a tick
    of the caller's timer never counts for more than two periods.

    Attributes:
        seconds: The quiet time so far.
        pauses: How often a message has come after more than `pause` seconds, the first aside.
        heard: Whether any has come.
    """

    def __init__(self, period: float, pause: float = math.inf) -> None:
        self.seconds, self.pauses, self.heard = 0.0, 0, False
        self._longest_tick, self._pause = 2 * period, pause
        self._last = time.monotonic()

    def end(self) -> None:
        """A message came."""
        self.pauses += self.heard and self.seconds > self._pause
        self.seconds, self.heard, self._last = 0.0, True, time.monotonic()

    def tick(self, at_most: float = math.inf) -> float:
        """Call once a period. Returns the quiet time so far [s].

        In lockstep, `at_most` is the simulated time since the last tick.
        """
        now = time.monotonic()
        self.seconds += max(min(now - self._last, self._longest_tick, at_most), 0.0)
        self._last = now
        return self.seconds
