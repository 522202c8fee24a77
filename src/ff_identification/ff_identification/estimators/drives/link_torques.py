"""The torques that the links alone take to move as a log shows, beside those that it recorded."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from ff_common.arrays import Array
from ff_dynamics import Drive
from ff_dynamics.mechanics.path_dynamics import PathDynamics
from ff_identification.estimators.drives.link_sides import with_sides
from ff_identification.estimators.segments import Segment, integral, interpolate
from ff_identification.logs import Log

STEP = 0.01  # s
_MOMENTUM_SMOOTHING = 0.3  # s
_SHORTEST_DRAG_TIME = 10.0  # s


@dataclass(frozen=True)
class Motion:
    """One segment on an even grid. All but `times` [s] have shape (T, n).

    Differences are left unsmoothed, so that one filter can later treat all terms alike.

    Attributes:
        rates, accelerations: Of the motors, at the joints [rad/s, rad/s²].
        link_torques: What the links take, with the rotors' spin but not their inertia [N m].
    """

    log: Log
    times: Array
    rates: Array
    accelerations: Array
    link_torques: Array

    def recorded(self, joint: int, delay: float) -> Array:
        """The mean torque [N m] over each step, if it acted `delay` [s] late; NaN if unknown."""
        log, torques = self.log, np.asarray(self.log.torques)[1:, joint]
        edges = np.append(self.times, self.times[-1] + STEP) - STEP / 2 - delay
        known = np.isfinite(torques)
        impulse, seen = (
            np.diff(np.interp(edges, log.times, integral(values * np.diff(log.times))))
            for values in (np.where(known, torques, 0.0), known)
        )
        return np.where(seen > 0.999 * STEP, impulse / STEP, np.nan)


def motion_of(segment: Segment, log: Log, latency: float) -> Motion:
    """The segment's motion, with the play that its robot has and a mocap `latency` [s]."""
    robot = segment.robot
    times = np.arange(segment.times[0], segment.times[-1], STEP)
    links = motors = CubicSpline(segment.times, segment.positions)(times)
    plays = np.array([robot.drives[index].play for index in robot.arm])
    if plays.any():
        bare = robot.with_drives(dict.fromkeys(robot.arm_names, Drive()))
        offsets = (
            with_sides(segment, bare, plays, latency).link_positions(plays) - segment.positions
        )
        links = motors + interpolate(times, segment.times, offsets)
    return Motion(
        log, times[1:-1], *_differences(motors), _torques(segment, times + latency, links)
    )


def _differences(positions: Array) -> tuple[Array, Array]:
    """Rates and accelerations at all but the first and the last position."""
    return (positions[2:] - positions[:-2]) / (2 * STEP), np.diff(positions, 2, axis=0) / STEP**2


def _torques(segment: Segment, pose_times: Array, positions: Array) -> Array:
    """Inverse dynamics. The poses give only the slowly changing momentum, and the drag on it."""
    robot, axes = segment.robot, segment.robot.turning_axes
    rates, accelerations = _differences(positions)
    path = PathDynamics(robot, positions[1:-1])
    to_base = axes @ segment.to_world(pose_times[1:-1]).swapaxes(1, 2)
    turned = interpolate(pose_times, segment.pose_times, segment.turned)
    base_rates = np.einsum("tij,tj->ti", to_base, _differences(turned)[0])
    measured = path.momenta_in_base(base_rates, rates)
    momenta, turned = np.einsum("tji,tj->ti", to_base, measured), turned[1:-1]

    # Viscous drag takes momentum in proportion to the turn.
    turned = turned - turned.mean(axis=0)
    most = path.locked_inertia()[0].max() / _SHORTEST_DRAG_TIME
    drag = np.clip(-np.sum(momenta * turned) / (np.sum(turned**2) + 1e-12), 0.0, most)
    steady = gaussian_filter1d(momenta + drag * turned, _MOMENTUM_SMOOTHING / STEP, axis=0)
    momenta = np.einsum("tij,tj->ti", to_base, steady - drag * turned)
    torques = path.torques(rates, accelerations, momenta)
    torques += drag * np.einsum("ti,tij->tj", base_rates, path.velocity_map[:, 3:6])
    return torques - accelerations * robot.model.armature[robot.velocity_index]
