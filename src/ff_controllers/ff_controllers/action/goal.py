"""One goal of the action: what it asks for, and whether the measured joints do that."""

import math
from collections.abc import Mapping
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FreefloatError, UnknownNameError
from ff_controllers.action.tolerances import Constraints, Tolerances, violation
from ff_controllers.references.requests import MAX_POINTS
from ff_dynamics import Robot
from ff_dynamics.motion.trajectory import Sample, Trajectory

_STILL = 5e-3  # rad/s, as for the controller's own topic


class Code(IntEnum):
    """As in control_msgs."""

    SUCCESSFUL = 0
    INVALID_GOAL = -1
    PATH_TOLERANCE_VIOLATED = -4
    GOAL_TOLERANCE_VIOLATED = -5


class Outcome(NamedTuple):
    """How a goal ended."""

    code: Code
    text: str
    cancelled: bool = False


class Feedback(NamedTuple):
    """At `stamp`, and `since_start` [s]: the goal's joints' positions and rates, shape (2, j)."""

    stamp: float
    since_start: float
    desired: Array
    actual: Array
    error: Array


class Goal:
    """Errors are measured from the trajectory that was asked for, not from the limited one.

    Attributes:
        message: The action's goal.
        name: Under which the controller has been sent it; "" until then.
        end: The stamp of its last point [s]; None until the controller has taken it.

    Raises:
        FreefloatError: If it is malformed.
    """

    def __init__(self, message: Any, robot: Robot, defaults: Constraints) -> None:
        self.message, self.names = message, list(message.trajectory.joint_names)
        self.name, self.cancel_asked = "", False
        self.end: float | None = None
        self.feedback: Feedback | None = None
        self.outcome: Outcome | None = None
        times, self._curve = _curve(message.trajectory, robot)
        self._first, self.duration = float(times[0]), float(times[-1])
        self.stamp = _seconds(message.trajectory.header.stamp)
        self._tolerances = Tolerances.of(message, robot.arm_names, defaults)
        self._in_arm = [robot.arm_names.index(name) for name in self.names]
        self._columns = robot.arm[self._in_arm]
        self._wraps = np.array([robot.joints[i].kind == "continuous" for i in self._columns])
        self._lead_in: Trajectory | None = None
        self._taken_at = -math.inf

    def schedule(self, status: Mapping[str, str]) -> None:
        """Take the times from the controller, which may have put the trajectory off."""
        self._taken_at, self._lead_in = float(status["time"]), None
        self.end = self._taken_at + float(status["time_to_goal"])

    def lead_in(self, status: Mapping[str, str]) -> None:
        """The way to the first point is the controller's: one quintic, which any sample gives."""
        now = float(status["time"])
        if (
            self.end is None
            or not self.stamp <= now < self.end - self.duration + self._first - 0.01
        ):
            return
        reference = np.array(status["joint_reference"].split(), float).reshape(3, -1)
        here, there = Sample(*reference[:, self._in_arm]), self._curve(self._first)
        there = there._replace(position=here.position + self._short(there.position - here.position))
        left = self.end - self.duration + self._first - now
        self._lead_in = Trajectory.between(here, there, now - self.end + self.duration, left)

    def judge(self, stamp: float, positions: Array, rates: Array) -> Outcome | None:
        """Compare a sample of all joints with the trajectory. Returns an outcome if it ends it."""
        if self.end is None or stamp < self._taken_at:
            return None
        since = stamp - self.end + self.duration
        actual = np.array([positions[self._columns], rates[self._columns]])
        curve = self._curve if since >= self._first else self._lead_in
        if curve is None or since < curve.start:  # The old reference still goes on.
            return None
        desired = np.array(curve(since)[:2])
        error = np.array([self._short(desired[0] - actual[0]), desired[1] - actual[1]])
        self.feedback = Feedback(stamp, since, desired, actual, error)
        if stamp < self.end:
            if problem := violation(error, self._tolerances.path, self.names):
                text = f"Aborted due to path tolerance violation. {problem}"
                return Outcome(Code.PATH_TOLERANCE_VIOLATED, text)
        elif not (problem := violation(error, self._tolerances.goal, self.names)):
            return Outcome(Code.SUCCESSFUL, "Goal successfully reached!")
        elif stamp - self.end > self._tolerances.time:
            text = f"Aborted {stamp - self.end:.2f} s after the end. {problem}"
            return Outcome(Code.GOAL_TOLERANCE_VIOLATED, text)
        return None

    def _short(self, turn: Array) -> Array:
        return turn - math.tau * np.rint(turn / math.tau) * self._wraps


def _curve(trajectory: Any, robot: Robot) -> tuple[Array, Trajectory]:
    """Its times, and the curve that the controller lays through its points."""
    names, points = list(trajectory.joint_names), trajectory.points
    if not (names and 0 < len(points) <= MAX_POINTS):
        raise FreefloatError(f"A trajectory needs joint names, and 1 to {MAX_POINTS} points.")
    for name in names:
        if name not in robot.arm_names:
            raise UnknownNameError("arm joint", name, robot.arm_names, "This robot")
        if names.count(name) > 1:
            raise FreefloatError(f"The trajectory names '{name}' twice.")
    if any(any(point.effort) for point in points):
        raise FreefloatError("A trajectory must hold no efforts: the law computes them.")

    def table(field: str) -> Array | None:
        rows = [getattr(point, field) for point in points]
        if any(len(row) != len(names) for row in rows if len(row) or field == "positions"):
            raise FreefloatError(f"Each point needs {len(names)} {field}, one for each joint name.")
        return np.array(rows, float) if all(map(len, rows)) else None

    times = np.array([_seconds(point.time_from_start) for point in points])
    positions, rates = np.asarray(table("positions")), table("velocities")
    if not (np.abs(points[-1].velocities) <= _STILL).all():
        raise FreefloatError("A trajectory must end at rest.")
    if len(points) == 1:
        return times, Trajectory([times[0], times[0] + 1e-3], positions[[0, 0]])
    return times, Trajectory(times, positions, rates, table("accelerations"))


def _seconds(time: Any) -> float:
    return float(time.sec + 1e-9 * time.nanosec)
