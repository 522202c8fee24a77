"""From goals and waypoints to smooth trajectories that start where the reference is now."""

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_controllers.references.tip_sample import coordinate_rates
from ff_dynamics import State
from ff_dynamics.motion.trajectory import (
    QUINTIC_PEAK_ACCELERATION,
    QUINTIC_PEAK_RATE,
    Sample,
    Trajectory,
    at_rest,
)

SHORTEST_MOVE = 0.5  # s
MAX_POINTS = 10_000
_BRAKING_TIME = 0.3  # s
_TURN_PER_REACH = 2.0  # rad of tip rotation that take as long as one reach of travel
_SAME_PLACE = 2e-3  # rad or m: a trajectory that starts this near needs no lead-in


def braking(now: Sample, time: float, duration: float = _BRAKING_TIME) -> Trajectory:
    """Comes to rest from the present velocity, without turning back."""
    rest = at_rest(now.position + now.rate * duration / 2)
    return Trajectory.between(now._replace(acceleration=rest.rate), rest, time, duration)


def joint_move_time(state: State, distance: Array, rate: Array, torque: Array) -> float:
    """How long a quintic over `distance` takes at these peak rates and half of these torques."""
    effort = np.abs(state.configuration.arm_inertia @ distance) / np.maximum(torque / 2, 1e-9)
    by_rate = QUINTIC_PEAK_RATE * np.max(np.abs(distance) / rate)
    return float(max(SHORTEST_MOVE, by_rate, np.sqrt(QUINTIC_PEAK_ACCELERATION * effort.max())))


def tip_move_time(start: Array, goal: Array, speed: float, reach: float) -> float:
    """How long a quintic between two poses takes at a peak `speed` in arm reaches per second."""
    cosine = abs(start[3:] @ goal[3:]) / np.linalg.norm(start[3:]) / np.linalg.norm(goal[3:])
    turn = 2 * np.arccos(min(cosine, 1.0)) / _TURN_PER_REACH
    travel = np.linalg.norm(goal[:3] - start[:3]) / reach
    return float(max(SHORTEST_MOVE, QUINTIC_PEAK_RATE * max(travel, turn) / speed))


def joined(
    now: Sample,
    time: float,
    lead_in: float,
    times: Array,
    positions: Array,
    rates: Array | None = None,
    accelerations: Array | None = None,
) -> Trajectory:
    """A trajectory from `now`, at `time`, through points at `times` after it.

    If the first point is elsewhere and due sooner than `lead_in` [s], all points are put off.
    """
    if len(times) > MAX_POINTS:
        raise FreefloatError(f"A trajectory may have {MAX_POINTS} points, not {len(times)}.")
    if times[0] < 0:
        raise FreefloatError("A trajectory's time_from_start must not be negative.")
    if len(times) == 1:
        return Trajectory.between(now, at_rest(positions[0]), time, max(times[0], lead_in))
    points = Trajectory(times, positions, rates, accelerations)(times)
    near = np.abs(positions[0] - now.position).max() < _SAME_PLACE
    times = times + max((0.0 if near else lead_in) - times[0], 0.0)
    keep = times > 0.05 if near and times[-1] > 0.05 else times > 0
    stacked = (np.vstack([first, part[keep]]) for first, part in zip(now, points, strict=True))
    return Trajectory(time + np.append(0.0, times[keep]), *stacked)


def continuous_poses(start: Array, poses: Array) -> Array:
    """Poses (x, y, z, qx, qy, qz, qw) with unit quaternions whose signs carry on from `start`."""
    norms = np.linalg.norm(poses[:, 3:], axis=1, keepdims=True)
    if (norms < 1e-6).any():
        raise FreefloatError("A zero quaternion is no orientation.")
    quaternions = np.vstack([start[3:], poses[:, 3:] / norms])
    flips = np.where(np.sum(quaternions[1:] * quaternions[:-1], axis=1) < 0, -1.0, 1.0)
    return np.hstack([poses[:, :3], quaternions[1:] * np.cumprod(flips)[:, None]])


def pose_rates(poses: Array, twists: Array) -> Array:
    """`coordinate_rates` for each of several poses."""
    return np.array([coordinate_rates(*pair) for pair in zip(poses, twists, strict=True)])
