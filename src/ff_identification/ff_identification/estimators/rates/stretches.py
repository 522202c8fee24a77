"""Stretches of a log in which both sensors ran, cut into even bins."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from ff_common.arrays import Array
from ff_dynamics import Robot
from ff_identification.estimators.segments import LONGEST, Segment, integral
from ff_identification.logs import Log

STEPS = 8
"""Of the model within each bin."""
FEWEST_BINS = 16
_USUAL_BINS = 64  # in a short log
_WIDEST_BIN = 0.04  # s
_PAUSE = 0.03  # s, and at least five samples


@dataclass(frozen=True, eq=False)
class Stretch:
    """A part of log number `log`.

    Attributes:
        opens: Whether the log starts with it.
        times: Even, with `STEPS` steps to a bin [s], shape (T,).
        positions: Of the joints at `times` [rad], shape (T, n).
        turn: The integral of the base's measured rate about its own turning axes [rad], shape (r,).
        sides: Where each link is within its play, from −1 to 1, shape (T, a); None without play.
        adrift: The bins in which some link may be off its sides, shape (N,).
    """

    log: int
    opens: bool
    times: Array
    positions: Array
    turn: CubicSpline
    sides: Array | None = None
    adrift: NDArray[np.bool_] | None = None

    @property
    def width(self) -> float:
        """Of a bin [s]."""
        return float(self.times[STEPS] - self.times[0])

    @property
    def middles(self) -> Array:
        """Of the bins [s], shape (N,)."""
        return self.times[STEPS // 2 :: STEPS]

    def joint_rates(self) -> Array:
        """In each bin [rad/s], shape (N, n)."""
        return np.diff(self.positions[::STEPS], axis=0) / self.width

    def turned(self, lag: float) -> Array:
        """`turn` at `times`, for a sensor that is `lag` late; straight on beyond its ends."""
        inside = np.clip(self.times + lag, *self.turn.x[[0, -1]])
        return self.turn(inside) + (self.times + lag - inside)[:, None] * self.turn(inside, 1)

    def is_trusted(self, lag: float) -> Array:
        """The bins in which the sensor ran and every link's place is known, shape (N,)."""
        first, last = self.turn.x[[0, -1]] + np.array([1, -1]) * self.width / 4
        seen = (first < self.middles + lag) & (self.middles + lag < last)
        return seen if self.adrift is None else seen & ~self.adrift

    def as_segment(self, robot: Robot, lag: float = 0.0, bias: Array | float = 0.0) -> Segment:
        """With the attitudes that the rates add up to, for what works on poses."""
        times, turns = self.times, np.diff(self.turned(lag), axis=0) - bias * self.width / STEPS
        rotations = robot.level @ attitudes(turns @ robot.turning_axes.T)
        return Segment(
            robot, self.log, self.opens, times, self.positions, times, rotations, None, self.sides
        )

    def part(self, first: int, end: int) -> "Stretch":
        """The bins from `first` up to `end`."""
        rows = slice(STEPS * first, STEPS * end + 1)
        opens = self.opens and first == 0
        part = replace(self, opens=opens, times=self.times[rows], positions=self.positions[rows])
        if self.sides is None or self.adrift is None:
            return part
        return replace(part, sides=self.sides[rows], adrift=self.adrift[first:end])


def has_gyro(log: Log) -> bool:
    """Whether a gyro stands in for the log's poses."""
    return log.gyro is not None and not len(log.pose_times)


def stretches_of(log: Log, index: int, robot: Robot) -> list[Stretch]:
    """The log, cut where a sensor paused and into pieces of at most `LONGEST`."""
    seen, turned = _turn_of(log, robot)
    if min(len(seen), len(log.times)) < FEWEST_BINS:
        return []
    steps = [float(np.median(np.diff(times))) for times in (log.times, seen)]
    pauses = [(-np.inf, max(log.times[0], seen[0])), (min(log.times[-1], seen[-1]), np.inf)]
    for times, step in zip((log.times, seen), steps, strict=True):
        gaps = np.flatnonzero(np.diff(times) > max(_PAUSE, 5 * step))
        pauses += zip(times[gaps], times[gaps + 1], strict=True)
    width = max(min(np.ptp(log.times) / _USUAL_BINS, _WIDEST_BIN), *steps)
    joints = CubicSpline(log.times, log.positions)
    stretches: list[Stretch] = []
    resumed = np.inf
    for paused, until in sorted(pauses):
        if paused - resumed >= FEWEST_BINS * width:
            cuts = np.linspace(resumed, paused, int(np.ceil((paused - resumed) / LONGEST)) + 1)
            for start, end in pairwise(cuts):
                times = np.linspace(start, end, STEPS * int((end - start) / width) + 1)
                near = slice(
                    np.searchsorted(seen, start, "right") - 1, np.searchsorted(seen, end) + 1
                )
                turn = CubicSpline(seen[near], turned[near])
                stretches.append(Stretch(index, not stretches, times, joints(times), turn))
        resumed = until if np.isinf(paused) else max(resumed, until)
    return stretches


def attitudes(turns: Array) -> Array:
    """Where turns about the body's own axes lead, from no rotation; shape (T + 1, 3, 3)."""
    chain = np.concatenate([np.eye(3)[None], Rotation.from_rotvec(turns).as_matrix()])
    for reach in 2 ** np.arange(len(turns).bit_length()):
        chain[reach:] = chain[:-reach] @ chain[reach:]
    return chain


def with_poses(log: Log, robot: Robot, bias: Array | float = 0.0) -> Log:
    """A gyro's log with the attitudes that its rates add up to, for what works on poses."""
    if not has_gyro(log):
        return log
    seen, turned = _turn_of(log, robot)
    turns = (np.diff(turned, axis=0) - np.diff(seen)[:, None] * bias) @ robot.turning_axes.T
    return replace(log, pose_times=seen, rotations=robot.level @ attitudes(turns), gyro=None)


def _turn_of(log: Log, robot: Robot) -> tuple[Array, Array]:
    if log.gyro is not None and has_gyro(log):
        times, rates = log.gyro
        return times, cumulative_trapezoid(rates @ robot.turning_axes, times, axis=0, initial=0)
    if len(log.pose_times) < 2:
        return log.pose_times, np.empty(0)
    steps = Rotation.from_matrix(log.rotations[:-1].swapaxes(1, 2) @ log.rotations[1:])
    return log.pose_times, integral(steps.as_rotvec() @ robot.turning_axes)
