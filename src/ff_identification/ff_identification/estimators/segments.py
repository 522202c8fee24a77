"""Stretches of a log in which both sensors ran and nothing disturbed the base."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from ff_common.arrays import Array
from ff_dynamics import Robot
from ff_dynamics.motion.trajectory_table import yaws
from ff_identification.logs import Log

LONGEST = 60.0  # s: bounds the memory, and how long the drag model must hold
SHORTEST = 1.0  # s
_JOINT_GAP = 0.2  # s
_POSE_GAP = 0.7  # s


@dataclass(frozen=True, eq=False)
class Segment:
    """A part of `log`, with the same fields.

    Attributes:
        opens: Whether the log starts with it.
        sides: Where each link is within its play, from −1 to 1 (ahead of its motor), at `times`,
            shape (T, a). None for joints that are taken to have no play.
        adrift: Whether a link may be off the sides, so that its place is a guess, shape (T, a).
        seated: Whether no link is adrift at each pose, shape (N,).
        slips: The standard deviation of the turn that the guesses may have missed since the last
            seated pose [rad], shape (N, r).
    """

    robot: Robot
    log: int
    opens: bool
    times: Array
    positions: Array
    pose_times: Array
    rotations: Array
    places: Array | None
    sides: Array | None = None
    adrift: NDArray[np.bool_] | None = None
    seated: NDArray[np.bool_] | None = None
    slips: Array | None = None

    def between(self, start: float, end: float) -> "Segment":
        """The part from `start` to `end` [s]."""
        joints = (self.times >= start - 0.1) & (self.times <= end + 0.1)
        poses = self.with_poses((self.pose_times >= start) & (self.pose_times <= end))
        opens = self.opens and start <= self.pose_times[0]
        return replace(poses, opens=opens)._only(joints, "times", "positions", "sides", "adrift")

    def with_poses(self, keep: Array) -> "Segment":
        """The segment with only some of its poses."""
        return self._only(keep, "pose_times", "rotations", "places", "seated", "slips")

    def link_positions(self, plays: Array) -> Array:
        """Where the links are at `times` [rad], shape (T, n), with these whole plays [rad]."""
        if self.sides is None:
            return self.positions
        return self.positions + self.robot.with_wheels(self.sides * plays / 2)

    def trusted(self, values: Array) -> Array:
        """Of values at the poses, those at which the links' positions are known."""
        return values if self.seated is None else values[self.seated]

    def slip_steps(self) -> Array:
        """Each slip as a step in the turn about one axis [rad], shape (N, r, s)."""
        slips = 0 * self.turned if self.slips is None else self.slips
        rows, axes = np.nonzero(slips)
        steps = np.zeros((*slips.shape, len(rows)))
        steps[rows, axes, np.arange(len(rows))] = slips[rows, axes]
        return np.cumsum(steps, axis=0)

    @property
    def is_usable(self) -> bool:
        """Whether it is long enough to fit."""
        poses = self.trusted(self.pose_times)
        return min(len(self.times), len(poses)) >= 20 and np.ptp(poses) >= SHORTEST

    @cached_property
    def step(self) -> float:
        """The typical time between joint samples [s]."""
        return float(np.median(np.diff(self.times)))

    @cached_property
    def turned(self) -> Array:
        """The integral of the base's angular velocity in the world [rad], shape (N, r)."""
        if self.robot.planar:
            heading = yaws(self.robot, self.rotations)
            return (heading - heading[0])[:, None]
        dense = filled(self.pose_times)
        attitudes = self._attitude(dense)
        steps = (attitudes[1:] * attitudes[:-1].inv()).as_rotvec()
        return integral(steps)[np.searchsorted(dense, self.pose_times)]

    def to_world(self, pose_times: Array) -> Array:
        """From the base's turning axes to the world's, shape (T, r, r)."""
        if self.robot.planar:
            return np.ones((len(pose_times), 1, 1))
        return self._attitude(np.clip(pose_times, *self.pose_times[[0, -1]])).as_matrix()

    def positions_at(self, times: Array) -> Array:
        """Joint positions [rad], shape (T, n)."""
        return interpolate(times, self.times, self.positions)

    def _only(self, rows: Array, *names: str) -> "Segment":
        held = {name: getattr(self, name) for name in names}
        return replace(self, **{name: v[rows] for name, v in held.items() if v is not None})

    def _attitude(self, times: Array) -> Rotation:
        return Rotation.from_quat(self._quaternions(times))

    @cached_property
    def _quaternions(self) -> CubicSpline:
        values = Rotation.from_matrix(self.rotations).as_quat()
        values[1:] *= np.cumprod(np.sign(np.sum(values[1:] * values[:-1], axis=1)))[:, None]
        return CubicSpline(self.pose_times, values)


def segments_of(log: Log, index: int, robot: Robot) -> list[Segment]:
    """The log, cut where a sensor paused and into pieces of at most `LONGEST`."""
    pauses = [(-np.inf, max(log.times[0], log.pose_times[0]))]
    for times, longest in ((log.times, _JOINT_GAP), (log.pose_times, _POSE_GAP)):
        pauses += [(times[i], times[i + 1]) for i in np.flatnonzero(np.diff(times) > longest)]
    end = min(log.times[-1], log.pose_times[-1])
    whole = Segment(
        robot, index, True, log.times, log.positions, log.pose_times, log.rotations, log.places
    )
    segments: list[Segment] = []
    resumed = -np.inf
    for paused, until in sorted([*pauses, (end, np.inf)]):
        if paused - resumed >= SHORTEST and np.isfinite(resumed):
            edges = np.linspace(resumed, paused, int(np.ceil((paused - resumed) / LONGEST)) + 1)
            pieces = (whole.between(a, b) for a, b in pairwise(edges))
            for piece in (piece for piece in pieces if piece.is_usable):
                dense = filled(piece.times)
                positions = CubicSpline(piece.times, piece.positions)(dense)
                segments.append(
                    replace(piece, opens=not segments, times=dense, positions=positions)
                )
        resumed = max(resumed, until)
    return segments


def filled(times: Array) -> Array:
    """`times`, with more inside each short gap."""
    steps = np.diff(times)
    counts = np.rint(steps / np.median(steps)).astype(int)
    inside = [
        np.linspace(times[i], times[i + 1], counts[i] + 1)[1:-1] for i in np.flatnonzero(counts > 1)
    ]
    return np.sort(np.concatenate([times, *inside]))


def integral(increments: Array) -> Array:
    """Running sums along the first axis, starting with zero."""
    sums = np.zeros((len(increments) + 1, *increments.shape[1:]), order="F")
    np.cumsum(increments, axis=0, out=sums[1:])
    return sums


def interpolate(at: Array, times: Array, values: Array) -> Array:
    """Linear along the first axis of `values`, and straight on beyond the ends."""
    # Unlike a search, `np.interp` makes use of the order of `at`.
    index = np.interp(at, times[:-1], np.arange(len(times) - 1.0)).astype(int)
    share = (at - times[index]) / (times[index + 1] - times[index])
    rows = np.ascontiguousarray(values.T)  # With time as the last axis, NumPy's loops are long.
    before = rows.take(index, -1)
    return (before + share * (rows.take(index + 1, -1) - before)).T
