"""Thruster valves under pulse-width modulation."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ff_common.arrays import Array, as_vector
from ff_dynamics.description.thrusters import PAIRS, Thrusters


class Valves:
    """Each cycle takes the newest duty, and opens one valve of each pair for that share of it."""

    def __init__(self, thrusters: Thrusters) -> None:
        self._rate = thrusters.pwm_rate
        self._wrench = thrusters.wrench_per_duty
        self._commanded = self._duty = np.zeros(PAIRS)
        self._cycle = -1
        self.are_in_use = False

    def command(self, duty: ArrayLike) -> None:
        """Set the duty cycles, −1 to 1, from the next cycle on."""
        self._commanded = np.clip(as_vector(duty, PAIRS, "A thruster command"), -1, 1)
        self.are_in_use |= bool(self._commanded.any())

    def close(self) -> None:
        """Shut all valves from the next cycle on."""
        self._commanded = np.zeros(PAIRS)

    def mean_wrench(self, time: float, step: float) -> Array:
        """Force x, y [N] and torque [N m] on the level base, averaged over the next step."""
        start, end = time * self._rate + 1e-9, (time + step) * self._rate + 1e-9
        opened = np.zeros(PAIRS)
        for cycle in range(math.floor(start), math.ceil(end - 2e-9)):
            if cycle != self._cycle:
                self._cycle, self._duty = cycle, self._commanded
            if self._duty.any():
                share = np.minimum(np.abs(self._duty), end - cycle) - max(start - cycle, 0.0)
                opened += np.sign(self._duty) * np.maximum(share, 0.0)
        return self._wrench @ opened / (end - start)
