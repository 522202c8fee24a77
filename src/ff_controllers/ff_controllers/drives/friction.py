"""Friction compensation that cannot feed a limit cycle."""

import math
from dataclasses import replace

from ff_dynamics import Robot

SAFE_SHARE = 0.7
"""What may depend on feedback. It stays below the true friction if that is declared 40 % high."""
STILL = 0.002  # rad/s: a rate below this is noise


def direction_of(rate: float, still: float) -> float:
    """The rate's sign, faded to zero as the rate falls to `still`."""
    return math.copysign(min(max((abs(rate) / still - 1) / 3, 0.0), 1.0), rate)


def friction_torque(coulomb: float, planned: float, otherwise: float) -> float:
    """All of `coulomb` in the `planned` direction; where none is, a safe share `otherwise`."""
    return coulomb * (planned + SAFE_SHARE * (1 - abs(planned)) * otherwise)


def idealised(robot: Robot, *, friction: bool, play: bool) -> Robot:
    """The robot to compensate, for a simulated plant that may lack `friction` or `play`."""
    lacking = [
        *("coulomb_friction", "viscous_friction") * (not friction),
        *("backlash_deg",) * (not play),
    ]
    drives = tuple(replace(drive, **dict.fromkeys(lacking, 0.0)) for drive in robot.drives)
    if drives == robot.drives:
        return robot
    return robot.with_drives(dict(zip(robot.joint_names, drives, strict=True)))
