"""From joint state messages as they really come to positions and rates."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import Fault
from ff_dynamics import Robot
from ff_dynamics.motion.rate_check import RateCheck
from ff_dynamics.motion.steady_clock import LATE, SteadyClock

_ARM_WINDOW = 0.009  # s over which missing rates are differenced
_WHEEL_WINDOW = 0.039  # longer, as wheel encoders are coarse
_JUMP = 0.02  # rad beyond what a joint's rate limit explains
_ZIGZAG = 0.004  # rad
_SLACK, _WHEEL_SLACK = 0.005, 0.05  # rad by which positions may differ from what rates explain
_TURN = 2 * np.pi
_GLITCH_MEMORY = 0.98  # per sample
_HALTED = 0.1  # rad/s from which a count that stops may have stuck
_LONGEST_STICK, _LONGEST_REPEAT = 1.0, 0.1  # s


class JointSample(NamedTuple):
    """All moving joints at one time."""

    time: float
    positions: Array
    rates: Array


class JointFeed:
    """Matches joints by name, joins split messages, unwraps angles and supplies missing rates.

    Samples are on a steady clock. Rates that contradict the positions count as missing. Up to
    `glitches` samples close together that jump are dropped, and a further one is a fault.
    """

    def __init__(self, robot: Robot, check_jumps: bool = True, glitches: int = 0) -> None:
        self._robot, self._check_jumps, self._bearable = robot, check_jumps, glitches
        self._index = {name: index for index, name in enumerate(robot.joint_names)}
        self._positions = np.full(len(self._index), np.nan)
        self._rates = self._positions.copy()
        self._awaited = set(self._index)
        self._wraps = np.array([joint.kind == "continuous" for joint in robot.joints])
        self._fastest = 3 * np.where(np.isfinite(robot.rate_limit), robot.rate_limit, 1e3)
        self._slack = robot.with_wheels(np.full(len(robot.arm), _SLACK), _WHEEL_SLACK)
        self._history: deque[JointSample] = deque(maxlen=400)
        self._last_move, self._reversals = np.zeros((2, len(self._index)))
        self._counted_at, self._counted_rates = np.zeros((2, len(self._index)))
        self._glitches = 0.0
        self._rate_check = RateCheck(self._slack)
        self.clock = SteadyClock()
        self.names_seen: set[str] = set()
        self.publishers = 1

    @property
    def period(self) -> float | None:
        """The mean time between samples [s], once there are enough to tell."""
        return self.clock.period

    @property
    def missing(self) -> list[str]:
        """The robot's joints that no message has named."""
        return [name for name in self._index if name not in self.names_seen]

    @property
    def contradicted(self) -> list[str]:
        """The joints whose reported rates are not used, as their positions contradict them."""
        return [name for name, index in self._index.items() if self._rate_check.contradicted[index]]

    def restart(self) -> None:
        """Forget the past, so that the next sample may have any time and position."""
        self._history.clear()
        self.clock.restart()

    def add(
        self,
        stamp: float,
        names: Sequence[str],
        positions: Sequence[float],
        rates: Sequence[float],
        arrival: float | None = None,
    ) -> JointSample | None:
        """Take one message. Returns a sample once every joint has been heard anew.

        `arrival` [s], on the receiver's steady clock, tells a step of the stamps from a gap.
        """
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
        if self._history:
            return self._next(self._history[-1], stamp, arrival)
        self.clock.advance(stamp, arrival, unbroken=False)
        first = np.nan_to_num(self._rates)
        self._counted_at[:], self._counted_rates[:] = stamp, first
        self._history.append(JointSample(stamp, self._positions.copy(), first))
        return self._history[-1]

    def _next(self, last: JointSample, stamp: float, arrival: float | None) -> JointSample | None:
        period, before = self.period or 0.02, self.clock.time
        positions = self._unwrapped(last, period)
        stride = last.rates * period
        unbroken = np.abs(positions - last.positions - stride) < np.abs(stride) + self._slack
        if not self.clock.advance(stamp, arrival, bool(unbroken.all())):
            # A lone publisher whose stamps stand still is stale, however far its joints move.
            if self.publishers > 1:
                self._jumps(positions - last.positions, max(abs(stamp - self.clock.stamp), period))
            return None
        time, rates = self.clock.time, self._rates.copy()
        if (step := time - last.time) > 2 * period:
            positions = self._unwrapped(last, step)
        move = positions - last.positions - self._caught_up(positions - last.positions, time, step)
        if self._jumps(move, max(time - before, period)):
            return None
        # Across a gap, the last rates say nothing of the travel.
        rates = self._rate_check.believed(rates, *(move, step) if step < LATE else (0 * move, 0.0))
        if np.isnan(rates).any():
            differenced = self._difference(time, positions, _ARM_WINDOW)
            wheels = self._robot.wheels
            differenced[wheels] = self._difference(time, positions, _WHEEL_WINDOW)[wheels]
            rates = np.where(np.isnan(rates), differenced, rates)
        counts = positions != last.positions
        repeats = not counts.any() and time - self._counted_at.max() < _LONGEST_REPEAT
        if repeats and (np.abs(last.rates[self._robot.arm]) > _HALTED).sum() > 1:
            rates = last.rates  # Two joints never stop dead at once: the driver repeats itself.
        self._counted_at[counts], self._counted_rates[counts] = time, rates[counts]
        self._history.append(JointSample(time, positions, rates))
        return self._history[-1]

    def _unwrapped(self, last: JointSample, step: float) -> Array:
        """The reported positions, at the turn nearest to where the joints should be by now."""
        rates = np.where(self._counted_at > last.time - _LONGEST_STICK, self._counted_rates, 0.0)
        expected = last.positions + rates * (last.time + step - self._counted_at)
        wrapped = self._wraps & (np.abs(self._positions) < _TURN + _JUMP)
        turns = np.rint((self._positions - expected) / _TURN)
        repeated = self._positions + _TURN * np.rint((last.positions - self._positions) / _TURN)
        return np.where(
            wrapped & (repeated == last.positions),
            repeated,
            self._positions - wrapped * _TURN * turns,
        )

    def _caught_up(self, move: Array, time: float, step: float) -> Array:
        """The leap of each count that stuck in motion and is back. It is no jump, and no rate."""
        silence = time - self._counted_at
        stuck = (silence > 4.5 * step) & (silence < _LONGEST_STICK)
        stuck &= (np.abs(self._counted_rates) > _HALTED) & (np.abs(move) > self._slack)
        leap = move * (stuck & (np.abs(move) < self._fastest * silence))
        if leap.any():
            moved = (old._replace(positions=old.positions + leap) for old in self._history)
            self._history = deque(moved, maxlen=self._history.maxlen)
        return leap

    def _difference(self, time: float, positions: Array, window: float) -> Array:
        spanning = (old for old in reversed(self._history) if time - old.time >= window)
        old = next(spanning, self._history[0])
        return (positions - old.positions) / (time - old.time)

    def _jumps(self, move: Array, step: float) -> bool:
        """Whether a joint jumps. Two publishers that disagree make it jump, or at least zigzag."""
        if not self._check_jumps:
            return False
        wrong = np.abs(move) > self._fastest * step + _JUMP
        if self.publishers > 1:
            large = np.abs(move) > _ZIGZAG
            reversed_ = large & (move * self._last_move < 0)
            self._reversals = self._reversals * math.exp(-2 * min(step, 0.01)) + reversed_
            self._last_move = np.where(large, move, self._last_move)
            wrong |= self._reversals > 5
        self._glitches = self._glitches * _GLITCH_MEMORY + wrong.any()
        if wrong.any() and self._glitches > self._bearable:
            index = int(np.argmax(wrong))
            self._reversals[:], self._glitches = 0.0, 0.0
            self.restart()
            cause = f"'{self._robot.joint_names[index]}' jumped by {move[index]:.3g} rad"
            if self.publishers > 1:
                raise Fault(f"{self.publishers} publishers of joint_states contradict: {cause}.")
            raise Fault(f"{cause}: an encoder glitch, or a second publisher of joint_states.")
        return bool(wrong.any())
