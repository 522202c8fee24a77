"""From joint state messages as they really come to positions and rates."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import Fault
from ff_dynamics import Robot

_ARM_WINDOW = 0.009  # s over which missing rates are differenced
_WHEEL_WINDOW = 0.039  # longer, as wheel encoders are coarse
_JUMP = 0.02  # rad beyond what a joint's rate limit explains
_ZIGZAG = 0.004  # rad


class JointSample(NamedTuple):
    """All moving joints at one time."""

    time: float
    positions: Array
    rates: Array


class JointFeed:
    """Matches joints by name, joins split messages, unwraps angles and supplies missing rates."""

    def __init__(self, robot: Robot, check_jumps: bool = True) -> None:
        self._robot, self._check_jumps = robot, check_jumps
        self._index = {name: index for index, name in enumerate(robot.joint_names)}
        self._positions = np.full(len(self._index), np.nan)
        self._rates = self._positions.copy()
        self._awaited = set(self._index)
        self._wraps = np.array([joint.kind == "continuous" for joint in robot.joints])
        self._fastest = 3 * np.where(np.isfinite(robot.rate_limit), robot.rate_limit, 1e3)
        self._history: deque[JointSample] = deque(maxlen=400)
        self._last_move = np.zeros(len(self._index))
        self._reversals = np.zeros(len(self._index))
        self.names_seen: set[str] = set()
        self.publishers = 1

    @property
    def period(self) -> float | None:
        """The mean time between samples [s], once there are enough to tell."""
        history = self._history
        return (
            (history[-1].time - history[0].time) / (len(history) - 1) if len(history) > 20 else None
        )

    @property
    def missing(self) -> list[str]:
        """The robot's joints that no message has named."""
        return [name for name in self._index if name not in self.names_seen]

    def restart(self) -> None:
        """Forget the past, so that the next sample may have any time and position."""
        self._history.clear()

    def add(
        self, time: float, names: Sequence[str], positions: Sequence[float], rates: Sequence[float]
    ) -> JointSample | None:
        """Take one message. Returns a sample once every joint has been heard anew."""
        self.names_seen.update(names)
        if len(rates) != len(names):
            rates = [math.nan] * len(names)
        for name, position, rate in zip(names, positions, rates, strict=False):
            if name in self._index:
                if not math.isfinite(position) or math.isinf(rate):
                    raise Fault(f"joint_states has a non-finite value for '{name}'.")
                self._positions[self._index[name]], self._rates[self._index[name]] = position, rate
                self._awaited.discard(name)
        if self._awaited:
            return None
        self._awaited = set(self._index)
        return self._complete(time)

    def _complete(self, time: float) -> JointSample | None:
        positions, rates = self._positions.copy(), self._rates.copy()
        if self._history:
            last = self._history[-1]
            surprise = positions - last.positions - last.rates * (time - last.time)
            wrapped = self._wraps & (np.abs(positions) <= 2 * np.pi)
            positions -= wrapped * 2 * np.pi * np.rint(surprise / (2 * np.pi))
            # A lone publisher whose stamps stand still is stale, however far its joints move.
            if self._check_jumps and (time > last.time or self.publishers > 1):
                self._check(positions - last.positions, abs(time - last.time))
            if time <= last.time:
                return None
        if np.isnan(rates).any():
            differenced = self._difference(time, positions, _ARM_WINDOW)
            wheels = self._robot.wheels
            differenced[wheels] = self._difference(time, positions, _WHEEL_WINDOW)[wheels]
            rates = np.where(np.isnan(rates), differenced, rates)
        self._history.append(JointSample(time, positions, rates))
        return self._history[-1]

    def _difference(self, time: float, positions: Array, window: float) -> Array:
        if not self._history:
            return np.zeros(len(positions))
        spanning = (old for old in reversed(self._history) if time - old.time >= window)
        old = next(spanning, self._history[0])
        return (positions - old.positions) / (time - old.time)

    def _check(self, move: Array, step: float) -> None:
        """No joint jumps. Two publishers that disagree make it jump, or at least zigzag."""
        wrong = np.abs(move) > self._fastest * max(step, self.period or 0.02) + _JUMP
        if self.publishers > 1:
            large = np.abs(move) > _ZIGZAG
            reversed_ = large & (move * self._last_move < 0)
            self._reversals = self._reversals * math.exp(-2 * min(step, 0.01)) + reversed_
            self._last_move = np.where(large, move, self._last_move)
            wrong |= self._reversals > 5
        if wrong.any():
            index = int(np.argmax(wrong))
            self._reversals[:] = 0.0
            self.restart()
            cause = f"'{self._robot.joint_names[index]}' jumped by {move[index]:.3g} rad"
            if self.publishers > 1:
                raise Fault(f"{self.publishers} publishers of joint_states contradict: {cause}.")
            raise Fault(f"{cause}: an encoder glitch, or a second publisher of joint_states.")
