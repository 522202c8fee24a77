"""The base attitudes from which the tip can follow a path. Nanos & Papadopoulos (2012)."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation
from tqdm import tqdm

from ff_common.arrays import Array
from ff_controllers.planning.cartesian.follower import STEP, Follower
from ff_controllers.planning.cartesian.starting_poses import BRANCHES, branches_of, starting_points
from ff_controllers.planning.cartesian.tangency import touching_points
from ff_dynamics.mechanics.workspace import Interval, merged

Ranges = dict[str, tuple[Interval, ...]]
"""For each elbow branch, intervals of yaw in degrees, within 0 to 360."""

SPREAD = 360
"""How many attitudes are tried where there are no ranges to be had."""
_SCAN = 0.1  # degrees between the attitudes at which the start itself is examined
_CHECK = 10.0  # degrees between the ways that check an arc
_BESIDE = 0.6  # degrees on either side of a cut that get a check of their own
_LEAST_MARGIN = 1e-4  # of the largest |S|: at a margin of zero, a tangent is a standstill


class Candidate(NamedTuple):
    """A start from which a tip path is completed.

    Attributes:
        attitude: The base's yaw [rad], shape (1,), or its quaternion to the world, shape (4,).
        positions: Of the arm [rad], shape (a,).
        branch: "elbow_positive" or "elbow_negative".
        clearance: The least |S| on the way.
    """

    attitude: Array
    positions: Array
    branch: str
    clearance: float


def admissible_ranges(follower: Follower, margin: float) -> Ranges:
    """For a planar robot, by the paper's method.

    Ways that just touch a boundary are traced back to the start. Together with the attitudes at
    which the start itself becomes impossible, they cut the circle into arcs that are admissible
    either wholly or not at all. A few ways from each arc tell which. Should they disagree, the
    root search has missed a tangent, and the edge between them is found by a local sweep.
    """
    model = follower.model
    margin = max(margin, _LEAST_MARGIN * model.largest_measure)
    traced = follower.trace(touching_points(follower, margin), margin, backward=True)
    cuts = [np.degrees(traced.ends[traced.completed, 1]) % 360, [0.0, 360.0]]

    scan = np.arange(0, 360, _SCAN)
    points, owners, branches = starting_points(follower, np.radians(scan)[:, None])
    measure = model.measure_at(points[:, 2:])
    kinds = np.zeros((2, len(scan), 3))
    kinds[branches, owners, 0] = np.sign(measure) * (np.abs(measure) > margin)
    kinds[branches, owners, 1:] = points[:, 2:] * np.isfinite(model.upper - model.lower) / np.pi
    cuts.append(scan[np.nonzero(np.abs(np.diff(kinds, axis=1)).max(axis=(0, 2)) > 0.9)] + _SCAN / 2)

    exact = np.concatenate(cuts)
    edges = np.concatenate([exact, exact - _BESIDE, exact + _BESIDE, np.arange(0, 360, _CHECK)])
    edges = np.unique(np.clip(edges, 0, 360))
    # These ways only tell an arc's kind, not where it ends, so they may take longer steps.
    clear = _verdicts(follower, margin, edges[:-1], edges[1:], 2 * STEP)
    missed = np.flatnonzero(np.diff(clear).any(axis=0) & ~np.isin(edges[1:-1], exact))
    if len(missed):
        finer = np.concatenate([np.arange(edges[i], edges[i + 2], _SCAN) for i in missed])
        coarse, edges = edges, np.union1d(edges, finer)
        cells = np.searchsorted(coarse, edges[:-1], side="right") - 1
        clear, again = clear[:, cells], np.isin(cells, [missed, missed + 1])
        clear[:, again] = _verdicts(follower, margin, edges[:-1][again], edges[1:][again])
    return _ranges(edges, clear)


def swept_ranges(follower: Follower, margin: float, spacing: float = 0.1) -> Ranges:
    """The same by brute force, from an attitude every `spacing` degrees."""
    edges = np.linspace(0, 360, round(360 / spacing) + 1)
    return _ranges(edges, _verdicts(follower, margin, edges[:-1], edges[1:]))


def _verdicts(
    follower: Follower, margin: float, lows: Array, highs: Array, step: float = STEP
) -> Array:
    """Whether the path is completed from the middle of each arc, on each branch: shape (2, N)."""
    points, owners, branches = starting_points(follower, np.radians(lows + highs)[:, None] / 2)
    completed = follower.trace(points, margin, step).completed
    clear = np.zeros((len(BRANCHES), len(lows)), dtype=bool)
    clear[branches[completed], owners[completed]] = True
    return clear


def _ranges(edges: Array, clear: Array) -> Ranges:
    arcs = np.column_stack([edges[:-1], edges[1:]])
    return {name: merged(arcs[row].tolist()) for name, row in zip(BRANCHES, clear, strict=True)}


def nearest_in(ranges: Ranges, yaw_deg: float, inset: float = 2.0) -> tuple[float, str] | None:
    """The admissible yaw [deg] nearest to one, `inset` degrees off an edge, and its branch."""
    options = []
    for branch, intervals in ranges.items():
        around = merged(
            [(low + turn, high + turn) for low, high in intervals for turn in (-360, 0, 360)], 1e-9
        )
        for low, high in around:
            room = min(inset, (high - low) / 2)
            yaw = min(max(yaw_deg % 360, low + room), high - room)
            options.append((abs(yaw - yaw_deg % 360), yaw % 360, branch))
    return min(options, key=lambda option: option[0])[1:] if options else None


def candidates(
    follower: Follower, margin: float, attitudes: Array, branch: str = ""
) -> list[Candidate]:
    """The starts at these attitudes that complete the path, the clearest first."""
    found = []
    chunks = np.array_split(attitudes, 1 + len(attitudes) // 150)
    for chunk in tqdm(chunks, "Tracing", delay=1, leave=False):
        points, owners, branches = starting_points(follower, chunk)
        if len(points):
            outcome, size = follower.trace(points, margin), follower.model.size
            found += [
                Candidate(
                    chunk[owners[i]],
                    points[i, -size:],
                    BRANCHES[branches[i]],
                    float(outcome.clearance[i]),
                )
                for i in np.flatnonzero(outcome.completed)
            ]
    return sorted(
        (each for each in found if branch in ("", each.branch)), key=lambda each: -each.clearance
    )


def described(follower: Follower, point: Array, margin: float) -> Candidate:
    """A starting point that is known to work, with its branch and clearance."""
    attitude, positions = point[1 : -follower.model.size], point[-follower.model.size :]
    branch = BRANCHES[branches_of(follower.model, positions[None])[0]]
    return Candidate(
        attitude, positions, branch, float(follower.trace(point[None], margin, 0.02).clearance[0])
    )


def spread_attitudes(follower: Follower, count: int = SPREAD) -> Array:
    """Attitudes all around, the same each time."""
    if follower.model.robot.planar:
        return np.linspace(0, 2 * np.pi, count, endpoint=False)[:, None]
    return Rotation.random(count, np.random.default_rng(0)).as_quat()


def nearest_planar(
    follower: Follower, margin: float, present: Array, ranges: Ranges, branch: str = ""
) -> Candidate | None:
    """The admissible start nearest to a yaw [rad]: that yaw, or one just inside a range."""
    if here := candidates(follower, margin, present[None], branch):
        return here[0]
    found = nearest_in(
        {name: arcs for name, arcs in ranges.items() if branch in ("", name)},
        np.degrees(present[0]),
    )
    return found and next(
        iter(candidates(follower, margin, np.radians([[found[0]]]), found[1])), None
    )


def nearest_spatial(
    follower: Follower, margin: float, present: Array, known: list[Candidate], branch: str = ""
) -> Candidate | None:
    """The admissible attitude nearest to a quaternion, sought in shrinking balls around it."""
    origin, rng = Rotation.from_quat(present), np.random.default_rng(0)

    def distance(candidate: Candidate) -> float:
        return float((Rotation.from_quat(candidate.attitude) * origin.inv()).magnitude())

    best = min(
        candidates(follower, margin, present[None], branch) + known, key=distance, default=None
    )
    for _ in range(3):
        if best is None or distance(best) < 1e-9:
            break
        toward = (Rotation.from_quat(best.attitude) * origin.inv()).as_rotvec()
        turns = rng.normal(size=(60, 3))
        turns *= (
            distance(best)
            * rng.uniform(0.1, 1, (60, 1))
            / np.linalg.norm(turns, axis=1, keepdims=True)
        )
        turns = np.vstack([turns, np.outer(np.linspace(0.05, 0.95, 19), toward)])
        trials = (Rotation.from_rotvec(turns) * origin).as_quat()
        best = min([best, *candidates(follower, margin, trials, branch)], key=distance)
    return best
