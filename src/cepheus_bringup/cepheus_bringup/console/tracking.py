"""Telemetry in the coordinates that the law follows: the arm's joints, or the tip."""

import math
from typing import NamedTuple

import numpy as np

from ff_common.arrays import Array
from ff_controllers.telemetry import Telemetry
from ff_dynamics import Configuration, Robot, State, Tip
from ff_dynamics.mechanics.rotations import from_quaternion


class Axis(NamedTuple):
    """One coordinate as the page shows it: in `unit`, of which `scale` make one rad or m."""

    name: str
    unit: str
    scale: float


class Tracking(NamedTuple):
    """T samples of k coordinates and n joints, in SI units.

    Attributes:
        time: Shape (T,).
        reference, actual: Shape (T, k). Without a running law, the reference is NaN.
        torque, momentum: Shapes (T, n) and (T, 3).
    """

    time: Array
    reference: Array
    actual: Array
    torque: Array
    momentum: Array


def axes_of(robot: Robot, cartesian: bool) -> list[Axis]:
    """The coordinates of a law of that kind."""
    if cartesian:
        return [Axis(f"tip {name}", "mm", 1000.0) for name in ("xy" if robot.planar else "xyz")]
    joints = [robot.joints[index] for index in robot.arm]
    return [
        Axis(each.name, *(("mm", 1000.0) if each.kind == "prismatic" else ("°", math.degrees(1))))
        for each in joints
    ]


def tracking_of(samples: Telemetry, robot: Robot, cartesian: bool) -> Tracking:
    """Samples under a law of the other kind get no reference."""
    reference, actual = samples.joint_reference, samples.positions[:, robot.arm]
    if cartesian:
        tips = [Tip(state_of(samples, robot, row)).position for row in range(len(actual))]
        count = len(axes_of(robot, cartesian))
        reference, actual = samples.tip_reference[:, :count], np.array(tips)[:, :count]
    return Tracking(samples.time[:, 0], reference, actual, samples.torque, samples.momentum)


def state_of(samples: Telemetry, robot: Robot, row: int) -> State:
    """Where the robot is at one sample. Its rates are left at zero."""
    positions, rotation = samples.positions[row], from_quaternion(samples.attitude[row])
    configuration = Configuration(robot, positions)
    return State(
        configuration, 0 * positions, rotation, samples.momentum[row], samples.mass_centre[row]
    )


def joined(parts: list[Tracking]) -> Tracking:
    """One after the other."""
    return Tracking(*map(np.concatenate, zip(*parts, strict=True)))
