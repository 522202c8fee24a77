"""Friction compensation that cannot feed a limit cycle."""

from dataclasses import replace

import numpy as np

from ff_common.arrays import Array
from ff_dynamics import Robot

SAFE_SHARE = 0.7
"""What may depend on feedback. It stays below the true friction if that is declared 40 % high."""
STILL = 0.002  # rad/s: a rate below this is noise


def direction_of(rates: Array, still: Array) -> Array:
    """Each rate's sign, faded to zero as the rate falls to `still`."""
    size = (np.abs(rates) / still - 1) / 3
    return np.copysign(np.minimum(np.maximum(size, 0.0), 1.0), rates)


def friction_torque(coulomb: Array, planned: Array, otherwise: Array) -> Array:
    """All of `coulomb` in the `planned` direction; where none is, a safe share `otherwise`."""
    return coulomb * (planned + SAFE_SHARE * (1 - np.abs(planned)) * otherwise)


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
