"""The flags that describe a tip path, for `attitudes` and `plan cartesian`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ff_common.arrays import Array, as_vector
from ff_common.settings import setting
from ff_controllers.planning.cartesian.attitudes import Candidate
from ff_controllers.planning.cartesian.planner import ELBOWS, CartesianPlanner
from ff_controllers.planning.motion import LONGEST
from ff_dynamics import FreefloatError, Robot
from ff_dynamics.mechanics.rotations import from_quaternion, to_quaternion

Floats = tuple[float, ...]


@dataclass(frozen=True)
class MarginOption:
    """How far to keep from a singularity."""

    margin: Floats = setting(
        (),
        "Least |D det J_q|, or for a spatial robot |det J_q|; else 3 % or 0.5 % of the largest",
        0,
        1e12,
    )

    @property
    def given_margin(self) -> float | None:
        """None for the default."""
        return float(as_vector(self.margin, 1, "--margin")[0]) if self.margin else None


@dataclass(frozen=True)
class PathOptions(MarginOption):
    """Points are relative to the mass centre."""

    start: Floats = setting((), "Where the tip starts, from the mass centre [m]")
    goal: Floats = setting((), "Where it ends [m]")
    via: Floats = setting((), "Points on the way, one after the other [m]")
    momentum: Floats = setting((), "Angular momentum [N m s]")
    duration: float = setting(20.0, "Of the move, which has quintic timing [s]", 0.1, LONGEST)
    elbow: str = setting("any", "The arm's branch", choices=tuple(ELBOWS))
    attitude_deg: Floats = setting((), "A planar base's present yaw")
    quaternion: Floats = setting((), "A spatial base's present attitude, scalar last")

    def planner(self, robot: Robot) -> CartesianPlanner:
        """The robot on this path."""
        size = 2 if robot.planar else 3
        if len(self.via) % size:
            raise FreefloatError(f"Each point of --via needs {size} coordinates.")
        start, goal = as_vector(self.start, size, "--start"), as_vector(self.goal, size, "--goal")
        return CartesianPlanner(
            robot,
            np.vstack([start, np.reshape(self.via, (-1, size)), goal]),
            self.duration,
            momentum=self.momentum or 0.0,
            margin=self.given_margin,
            elbow=self.elbow,
        )

    def attitude(self, robot: Robot) -> Array | None:
        """The present attitude as a yaw [rad] or a quaternion, if it is given."""
        if self.quaternion if robot.planar else self.attitude_deg:
            raise FreefloatError(
                "A planar robot takes --attitude-deg, and a spatial one --quaternion."
            )
        if self.attitude_deg:
            return np.radians(as_vector(self.attitude_deg, 1, "--attitude-deg"))
        return to_quaternion(from_quaternion(self.quaternion)) if self.quaternion else None


def as_json(candidate: Candidate, present: Array | None = None) -> dict[str, Any]:
    """A start, and how far the base must turn from `present` to reach it."""
    attitude = candidate.attitude
    entry: dict[str, Any] = {"quaternion": attitude.tolist()}
    if len(attitude) == 1:
        entry = {"attitude_deg": float(np.degrees(attitude[0]) % 360)}
    if present is not None:
        turn = np.angle(np.exp(1j * (attitude[0] - present[0])))
        if len(attitude) > 1:
            turn = (Rotation.from_quat(attitude) * Rotation.from_quat(present).inv()).magnitude()
        entry["turn_deg"] = float(np.degrees(turn))
    joints = np.degrees(candidate.positions).tolist()
    return entry | {
        "branch": candidate.branch,
        "joints_deg": joints,
        "clearance": candidate.clearance,
    }


def as_flags(entry: dict[str, Any]) -> str:
    """The flags that choose a start which `as_json` has described."""
    elbow = f"--elbow {entry['branch'].removeprefix('elbow_')}"
    if "attitude_deg" in entry:
        return f"--attitude-deg {entry['attitude_deg']:.1f} {elbow}"
    return f"--quaternion {' '.join(f'{value:.4f}' for value in entry['quaternion'])} {elbow}"
