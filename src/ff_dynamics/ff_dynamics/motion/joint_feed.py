"""From joint state messages as they really come to positions and rates."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import Fault
from ff_dynamics import Robot
from ff_dynamics.motion.joint_track import HALTED, JointTrack
from ff_dynamics.motion.steady_clock import LATE, SteadyClock

_GLITCH_MEMORY = 0.98  # per sample
_LONGEST_REPEAT = 0.1  # s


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
        self._check_jumps, self._bearable = check_jumps, glitches
        limits = robot.rate_limit.tolist()
        self._tracks = [
            JointTrack(joint.name, limits[i], i in robot.wheels, joint.kind == "continuous")
            for i, joint in enumerate(robot.joints)
        ]
        self._named = {track.name: track for track in self._tracks}
        self._awaited = set(self._named)
        self._glitches, self._started = 0.0, False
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
        return [name for name in self._named if name not in self.names_seen]

    @property
    def contradicted(self) -> list[str]:
        """The joints whose reported rates are not used, as their positions contradict them."""
        return [track.name for track in self._tracks if track.rate_check.contradicted]

    def restart(self) -> None:
        """Forget the past, so that the next sample may have any time and position."""
        self._started = False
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
            if track := self._named.get(name):
                if not math.isfinite(position) or math.isinf(rate):
                    raise Fault(f"joint_states has a non-finite value for '{name}'.")
                track.told_position, track.told_rate = float(position), float(rate)
                self._awaited.discard(name)
        if self._awaited:
            return None
        self._awaited = set(self._named)
        if not self._started:
            self._started = self.clock.advance(stamp, arrival, unbroken=False)
            for track in self._tracks:
                track.start(stamp)
        elif not self._advance(stamp, arrival):
            return None
        return JointSample(
            self._tracks[0].time,
            np.array([track.position for track in self._tracks]),
            np.array([track.rate for track in self._tracks]),
        )

    def _advance(self, stamp: float, arrival: float | None) -> bool:
        tracks, period, before = self._tracks, self.period or 0.02, self.clock.time
        places = [(track, track.unwrapped(period)) for track in tracks]
        unbroken = all(track.goes_on_to(position, period) for track, position in places)
        if not self.clock.advance(stamp, arrival, unbroken):
            # A lone publisher whose stamps stand still is stale, however far its joints move.
            if self.publishers > 1:
                moves = [position - track.position for track, position in places]
                self._jumps(moves, max(abs(stamp - self.clock.stamp), period))
            return False
        time = self.clock.time
        if (step := time - tracks[0].time) > 2 * period:
            places = [(track, track.unwrapped(step)) for track in tracks]
        moves = [track.move_to(position, time) for track, position in places]
        if self._jumps(moves, max(time - before, period)):
            return False
        if step >= LATE:  # Across a gap, the last rates say nothing of the travel.
            moves, step = [0.0] * len(tracks), 0.0
        repeats = self._repeats(places, time)
        for (track, position), move in zip(places, moves, strict=True):
            rate = track.rate_at(position, time, move, step)
            track.accept(time, position, track.rate if repeats else rate)
        return True

    def _repeats(self, places: list[tuple[JointTrack, float]], time: float) -> bool:
        """Two joints never stop dead at once: then the driver repeats itself."""
        return (
            all(position == track.position for track, position in places)
            and any(time - track.counted_at < _LONGEST_REPEAT for track in self._tracks)
            and sum(abs(track.rate) > HALTED and not track.is_wheel for track in self._tracks) > 1
        )

    def _jumps(self, moves: list[float], step: float) -> bool:
        """Whether a joint jumps. Two publishers that disagree make it jump, or at least zigzag."""
        if not self._check_jumps:
            return False
        wrong = [
            f"'{track.name}' jumped by {move:.3g} rad"
            for track, move in zip(self._tracks, moves, strict=True)
            if track.jumps(move, step, self.publishers > 1)
        ]
        self._glitches = self._glitches * _GLITCH_MEMORY + bool(wrong)
        if wrong and self._glitches > self._bearable:
            self._glitches = 0.0
            for track in self._tracks:
                track.reversals = 0.0
            self.restart()
            if self.publishers > 1:
                raise Fault(f"{self.publishers} publishers of joint_states contradict: {wrong[0]}.")
            raise Fault(f"{wrong[0]}: an encoder glitch, or a second publisher of joint_states.")
        return bool(wrong)
