"""A `trajectory.csv`, as what the running controller needs in order to follow it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_controllers.safety.limiter import arm_limits
from ff_controllers.settings import ControllerSettings
from ff_dynamics import Configuration, FreefloatError, Robot
from ff_dynamics.mechanics.rotations import from_quaternion
from ff_dynamics.motion.trajectory import Sample, Trajectory
from ff_dynamics.motion.trajectory_table import SPATIAL_POSE, read_trajectory

_MOST_POINTS = 1500
_STILL = 2e-3  # rad/s: a plan whose base starts slower has no momentum
_LONGEST_EASING = 2.0  # s
_EASING = 8.0  # times rate / acceleration limit, within which a quintic needs half of that limit


@dataclass(frozen=True)
class StoredPlan:
    """The arm's points, and how the base must be at the first of them.

    Attributes:
        attitude: From base to world; None if the file has no pose.
        spin: The base's rate about z at the start [rad/s], which the wheel must first give it.
    """

    times: Array
    arm: Sample
    attitude: Array | None
    spin: float

    @classmethod
    def read(cls, source: str | Path, robot: Robot) -> "StoredPlan":
        """Checked against the robot's limits, and thinned to what one message should carry."""
        table = read_trajectory(source, robot)
        times, positions = table["time"], np.column_stack([table[name] for name in robot.arm_names])
        robot.check_range(positions, str(source))
        thinned = times if len(times) <= _MOST_POINTS else np.linspace(0, times[-1], _MOST_POINTS)
        thinned = _eased(thinned, times, positions, robot)
        arm = Trajectory(times, positions)(thinned)
        if robot.planar and "yaw" in table:
            first, second = (robot.rotation_at(yaw) for yaw in table["yaw"][:2])
        elif set(SPATIAL_POSE[3:]) <= set(table):
            first, second = (
                from_quaternion([table[key][row] for key in SPATIAL_POSE[3:]]) for row in (0, 1)
            )
        else:
            return cls(thinned, arm, None, 0.0)
        # What the arm's first step does not explain of the base's is the momentum's work.
        reaction = Configuration(robot, robot.with_wheels(positions[0])).velocity_map[
            3:6, robot.arm
        ]
        spin = (
            first
            @ (pin.log3(first.T @ second) - reaction @ (positions[1] - positions[0]))
            / times[1]
        )
        if np.linalg.norm(spin) < _STILL:
            return cls(thinned, arm, first, 0.0)
        if not robot.planar:
            raise FreefloatError("A spatial plan with momentum cannot be set up by the wheels.")
        return cls(thinned, arm, first, float(spin[2]))


def _eased(points: Array, times: Array, positions: Array, robot: Robot) -> Array:
    """`points` without those close to an end at which the plan moves, as it does with momentum.

    The arm starts and ends at rest, and one longer piece there spreads the change.
    """
    limit = arm_limits(robot, robot.settings("controller", ControllerSettings())).acceleration
    steps = np.diff(times)[[0, -1]]
    rates = np.abs(np.diff(positions, axis=0)[[0, -1]]) / steps[:, None]
    first, last = np.minimum(_EASING * (rates / limit).max(axis=1), _LONGEST_EASING)
    kept = (points >= first) & (points <= points[-1] - last)
    kept[[0, -1]] = True
    return points[kept]
