"""Smooth ways from where the reference is now: to rest, or onto another course."""

from collections.abc import Callable

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_controllers.references.course import Course
from ff_dynamics import State
from ff_dynamics.motion.limiter import Limits
from ff_dynamics.motion.trajectory import (
    QUINTIC_PEAK_ACCELERATION,
    QUINTIC_PEAK_RATE,
    Sample,
    Trajectory,
    at_rest,
)

Aim = Callable[[Array, float], tuple[float, Callable[[float], Course]]]
"""From a position and a time: the least duration of a move, and the course that a move which ends
at some time is to meet."""

SHORTEST_MOVE = 0.5  # s
TURN_PER_REACH = 2.0  # rad of tip rotation that take as long as one reach of travel
_BRAKING_TIME, _SHORTEST_BRAKING = 0.3, 0.01  # s
_ROUNDING = 1e-6  # s: more than that of a time since 1970, so that a first point keeps its rate
_BRAKING_PEAK = 1.5  # of the mean deceleration
_ROOM_SHARE = 0.75  # of the way to the end of the range, that a stop may use


def braking(now: Sample, time: float, limits: Limits, gently: Array) -> Course:
    """Comes to rest without turning back: `gently` [rad/s²], or harder if the range demands it."""
    limits, speed = limits.including(now.position), np.maximum(np.abs(now.rate), 1e-9)
    room = np.abs(np.where(now.rate > 0, limits.upper, limits.lower) - now.position)
    unhurried = max(_BRAKING_TIME, _BRAKING_PEAK * np.max(speed / gently))
    longest = np.min(2 * _ROOM_SHARE * room / speed, where=speed > 1e-3, initial=unhurried)
    duration = max(longest, _BRAKING_PEAK * np.max(speed / limits.acceleration), _SHORTEST_BRAKING)
    rest = at_rest(np.clip(now.position + now.rate * duration / 2, limits.lower, limits.upper))
    curve = Trajectory.between(now._replace(acceleration=rest.rate), rest, 0.0, duration)
    return Course.of(curve, time)


def joining(now: Sample, time: float, aim: Aim, limits: Limits, gently: Array) -> Course:
    """One quintic from `now`, at `time`, and then the course that it is aimed at.

    Where that would pass a limit it is tried more slowly, and then after braking.

    Raises:
        FreefloatError: If none of these is within the limits.
    """
    limits, before = limits.including(now.position), None
    for stretches in ((1, 2, 4), (1, 2, 4, 8, 16)):
        shortest, target = aim(now.position, time)
        for duration in (shortest * stretch for stretch in stretches):
            course = target(arrival := time + duration)
            curve = Trajectory.between(now, course(arrival + _ROUNDING), 0.0, duration)
            if not (objection := limits.objection(curve)):
                joined = Course.of(curve, time).then(arrival, course)
                return before.then(time, joined) if before else joined
        before = braking(now, time, limits, gently)
        now, time = at_rest(before(before.end).position), before.end
    raise FreefloatError(f"The way onto the trajectory {objection}.")


def least_move_time(distance: Array, limits: Limits) -> float:
    """How long a quintic over `distance` takes at half of the limits."""
    size = 2 * np.abs(distance)
    by_acceleration = np.sqrt(QUINTIC_PEAK_ACCELERATION * size / limits.acceleration)
    return float(np.maximum(QUINTIC_PEAK_RATE * size / limits.rate, by_acceleration).max())


def joint_move_time(state: State, distance: Array, rate: float, torque: Array) -> float:
    """How long a quintic over `distance` takes at this peak rate and half of these torques."""
    effort = np.abs(state.configuration.arm_inertia @ distance) / np.maximum(torque / 2, 1e-9)
    by_rate = QUINTIC_PEAK_RATE * np.max(np.abs(distance) / rate)
    return float(max(SHORTEST_MOVE, by_rate, np.sqrt(QUINTIC_PEAK_ACCELERATION * effort.max())))


def tip_move_time(start: Array, goal: Array, speed: float, reach: float) -> float:
    """How long a quintic between two poses takes at a peak `speed` in arm reaches per second."""
    cosine = abs(start[3:] @ goal[3:]) / np.linalg.norm(start[3:]) / np.linalg.norm(goal[3:])
    turn = 2 * np.arccos(min(cosine, 1.0)) / TURN_PER_REACH
    travel = np.linalg.norm(goal[:3] - start[:3]) / reach
    return float(max(SHORTEST_MOVE, QUINTIC_PEAK_RATE * max(travel, turn) / speed))


def continuous_poses(start: Array, poses: Array) -> Array:
    """Poses (x, y, z, qx, qy, qz, qw) with unit quaternions whose signs carry on from `start`."""
    norms = np.linalg.norm(poses[:, 3:], axis=1, keepdims=True)
    if (norms < 1e-6).any():
        raise FreefloatError("A zero quaternion is no orientation.")
    quaternions = np.vstack([start[3:], poses[:, 3:] / norms])
    flips = np.where(np.sum(quaternions[1:] * quaternions[:-1], axis=1) < 0, -1.0, 1.0)
    return np.hstack([poses[:, :3], quaternions[1:] * np.cumprod(flips)[:, None]])


def pose_rates(poses: Array, twists: Array) -> Array:
    """Rates of x, y, z, qx, qy, qz, qw, shape (T, 7), for twists in the world frame."""
    vector, scalar, spin = poses[:, 3:6], poses[:, 6:], twists[:, 3:] / 2
    along = np.sum(spin * vector, axis=1, keepdims=True)
    return np.hstack([twists[:, :3], scalar * spin + np.cross(spin, vector), -along])
