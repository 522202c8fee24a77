"""How far the measured robot is from a goal."""

import json
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cepheus_bringup.client.status import Status
from ff_common.arrays import Array

JOINT_TOLERANCE = math.radians(0.25)  # A goal on a limit is held 0.23° inside it.
TIP_TOLERANCE = 0.005  # of the arm's reach
TURN_TOLERANCE = math.radians(0.5)  # with that, and in proportion with any other
WHEEL_TOLERANCE = 0.5  # rad/s

_SHOWN = {"rad": (180 / math.pi, "°"), "m": (1000.0, " mm"), "rad/s": (1.0, " rad/s")}


class Gap(NamedTuple):
    """One distance to the goal, in `unit`, and how large it may be on arrival."""

    subject: str
    size: float
    tolerance: float
    unit: str

    @property
    def excess(self) -> float:
        """The size in tolerances. What is not a number is not near."""
        return math.inf if math.isnan(self.size) else self.size / self.tolerance

    def shown(self, value: float) -> str:
        """A value in this gap's unit, as people read it."""
        scale, symbol = _SHOWN[self.unit]
        return f"{value * scale:.{2 if value * scale < 10 else 1}f}{symbol}"


Measure = Callable[[Status], list[Gap]]


def joint_gaps(goal: Array, tolerance: float, status: Status) -> list[Gap]:
    """A continuous joint is there at any whole number of turns."""
    kinds, gaps = json.loads(status.values["arm_joints"]), []
    for (name, kind), error in zip(kinds.items(), goal - status.positions, strict=True):
        size = abs(math.remainder(error, math.tau) if kind == "continuous" else error)
        gaps.append(Gap(f"'{name}'", size, tolerance, "m" if kind == "prismatic" else "rad"))
    return gaps


def tip_gaps(goal: Array, tolerance: float, status: Status) -> list[Gap]:
    """`goal` is a pose with a unit quaternion, which counts only if the law's task is the pose."""
    tip, axes = np.asarray(status.tip), 2 if json.loads(status.values["planar"]) else 3
    gaps = [Gap("The tip", float(np.linalg.norm((goal - tip)[:axes])), tolerance, "m")]
    if status.values.get("task") == "pose":
        chord = min(np.linalg.norm(goal[3:] + sign * tip[3:]) for sign in (1, -1))
        allowed = TURN_TOLERANCE * tolerance / (TIP_TOLERANCE * float(status.values["reach"]))
        gaps.append(Gap("The tip's orientation", 4 * math.asin(chord / 2), allowed, "rad"))
    return gaps


def wheel_gaps(goal: Array, tolerance: float, status: Status) -> list[Gap]:
    """Of their rates."""
    errors = zip(status.wheel_names, goal - status.wheel_rates, strict=True)
    return [Gap(f"'{name}'", abs(error), tolerance, "rad/s") for name, error in errors]
