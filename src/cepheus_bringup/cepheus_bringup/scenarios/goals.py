"""A scenario's start and reference."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline

from ff_common.arrays import Array, as_vector
from ff_common.settings import setting
from ff_controllers.references.moves import continuous_poses
from ff_controllers.references.tip_sample import TipSample, pose_coordinates
from ff_dynamics import FreefloatError, Robot, State, Tip
from ff_dynamics.mechanics.inverse_kinematics import reach_for
from ff_dynamics.mechanics.rotations import about_z, from_quaternion, to_quaternion
from ff_dynamics.motion.trajectory import Sample, progress

Floats = tuple[float, ...]
Reference = Callable[[float], Sample | TipSample]


@dataclass(frozen=True)
class Start:
    """The joints start at rest, and the mass centre at the origin."""

    joints_deg: Floats = setting((), "Arm angles; with `tip`, a guess that picks the elbow branch")
    tip: Floats = setting((), "Where the tip starts [m]")
    yaw_deg: float = setting(0.0, "Attitude of a planar base")
    quaternion: Floats = setting((), "Attitude of a spatial base, scalar last")
    momentum: Floats = setting((), "Angular momentum in the world [N m s]")

    def state(self, robot: Robot) -> State:
        """The robot at the start."""
        positions = np.clip(0.0, robot.lower, robot.upper)
        if self.joints_deg:
            positions[robot.arm] = robot.from_degrees(self.joints_deg, "start.joints_deg")
        if robot.planar and self.quaternion:
            raise FreefloatError("A planar robot starts at start.yaw_deg, not at a quaternion.")
        rotation = robot.rotation_at(np.radians(self.yaw_deg))
        if self.quaternion:
            rotation = from_quaternion(self.quaternion)
        state = State.of(
            robot, positions, rotation_base_to_world=rotation, momentum=self.momentum or 0.0
        )
        if not self.tip:
            return state
        found = reach_for(state, as_vector(self.tip, len(Tip(state).axes), "start.tip"))
        if found is None:
            raise FreefloatError(f"start.tip {list(self.tip)} is out of reach at that attitude.")
        return replace(state, configuration=found)


@dataclass(frozen=True)
class Goal:
    """With neither `joints_deg` nor `tip`, the robot is asked to stay as it starts."""

    joints_deg: Floats = setting((), "Goal of a joint law")
    tip: Floats = setting((), "Goal of a Cartesian law [m]")
    tip_shift: Floats = setting((), "Or how far the tip moves from its start [m]")
    via: Floats = setting((), "Points that the tip passes on the way, evenly spaced in progress")
    tip_yaw_deg: Floats = setting((), "The tip's final heading, for a planar pose")
    tip_quaternion: Floats = setting((), "The tip's final orientation, for a spatial pose")
    move_time: float = setting(0.0, "Duration of the move [s]; 0 for a step", 0, 1e5)
    timing: str = setting("quintic", "Speed profile", choices=("quintic", "trapezoid"))
    ramp_share: float = setting(0.25, "Of a trapezoid's time, for each ramp", 0.01, 0.5)

    def reference(self, start: State, cartesian: bool) -> Reference:
        """The reference over time, for one kind of law."""
        for_tip = self.tip or self.tip_shift
        if (self.joints_deg and not for_tip) if cartesian else (for_tip and not self.joints_deg):
            wanted = "tip for a Cartesian" if cartesian else "joints_deg for a joint"
            raise FreefloatError(f"The goal needs {wanted} law.")
        points = self._poses(start) if cartesian else self._angles(start)
        path = CubicSpline(np.linspace(0, 1, len(points)), points)
        ramps = self.ramp_share if self.timing == "trapezoid" else None

        @lru_cache(maxsize=1)  # A solver tries many motions at one time, and most moves end early.
        def at(time: float) -> Sample | TipSample:
            done, rate, acceleration = progress(time, self.move_time, ramps)
            slope = path(done, 1)
            sample = Sample(
                path(done), slope * rate, slope * acceleration + path(done, 2) * rate**2
            )
            return TipSample.of(sample) if cartesian else sample

        return lambda time: at(min(time, self.move_time))

    def _angles(self, start: State) -> Array:
        first = start.positions[start.robot.arm]
        if not self.joints_deg:
            return np.array([first, first])
        return np.array([first, start.robot.from_degrees(self.joints_deg, "goal.joints_deg")])

    def _poses(self, start: State) -> Array:
        tip = Tip(start)
        first, size = pose_coordinates(tip).position, len(tip.axes)
        last = first.copy()
        if self.tip:
            last[:size] = as_vector(self.tip, size, "goal.tip")
        if self.tip_shift:
            last[:size] += as_vector(self.tip_shift, size, "goal.tip_shift")
        if self.tip_yaw_deg:
            yaw = np.radians(as_vector(self.tip_yaw_deg, 1, "goal.tip_yaw_deg")[0])
            present = np.arctan2(*tip.rotation_tip_to_world[1::-1, 0])
            last[3:] = to_quaternion(about_z(yaw - present) @ tip.rotation_tip_to_world)
        if self.tip_quaternion:
            last[3:] = as_vector(self.tip_quaternion, 4, "goal.tip_quaternion")
        if len(self.via) % size:
            raise FreefloatError(f"Each point of goal.via needs {size} coordinates.")
        poses = np.linspace(
            first, continuous_poses(first, last[None])[0], len(self.via) // size + 2
        )
        poses[1:-1, :size] = np.reshape(self.via, (-1, size))
        return poses
