"""How far a goal of the action lets the joints stray."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FreefloatError, UnknownNameError
from ff_common.settings import setting

_ERASED = -1.0
_KINDS = ("position", "velocity")


@dataclass(frozen=True)
class Constraints:
    """What holds where a goal gives no tolerance. Zero means no limit."""

    path_tolerance: float = setting(0.0, "Of each position on the way [rad]", 0, 10, live=True)
    goal_tolerance: float = setting(0.01, "Of each position at the end [rad]", 0, 10, live=True)
    stopped_velocity_tolerance: float = setting(
        0.01, "Of each rate at the end [rad/s]", 0, 10, live=True
    )
    goal_time: float = setting(5.0, "To meet those two, after the end [s]", 0, 3600, live=True)


class Tolerances(NamedTuple):
    """Of positions and of rates, shape (2, joints), and of time [s]. Infinite means none."""

    path: Array
    goal: Array
    time: float

    @classmethod
    def of(cls, goal: Any, arm_names: Sequence[str], defaults: Constraints) -> "Tolerances":
        """Those of the goal's joints. In a goal, 0 is the default, and -1 erases that."""
        columns = [arm_names.index(name) for name in goal.trajectory.joint_names]

        def table(entries: Iterable[Any], *usual: float) -> Array:
            values = np.repeat([[each or math.inf] for each in usual], len(arm_names), axis=1)
            for entry in entries:
                if entry.name not in arm_names:
                    raise UnknownNameError("arm joint", entry.name, arm_names, "This robot")
                for row, kind in enumerate(_KINDS):
                    given, name = getattr(entry, kind), f"The {kind} tolerance of '{entry.name}'"
                    values[row, arm_names.index(entry.name)] = _resolved(given, usual[row], name)
            return values[:, columns]

        late = goal.goal_time_tolerance.sec + 1e-9 * goal.goal_time_tolerance.nanosec
        return cls(
            table(goal.path_tolerance, defaults.path_tolerance, 0.0),
            table(
                goal.goal_tolerance, defaults.goal_tolerance, defaults.stopped_velocity_tolerance
            ),
            _resolved(late, defaults.goal_time, "goal_time_tolerance"),
        )


def violation(errors: Array, tolerances: Array, names: Sequence[str]) -> str:
    """Which error, of shape (2, joints), is past its tolerance; "" if none is."""
    for row, column in np.argwhere(np.abs(errors) > tolerances):
        return (
            f"The {_KINDS[row]} of '{names[column]}' is off by {abs(errors[row, column]):.3g}, "
            f"and may be by {tolerances[row, column]:g}."
        )
    return ""


def _resolved(given: float, default: float, name: str) -> float:
    if math.isclose(given, _ERASED):
        return math.inf
    if not given >= 0:
        raise FreefloatError(f"{name} must be positive, 0 for the default or -1 for none.")
    return given or default or math.inf
