"""How long a message has waited in a queue."""

import math

_DRIFT = 0.01  # s/s by which the usual delay may grow
_STEP_BACK = 0.02  # s: two senders on one topic may be out of order by less


class Lateness:
    """Compares each message's delay with the usual one, so its sender may have any clock.

    The time of receipt cannot tell: while a process is paused, its messages wait in the kernel.
    """

    def __init__(self) -> None:
        self._usual, self._sent = math.inf, 0.0

    def of(self, info: dict[str, int], now: float) -> float:
        """By how much [s] a message is later than usual; 0 if the middleware does not tell.

        Args:
            info: What rclpy gives a callback as its second argument.
            now: On the receiver's steady clock [s].
        """
        sent = info["source_timestamp"] * 1e-9
        if not sent or sent < self._sent - _STEP_BACK:
            self._usual = math.inf
        self._usual = min(self._usual + _DRIFT * abs(sent - self._sent), now - sent)
        self._sent = sent
        return now - sent - self._usual
