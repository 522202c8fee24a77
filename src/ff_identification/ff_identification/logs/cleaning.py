"""Removes what sensors and drivers add to the truth: wraps, repeats, occlusions, wild samples."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import binary_opening, median_filter
from scipy.spatial.transform import Rotation

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_dynamics import Robot
from ff_dynamics.description.mocap import MocapSettings, is_visible
from ff_identification.logs import timing

_FEWEST_SAMPLES = 20
_NARROWEST_RANGE = 2.0  # rad/s, of any gyro: below it, a steady reading is no saturation


def joints(robot: Robot, series: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    """Each joint's (times, positions) as one table, at the times of the best sampled joint."""
    groups: dict[bytes, list[int]] = {}
    for index, (times, _) in enumerate(series):
        if len(times) < _FEWEST_SAMPLES:
            raise FreefloatError(f"has only {len(times)} samples of '{robot.joint_names[index]}'.")
        groups.setdefault(times.tobytes(), []).append(index)
    tables = []
    for members in groups.values():
        times = series[members[0]][0]
        values = np.column_stack([series[index][1] for index in members])
        keep = timing.fresh(values)
        times, values = times[keep], values[keep]
        for column, index in enumerate(members):
            if robot.joints[index].kind == "continuous":
                values[:, column] = _unwrapped(times, values[:, column])
        times, rows = timing.retimed(times, values)
        tables.append((members, times, values[rows]))
    grid = max((times for _, times, _ in tables), key=len)
    for _, times, _ in tables:
        following = np.clip(np.searchsorted(times, grid), 1, len(times) - 1)
        covered = np.diff(times)[following - 1] < 0.3
        grid = grid[(grid >= times[0]) & (grid <= times[-1]) & covered]
    if len(grid) < _FEWEST_SAMPLES:
        raise FreefloatError("has too few joint samples, or gives their times in another unit.")
    positions = np.empty((len(grid), len(series)))
    for members, times, values in tables:
        positions[:, members] = CubicSpline(times, values)(grid)
    return grid, positions


def poses(
    times: Array, raw: Array, mocap: MocapSettings, robot: Robot
) -> tuple[Array, Array, Array, int]:
    """Times, places and rotations of the base, and how many samples were wild."""
    times, raw = times[is_visible(raw)], raw[is_visible(raw)]
    if len(times) < _FEWEST_SAMPLES:
        raise FreefloatError(f"has only {len(times)} poses in which the base is visible.")
    places, rotations = mocap.to_base(raw[:, :3], Rotation.from_quat(raw[:, 3:]).as_matrix())
    keep = timing.fresh(np.hstack([places, rotations.reshape(-1, 9)]), longest=np.inf)
    times, places, rotations = times[keep], places[keep], rotations[keep]
    if len(times) < _FEWEST_SAMPLES:
        raise FreefloatError("shows a base that never moves: the pose is frozen.")
    tame = _tame(rotations.reshape(-1, 9), 0.01) & _tame(places, 0.002)
    times, places, rotations = times[tame], places[tame], rotations[tame]
    up = (rotations @ robot.level[2])[:, 2]
    if robot.planar and np.median(up) < 0.9:
        raise FreefloatError(
            "shows a planar base that does not turn about z. Set mocap.up_axis or "
            "mocap.marker_pose in the robot's YAML file."
        )
    steps = Rotation.from_matrix(rotations[1:] @ rotations[:-1].swapaxes(1, 2)).as_rotvec()
    times, rows = timing.retimed(times, np.vstack([np.zeros(3), np.cumsum(steps, axis=0)]))
    return times, places[rows], rotations[rows], int((~tame).sum())


def gyro(times: Array, rates: Array, robot: Robot) -> tuple[Array, Array, int]:
    """Times and rates of a gyro, and how many samples were wild or at the end of its range."""
    keep = timing.fresh(rates)
    times, rates = times[keep], rates[keep]
    if len(times) < _FEWEST_SAMPLES:
        raise FreefloatError(f"has only {len(times)} samples of the gyro.")
    if not np.ptp(rates @ robot.turning_axes, axis=0).all():
        raise FreefloatError("has a gyro that is frozen on an axis about which the base turns.")
    noise, size = np.median(np.abs(np.diff(rates, axis=0)), axis=0).max(), np.std(rates, axis=0)
    good = _tame(rates, 10 * noise + 0.1 * size.max())
    extreme = np.abs(rates) >= np.maximum(np.abs(rates[good]).max(axis=0), _NARROWEST_RANGE)
    good &= ~binary_opening(extreme, np.ones((5, 1))).any(axis=1)
    if good.sum() < _FEWEST_SAMPLES:
        raise FreefloatError("has a gyro that is saturated throughout.")
    across = rates[good] - rates[good] @ robot.turning_axes @ robot.turning_axes.T
    if np.mean(np.linalg.norm(across, axis=1)) > 0.1 * (1 + size.max()) + 3 * noise:
        raise FreefloatError(
            "shows a planar base that turns about other axes too. For a body in free flight, set "
            "`planar: false` in the robot's YAML file; else check the gyro's axes and unit."
        )
    return times[good], rates[good], int((~good).sum())


def marker(times: Array, raw: Array, mocap: MocapSettings) -> tuple[Array, Array, Array | None]:
    """Times, places and rotations of a marker itself, from rows of 7 numbers, or 3 for a point."""
    oriented = raw.shape[1] == 7
    seen = is_visible(raw) if oriented else np.isfinite(raw).all(axis=1)
    seen &= raw[:, :3].any(axis=1)
    times, raw = times[seen], raw[seen]
    if len(times) < _FEWEST_SAMPLES:
        raise FreefloatError(f"is visible in only {len(times)} samples")
    turns = Rotation.from_quat(raw[:, 3:]) if oriented else Rotation.identity(len(raw))
    upright = MocapSettings(scale=mocap.scale, up_axis=mocap.up_axis)
    places, rotations = upright.to_base(raw[:, :3], turns.as_matrix())
    keep = timing.fresh(raw, longest=np.inf) & _tame(places, 0.002)
    keep &= _tame(rotations.reshape(-1, 9), 0.02)
    if keep.sum() < _FEWEST_SAMPLES:
        raise FreefloatError("is frozen")
    return times[keep], places[keep], rotations[keep] if oriented else None


def quaternions_of(robot: Robot, yaws: Array) -> Array:
    """Of a level base with these headings [rad], shape (N, 4)."""
    headings = Rotation.from_rotvec(np.outer(yaws, [0, 0, 1]))
    return (headings * Rotation.from_matrix(robot.level)).as_quat()


def _unwrapped(times: Array, angles: Array) -> Array:
    """Whole turns restored, where a driver wraps. The local rate carries them across gaps."""
    if np.ptp(angles) > 2 * np.pi + 0.01:
        return angles
    steps, moves = np.diff(times), np.diff(np.unwrap(angles))
    expected = median_filter(moves / steps, 15, mode="nearest") * steps
    moves -= 2 * np.pi * np.rint((moves - expected) / (2 * np.pi))
    return angles[0] + np.append(0.0, np.cumsum(moves))


def _tame(values: Array, floor: float) -> Array:
    """Which rows lie near the median of their neighbours, given how fast those move."""
    middle = np.column_stack([median_filter(column, 9, mode="mirror") for column in values.T])
    step = median_filter(np.abs(np.diff(middle, axis=0, prepend=middle[:1])).max(axis=1), 31)
    return np.abs(values - middle).max(axis=1) <= floor + 5 * step
