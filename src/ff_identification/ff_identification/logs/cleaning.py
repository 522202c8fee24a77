"""Removes what sensors and drivers add to the truth: wraps, repeats, occlusions, wild samples."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import binary_opening, median_filter
from scipy.spatial.transform import Rotation

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_dynamics import Robot
from ff_dynamics.description.joint import Joint
from ff_dynamics.description.mocap import MocapSettings, is_visible
from ff_identification.logs import timing, wraps
from ff_identification.logs.other_bodies import own_poses, spans

_FEWEST_SAMPLES = 20
_WILD_JOINT = 0.05  # rad or m, off its neighbours
_NARROWEST_RANGE = 2.0  # rad/s, of any gyro: below it, a steady reading is no saturation


def joints(
    robot: Robot, series: list[tuple[Array, Array]], warnings: list[str]
) -> tuple[Array, Array]:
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
            values[:, column] = _angles(robot.joints[index], times, values[:, column])
        good = np.all([tame(column[:, None], _WILD_JOINT) for column in values.T], axis=0)
        if not good.all():
            warnings.append(f"{np.count_nonzero(~good)} wild joint samples were left out.")
            times, values = times[good], values[good]
        times, rows = timing.retimed(times, values)
        tables.append((members, times, values[rows]))
        for column, joint in enumerate(robot.joints[index] for index in members):
            middle = np.median(values[:, column])
            if not joint.lower - 0.1 < middle < joint.upper + 0.1:
                warnings.append(
                    f"'{joint.name}' is mostly beyond its limits, at about {middle:.3g}. Check its "
                    "zero and its unit."
                )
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
    times: Array, raw: Array, mocap: MocapSettings, robot: Robot, warnings: list[str]
) -> tuple[Array, Array, Array]:
    """Times, places and rotations of the base."""
    times, raw = times[is_visible(raw)], raw[is_visible(raw)]
    if len(times) < _FEWEST_SAMPLES:
        raise FreefloatError(f"has only {len(times)} poses in which the base is visible.")
    places, rotations = mocap.to_base(raw[:, :3], Rotation.from_quat(raw[:, 3:]).as_matrix())
    keep = timing.fresh(np.hstack([places, rotations.reshape(-1, 9)]), longest=np.inf)
    times, places, rotations = times[keep], places[keep], rotations[keep]
    if len(times) < _FEWEST_SAMPLES:
        raise FreefloatError("shows a base that never moves: the pose is frozen.")
    good = tame(rotations.reshape(-1, 9), 0.01) & tame(places, 0.002)
    if not good.all():
        warnings.append(f"{np.count_nonzero(~good)} wild poses were left out.")
    times, places, rotations = times[good], places[good], rotations[good]
    if not (own := own_poses(times, places, rotations)).all():
        warnings.append(
            f"The pose jumps away, as to another body, from {spans(times, ~own)}. That is left out."
        )
    times, places, rotations = times[own], places[own], rotations[own]
    if len(times) < _FEWEST_SAMPLES:
        raise FreefloatError("has a pose that jumps about throughout. Check mocap.scale.")
    up = (rotations @ robot.level[2])[:, 2]
    if robot.planar and np.median(up) < 0.9:
        raise FreefloatError(
            "shows a planar base that does not turn about z. Set mocap.up_axis or "
            "mocap.marker_pose in the robot's YAML file."
        )
    steps = Rotation.from_matrix(rotations[1:] @ rotations[:-1].swapaxes(1, 2)).as_rotvec()
    times, rows = timing.retimed(times, np.vstack([np.zeros(3), np.cumsum(steps, axis=0)]))
    return times, places[rows], rotations[rows]


def gyro(times: Array, rates: Array, robot: Robot) -> tuple[Array, Array, int]:
    """Times and rates of a gyro, and how many samples were wild or at the end of its range."""
    keep = timing.fresh(rates)
    times, rates = times[keep], rates[keep]
    if len(times) < _FEWEST_SAMPLES:
        raise FreefloatError(f"has only {len(times)} samples of the gyro.")
    if not np.ptp(rates @ robot.turning_axes, axis=0).all():
        raise FreefloatError("has a gyro that is frozen on an axis about which the base turns.")
    noise, size = np.median(np.abs(np.diff(rates, axis=0)), axis=0).max(), np.std(rates, axis=0)
    good = tame(rates, 10 * noise + 0.1 * size.max())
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
    keep = timing.fresh(raw, longest=np.inf) & tame(places, 0.002)
    keep &= tame(rotations.reshape(-1, 9), 0.02)
    if keep.sum() < _FEWEST_SAMPLES:
        raise FreefloatError("is frozen")
    keep[keep] = own_poses(times[keep], places[keep], rotations[keep])
    return times[keep], places[keep], rotations[keep] if oriented else None


def quaternions_of(robot: Robot, yaws: Array) -> Array:
    """Of a level base with these headings [rad], shape (N, 4)."""
    headings = Rotation.from_rotvec(np.outer(yaws, [0, 0, 1]))
    return (headings * Rotation.from_matrix(robot.level)).as_quat()


def _angles(joint: Joint, times: Array, angles: Array) -> Array:
    """Without the wraps that fell into gaps, and in the turn in which the joint's limits lie."""
    if joint.kind == "prismatic":
        return angles
    if np.ptp(angles) <= wraps.TURN + 0.01:
        endless = joint.kind == "continuous"
        angles = wraps.unwrapped(times, angles, wraps.TURN) if endless else np.unwrap(angles)
    middle = np.median(angles)
    nearest = np.clip(middle, joint.lower, joint.upper)
    turns = np.ceil(abs(middle - nearest) / wraps.TURN) * np.sign(middle - nearest)
    inside = joint.lower <= middle - wraps.TURN * turns <= joint.upper
    return angles - wraps.TURN * turns * inside


def tame(values: Array, floor: float) -> Array:
    """Which rows lie near the median of their neighbours, given how fast those move."""
    middle = np.column_stack([median_filter(column, 9, mode="mirror") for column in values.T])
    step = median_filter(np.abs(np.diff(middle, axis=0, prepend=middle[:1])).max(axis=1), 31)
    return np.abs(values - middle).max(axis=1) <= floor + 5 * step
