"""From waypoints to checked curves. This touches nothing of the loop's, so it may run beside it."""

from typing import NamedTuple

import numpy as np
from scipy.integrate import trapezoid

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_controllers.references import moves
from ff_dynamics import Robot, State
from ff_dynamics.mechanics.workspace import Workspace
from ff_dynamics.motion.limiter import Limits
from ff_dynamics.motion.trajectory import Trajectory

MAX_POINTS = 10_000
_STILL = 5e-3  # rad/s or m/s: a trajectory must end slower than this
_OTHER_UNITS = 30.0  # times the points' own path, that their twists cannot honestly cover


class Request(NamedTuple):
    """A reference that is within the limits, wherever the way onto it starts.

    Attributes:
        curve: In the request's own time. That of a single point stands still from its start on.
        goal: The single point, as it was given; None if there are several.
        warning: What is doubtful about it, if anything.
    """

    curve: Trajectory
    goal: Array | None
    warning: str = ""

    @property
    def due(self) -> float:
        """The time of its last point [s]."""
        return self.curve.end if self.goal is None else self.curve.start


def joint_request(
    robot: Robot,
    limits: Limits,
    here: Array,
    passed: float,
    times: Array,
    positions: Array,
    rates: Array | None,
    accelerations: Array | None,
) -> Request:
    """Arm waypoints, for a reference that will be `here` when they have run for `passed` [s].

    Those of a continuous joint are all shifted by the whole turns that bring them nearest.
    """
    _check_points(times, positions)
    robot.check_range(positions, "The trajectory")
    continuous = np.array([robot.joints[index].kind == "continuous" for index in robot.arm])
    turns = np.rint((here - _point_at(passed, times, positions)) / (2 * np.pi))
    curve = _curve(limits, times, positions + 2 * np.pi * turns * continuous, rates, accelerations)
    return Request(curve, positions[0] if len(times) == 1 else None)


def tip_request(
    state: State,
    workspace: Workspace | None,
    limits: Limits,
    turns: bool,
    here: Array,
    passed: float,
    times: Array,
    poses: Array,
    twists: Array | None,
) -> Request:
    """Poses in the world, likewise. Unless the task `turns` the tip, its attitude stays `here`."""
    _check_points(times, poses)
    asked = np.array([True, True, not state.robot.planar] + [turns] * 4)
    wanted = moves.continuous_poses(here, np.where(asked, poses, here))
    wanted[:, 3:] *= np.copysign(1.0, _point_at(passed, times, wanted)[3:] @ here[3:])
    warning = _check_distances(wanted, state, workspace) if workspace else ""
    rates = None if twists is None else np.where(asked, moves.pose_rates(wanted, twists), 0.0)
    if rates is not None:
        covered = trapezoid(np.linalg.norm(rates[:, :3], axis=1), times)
        path = np.linalg.norm(np.diff(wanted[:, :3], axis=0), axis=1).sum()
        if covered > _OTHER_UNITS * max(path, 1e-4):
            raise FreefloatError(
                f"The twists cover {covered:.3g} m, and the poses {path:.3g} m. Give them in m/s."
            )
    curve = _curve(limits, times, wanted, rates, None)
    return Request(curve, poses[0] if len(times) == 1 else None, warning)


def _check_points(times: Array, points: Array) -> None:
    if not 0 < len(times) <= MAX_POINTS:
        raise FreefloatError(f"A trajectory may have {MAX_POINTS} points, not {len(times)}.")
    if not (np.isfinite(times).all() and np.isfinite(points).all()):
        raise FreefloatError("A trajectory must hold only finite numbers.")
    if times[0] < 0:
        raise FreefloatError("A trajectory's time_from_start must not be negative.")


def _point_at(time: float, times: Array, points: Array) -> Array:
    return points[max(int(np.searchsorted(times, time, "right")) - 1, 0)]


def _curve(
    limits: Limits, times: Array, points: Array, rates: Array | None, accelerations: Array | None
) -> Trajectory:
    if rates is not None:
        for index in np.flatnonzero(~(np.abs(rates[-1]) <= _STILL)).tolist():
            raise FreefloatError(
                f"The trajectory ends with '{limits.names[index]}' at {rates[-1, index]:.3g} "
                f"{limits.units[index]}/s, and must end at rest."
            )
    if len(times) == 1:
        still = np.zeros((2, 2, points.shape[1]))
        return Trajectory([times[0], times[0] + 1e-3], points[[0, 0]], *still)
    curve = Trajectory(times, points, rates, accelerations)
    if objection := limits.objection(curve):
        raise FreefloatError(f"The trajectory {objection}.")
    return curve


def _check_distances(poses: Array, state: State, workspace: Workspace) -> str:
    """Refuse poses out of reach. Returns a warning if one is in the path-dependent workspace."""
    offsets = (poses[:, :3] - state.mass_centre)[:, : 2 if state.robot.planar else 3]
    distances = np.linalg.norm(offsets, axis=1)
    if beyond := workspace.out_of_reach(distances):
        raise FreefloatError(f"The goal is unreachable: it lies {beyond}.")
    for distance in distances[::-1].tolist():
        if workspace.is_path_dependent(distance):
            return (
                f"The goal, {distance:.3f} m from the mass centre, is in the path-dependent "
                "workspace: the arm may meet a dynamic singularity on the way or there."
            )
    return ""
