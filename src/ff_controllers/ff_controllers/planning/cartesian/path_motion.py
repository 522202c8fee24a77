"""Joint, attitude and torque histories for a tip path. Nanos & Papadopoulos (2012), Eqs. 3, 8."""

from dataclasses import replace

import numpy as np
from scipy.integrate import solve_ivp

from ff_common.arrays import Array
from ff_controllers.planning.cartesian.follower import Follower
from ff_controllers.planning.cartesian.starting_poses import BRANCHES, starting_points
from ff_controllers.planning.limits import slowdown
from ff_controllers.planning.motion import LONGEST, Motion, row_times
from ff_controllers.references.tip_sample import coordinate_rates
from ff_dynamics import FreefloatError, State, Tip
from ff_dynamics.mechanics.rotations import from_quaternion, to_quaternion
from ff_dynamics.motion.trajectory import quintic


class BlockedError(FreefloatError):
    """The path cannot be completed from an attitude.

    Attributes:
        place: Where the tip stops [m]; None if it cannot even reach the start.
        point: The start that gets farthest, as (0, attitude, arm positions).
        share: How much of the path's duration can be followed from there.
    """

    def __init__(
        self, cause: str, place: Array | None = None, point: Array | None = None, share: float = 0.0
    ) -> None:
        super().__init__(cause)
        self.place, self.point, self.share = place, point, share


def best_start(follower: Follower, attitude: Array, margin: float, branch: str = "") -> Array:
    """Of the starts at one attitude, the point with the most clearance; or why there is none."""
    points, _, branches = starting_points(follower, attitude[None])
    points = (
        points[[branch in ("", BRANCHES[index]) for index in branches]] if len(points) else points
    )
    if not len(points):
        raise BlockedError("From this attitude the path's start is out of reach.")
    return checked(follower, points, margin)


def checked(follower: Follower, points: Array, margin: float, step: float = 0.02) -> Array:
    """The point that completes the path with the most clearance; or where the best one fails."""
    outcome = follower.trace(points, margin, step)
    if outcome.completed.any():
        return points[np.argmax(np.where(outcome.completed, outcome.clearance, -np.inf))]
    index = int(np.argmax(outcome.ends[:, 0]))
    end, model, path = outcome.ends[index], follower.model, follower.path
    place = path.place(end[:1])[0]
    where = f"({', '.join(f'{value:.3f}' for value in place)}) m"
    cause = f"The arm turns singular at {where}, where |S| falls to the margin of {margin:.3g}."
    if not outcome.in_limits[index]:
        past = np.maximum(model.lower - end[-model.size :], end[-model.size :] - model.upper)
        cause = f"Joint '{model.robot.arm_names[np.argmax(past)]}' reaches its limit at {where}."
    shares = np.linspace(0, 1, 2001)
    share = float(end[0])
    if path.timeless and path.quintic:
        share = float(np.interp(end[0], quintic(shares)[0], shares))
    raise BlockedError(cause, place, points[index], share)


def follow(follower: Follower, point: Array, share: float = 1.0) -> Motion:
    """The motion from a starting point over `share` of the path, by the full model."""
    robot, path, size = follower.model.robot, follower.path, follower.model.size
    attitude = point[1:-size]
    rotation = robot.rotation_at(attitude[0]) if robot.planar else from_quaternion(attitude)

    def state_at(time: float, values: Array) -> State:
        pose = {"rotation_base_to_world": from_quaternion(values[:4]), "momentum": path.momentum}
        positions = robot.with_wheels(values[4:])
        tip = Tip(State.of(robot, positions, **pose))
        wanted = path.at(np.array([time / path.duration])).rate[0] / path.duration
        return State.of(
            robot,
            positions,
            robot.with_wheels(np.linalg.solve(tip.jacobian, wanted - tip.velocity)),
            **pose,
        )

    def slope(time: float, values: Array) -> Array:
        state = state_at(time, values)
        twist = np.append(np.zeros(3), state.rotation_base_to_world @ state.base_rate)
        turning = coordinate_rates(np.append(np.zeros(3), values[:4]), twist)[3:]
        return np.concatenate([turning, state.rates[robot.arm]])

    times = row_times(max(share * path.duration, 1e-6))
    start = np.concatenate([to_quaternion(rotation), point[-size:]])
    solution = solve_ivp(slope, times[[0, -1]], start, "DOP853", times, rtol=1e-9, atol=1e-10)
    states = [state_at(time, values) for time, values in zip(solution.t, solution.y.T, strict=True)]
    wanted = path.at(solution.t / path.duration).acceleration / path.duration**2
    accelerations = []
    for state, acceleration in zip(states, wanted, strict=True):
        tip = Tip(state)
        accelerations.append(np.linalg.solve(tip.jacobian, acceleration - tip.drift_acceleration))
    return Motion(solution.t, states, robot.with_wheels(np.array(accelerations)))


def follow_within_limits(follower: Follower, point: Array) -> Motion:
    """`follow`, more slowly if a joint would pass its rate or torque limit.

    That is only possible without momentum. With it, another duration is another way.
    """
    motion, robot, path = follow(follower, point), follower.model.robot, follower.path
    rates = np.array([state.rates for state in motion.states])
    usage = slowdown(robot, rates, motion.torques() - robot.friction_torque(rates))
    if usage.max() <= 1:
        return motion
    duration = float(np.ceil(path.duration * usage.max() * 1.02))
    if not path.timeless or duration > LONGEST:
        raise FreefloatError(
            f"Joint '{robot.joint_names[np.argmax(usage)]}' would pass its rate or torque limit. "
            f"Try --duration {min(duration, LONGEST):g}, or a larger --margin."
        )
    motion = follow(Follower(follower.model, replace(path, duration=duration)), point)
    motion.notes.append(f"The move takes {duration:g} s, to stay within the joints' limits.")
    return motion
