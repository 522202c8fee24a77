"""The tip's marker as seen from the base, with the joints at those moments."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation, Slerp

from ff_common.arrays import Array
from ff_dynamics import Robot
from ff_identification.estimators.segments import Segment, interpolate
from ff_identification.logs.log import Track

_MOST = 800  # sightings: more add only time, as neighbours share their errors
_EDGE = 0.1  # s left out at a segment's ends, to leave room for the latency


@dataclass(frozen=True)
class Sightings:
    """M moments at which both base and marker were seen, and no link was adrift in its play.

    Attributes:
        logs, times: Each one's log, and its time there [s], shape (M,).
        places, rotations: The marker in the base frame, shapes (M, 3) [m] and (M, 3, 3).
        oriented: Whether the rotation was measured, shape (M,).
        sides: The side of its play that each link is at, −1 or 1, shape (M, a).
        stretches: Each segment, and the times of its sightings.
    """

    robot: Robot
    logs: Array
    times: Array
    places: Array
    rotations: Array
    oriented: Array
    sides: Array
    stretches: list[tuple[Segment, Array]]

    def link_positions(self, plays: Array, latencies: Array) -> Array:
        """Shape (M, n), for the arm's whole plays [rad] and each log's mocap latency [s]."""
        motors = [each.positions_at(times - latencies[each.log]) for each, times in self.stretches]
        return np.vstack(motors) + self.robot.with_wheels(self.sides * plays / 2)


def sightings_of(
    segments: Sequence[Segment], tracks: Sequence[Track], latencies: Array
) -> Sightings:
    """From segments that have places and sides, and the marker's track for each of them."""
    usable = [_usable(each, track.times) for each, track in zip(segments, tracks, strict=True)]
    stride = 1 + sum(map(len, usable)) // _MOST
    parts, stretches = [], []
    for segment, track, rows in zip(segments, tracks, usable, strict=True):
        rows = rows[::stride]
        times = track.times[rows]
        attitudes = Slerp(segment.pose_times, Rotation.from_matrix(segment.rotations))
        to_base = attitudes(times).inv().as_matrix() if len(rows) else np.zeros((0, 3, 3))
        offsets = track.places[rows] - CubicSpline(segment.pose_times, segment.places)(times)
        sides = interpolate(
            times - latencies[segment.log], segment.times, np.asarray(segment.sides)
        )
        stretches.append((segment, times))
        parts.append(
            (
                np.full(len(rows), segment.log),
                times,
                np.einsum("tij,tj->ti", to_base, offsets),
                to_base if track.rotations is None else to_base @ track.rotations[rows],
                np.full(len(rows), track.rotations is not None),
                np.sign(sides),
            )
        )
    logs, times, places, rotations, oriented, sides = map(np.concatenate, zip(*parts, strict=True))
    return Sightings(segments[0].robot, logs, times, places, rotations, oriented, sides, stretches)


def _usable(segment: Segment, times: Array) -> Array:
    """The indices of those `times` that lie between two close poses at which the links rest."""
    poses, seated = segment.pose_times, np.asarray(segment.seated)
    after = np.clip(np.searchsorted(poses, times), 1, len(poses) - 1)
    close = np.diff(poses)[after - 1] < 2.5 * np.median(np.diff(poses))
    inside = (times > poses[0] + _EDGE) & (times < poses[-1] - _EDGE)
    return np.flatnonzero(inside & close & seated[after] & seated[after - 1])
