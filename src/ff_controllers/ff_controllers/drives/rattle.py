"""Hears a motor bang to and fro in its play."""

import numpy as np

from ff_common.arrays import Array
from ff_controllers.drives.play_guard import SHORTEST_BEAT

_NOISE = 0.01  # rad/s: the torque that damps less than this is no rattle
_SWING, _SWINGS = 12, 3  # that many reversals, each within so many beats of the last


class Rattle:
    """A rattle is a torque that reverses quickly and repeatedly, beyond the joint's friction."""

    def __init__(self, friction: Array, period: float) -> None:
        self._friction, self._beats = friction, min(period / SHORTEST_BEAT, 1.0)
        self._side, self._swings, self._since = np.zeros((3, len(friction)))

    def tune(self, damping: Array) -> None:
        """Take the joints' Kd."""
        self._audible = 1.5 * self._friction + _NOISE * damping.diagonal()

    def is_in(self, torque: Array) -> bool:
        """Whether this sample's `torque` [N m] completes one."""
        self._since += self._beats
        swung = (np.abs(torque) > self._audible) & (torque * self._side <= 0)
        if not swung.any():
            return False
        self._swings[swung] = (self._swings[swung] + 1) * (self._since[swung] <= _SWING)
        self._side[swung], self._since[swung] = np.sign(torque[swung]), 0
        if heard := bool(self._swings.max() >= _SWINGS):
            self._swings[:] = 0
        return heard
