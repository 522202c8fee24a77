"""The layout of the base's thrusters, which the plant and the controllers share."""

from dataclasses import dataclass

import numpy as np

from ff_common.arrays import Array
from ff_common.settings import setting

PAIRS = 3


@dataclass(frozen=True)
class Thrusters:
    """Three opposed pairs, 120° apart on a circle about the base's origin, firing along it.

    A pair's command is a duty cycle from −1 to 1. Positive turns the base anticlockwise.
    """

    force: float = setting(0.6, "Thrust of an open valve [N]; 0 for no thrusters", 0, 1e4)
    radius: float = setting(0.17, "Distance of the pairs from the base's origin [m]", 1e-3, 100)
    first_angle_deg: float = setting(0.0, "Bearing of the first pair from the base's x", -360, 360)
    pwm_rate: float = setting(10.0, "Valve cycles per second", 1, 1000)

    @property
    def wrench_per_duty(self) -> Array:
        """Force x, y [N] and torque [N m] on the level base, per pair, shape (3, 3)."""
        angles = np.radians(self.first_angle_deg) + 2 * np.pi / PAIRS * np.arange(PAIRS)
        return self.force * np.array([-np.sin(angles), np.cos(angles), [self.radius] * PAIRS])
