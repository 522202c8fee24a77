"""How much slower a motion must be to stay within the joints' limits."""

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_dynamics import Robot

_SHARE = 0.9  # of the rate and torque limits


def slowdown(robot: Robot, rates: Array, torques: Array) -> Array:
    """For each joint, by how much the duration must be multiplied to meet its limits.

    `rates` and the frictionless `torques` have shape (T, n). Without momentum, rates scale with
    1/T, those torques with 1/T², viscous friction with 1/T, and Coulomb friction not at all.
    """
    spare = _SHARE * robot.effort_limit - robot.coulomb_friction * rates.any(axis=0)
    for index in np.flatnonzero(spare <= 0):
        raise FreefloatError(f"The friction of '{robot.joint_names[index]}' takes all its torque.")
    viscous = robot.viscous_friction * np.abs(rates) / (2 * spare)
    by_torque = viscous + np.sqrt(viscous**2 + np.abs(torques) / spare)
    return np.maximum(np.abs(rates) / (_SHARE * robot.rate_limit), by_torque).max(axis=0)
