"""Stretches in which motion capture reports another body, or the right one turned over."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from ff_common.arrays import Array

_FLOORS = (0.01, 0.04)  # m, and about 1.4 times rad: smaller jumps are noise
_LONGEST_GAP = 1.5  # s: after a longer one, the body may be anywhere


def own_poses(times: Array, places: Array, rotations: Array) -> NDArray[np.bool_]:
    """Which poses are of the body itself.

    The poses are cut wherever they jump. The longest stretch is the body's, and so is each other
    one that it could have reached from the last of its own.
    """
    steps = np.diff(times)
    period = float(np.median(steps))
    tracks = (places, rotations.reshape(-1, 9))
    jumped, fastest = np.zeros(len(steps), bool), []
    for track, floor in zip(tracks, _FLOORS, strict=True):
        moves = np.linalg.norm(np.diff(track, axis=0), axis=1)
        speeds = median_filter(moves / np.maximum(steps, period), 31, mode="mirror")
        fastest.append(speeds.max())
        speeds = np.where(steps > 5 * period, fastest[-1], speeds)
        jumped |= (moves > floor + 2 * speeds * (steps + 2 * period)) & (steps < _LONGEST_GAP)
    stretches = list(pairwise([0, *np.flatnonzero(jumped) + 1, len(times)]))
    longest = int(np.argmax([stop - start for start, stop in stretches]))

    def could_reach(one: int, other: int) -> bool:
        return all(
            np.linalg.norm(track[one] - track[other])
            <= floor + 1.5 * speed * abs(times[one] - times[other])
            for track, floor, speed in zip(tracks, _FLOORS, fastest, strict=True)
        )

    own = np.zeros(len(times), bool)
    own[slice(*stretches[longest])] = True
    for outwards in (
        [(start, stop - 1) for start, stop in stretches[longest:]],
        [(stop - 1, start) for start, stop in stretches[longest::-1]],
    ):
        known = outwards[0][1]
        for near, far in outwards[1:]:
            if abs(near - known) > 1 and could_reach(known, near):
                own[min(near, far) : max(near, far) + 1], known = True, far
    return own


def spans(times: Array, marked: NDArray[np.bool_]) -> str:
    """When samples are marked, as "12.00 to 12.60 s"; at most three such, and how many more."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    texts = [f"{times[start]:.2f} to {times[stop - 1]:.2f} s" for start, stop in edges]
    return ", ".join(texts[:3]) + f" and {len(texts) - 3} more times" * (len(texts) > 3)
