"""One joint's readings over time. Plain floats: on arrays this small, NumPy takes far longer."""

import math
from collections import deque

from ff_dynamics.motion.rate_check import RateCheck
from ff_dynamics.motion.steady_clock import LATE

HALTED = 0.1
"""The rate [rad/s] from which a count that stops may have stuck."""
_ARM_WINDOW = 0.009  # s over which missing rates are differenced
_WHEEL_WINDOW = 0.039  # longer, as wheel encoders are coarse
_JUMP = 0.02  # rad beyond what a joint's rate limit explains
_FLUNG, _COASTING = 3.0, 1.05  # times the rate limit
_ZIGZAG = 0.004  # rad
_SLACK, _WHEEL_SLACK = 0.005, 0.05  # rad by which positions may differ from what rates explain
_LONGEST_STICK = 1.0  # s
_KEPT = 400  # samples


class JointTrack:
    """What a driver has told of one joint, and what of that was believed.

    Attributes:
        told_position, told_rate: The newest reading as it came [rad, rad/s]; the rate may be NaN.
        time, position, rate: The newest sample that was believed [s, rad, rad/s].
        counted_at: When the position last changed [s].
    """

    def __init__(self, name: str, rate_limit: float, is_wheel: bool, wraps: bool) -> None:
        self.name, self.is_wheel, self._wraps = name, is_wheel, wraps
        self._limit = rate_limit if math.isfinite(rate_limit) else 1e3
        self._slack = _WHEEL_SLACK if is_wheel else _SLACK
        self._window = _WHEEL_WINDOW if is_wheel else _ARM_WINDOW
        self.rate_check = RateCheck(self._slack)
        self.told_position = self.told_rate = math.nan
        self.time = self.position = self.rate = self.counted_at = self._counted_rate = 0.0
        self._last_move = self._leap = self.reversals = 0.0
        self._past: deque[tuple[float, float]] = deque(maxlen=_KEPT)

    def start(self, time: float) -> None:
        """Believe the newest reading, and forget the past."""
        self._past.clear()
        self.position = math.nan
        self.accept(time, self.told_position, 0.0 if math.isnan(self.told_rate) else self.told_rate)

    def accept(self, time: float, position: float, rate: float) -> None:
        """Take the next sample."""
        if position != self.position:
            self.counted_at, self._counted_rate = time, rate
        self.time, self.position, self.rate = time, position, rate
        self._past.append((time, position))

    def unwrapped(self, step: float) -> float:
        """The told position, at the turn nearest to where the joint should be after `step` [s]."""
        told = self.told_position
        if not self._wraps or abs(told) >= math.tau + _JUMP:
            return told
        if told + math.tau * round((self.position - told) / math.tau) == self.position:
            return self.position
        rate = self._counted_rate if self.counted_at > self.time - _LONGEST_STICK else 0.0
        expected = self.position + rate * (self.time + step - self.counted_at)
        return told - math.tau * round((told - expected) / math.tau)

    def goes_on_to(self, position: float, step: float) -> bool:
        """Whether the last rate explains this position, `step` [s] later."""
        stride = self.rate * step
        return abs(position - self.position - stride) < abs(stride) + self._slack

    def move_to(self, position: float, time: float) -> float:
        """The travel [rad]. A count that stuck in motion and is back leaps, which is none."""
        move, silence = position - self.position, time - self.counted_at
        leaps = (
            4.5 * (time - self.time) < silence < _LONGEST_STICK
            and abs(self._counted_rate) > HALTED
            and self._slack < abs(move) < _FLUNG * self._limit * silence
        )
        self._leap = move if leaps else 0.0
        return move - self._leap

    def jumps(self, move: float, step: float, contested: bool) -> bool:
        """Whether `move` is too far for `step` [s], or zigzags as when two publishers disagree."""
        if contested:
            large = abs(move) > _ZIGZAG
            self.reversals *= math.exp(-2 * min(step, 0.01))
            self.reversals += large and move * self._last_move < 0
            self._last_move = move if large else self._last_move
        # For a moment a bump may fling a joint. Across a gap it has only coasted.
        reach = self._limit * max(_FLUNG * min(step, LATE), _COASTING * step)
        return abs(move) > reach + _JUMP or (contested and self.reversals > 5)

    def rate_at(self, position: float, time: float, move: float, step: float) -> float:
        """The told rate if it suits `move` in `step` [s], and otherwise a difference [rad/s]."""
        if self._leap:
            self._past = deque(((at, old + self._leap) for at, old in self._past), _KEPT)
        rate = self.rate_check.believed(self.told_rate, move, step)
        if not math.isnan(rate):
            return rate
        for then, old in reversed(self._past):  # noqa: B007
            if time - then >= self._window:
                break
        return (position - old) / (time - then)
