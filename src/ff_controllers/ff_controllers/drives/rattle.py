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
        self._side, self._swings, self._since = np.zeros((3, len(friction))).tolist()

    def tune(self, damping: Array) -> None:
        """Take the joints' Kd."""
        self._audible = 1.5 * self._friction + _NOISE * damping.diagonal()

    def is_in(self, torque: Array) -> bool:
        """Whether this sample's `torque` [N m] completes one."""
        for i, value in enumerate(torque.tolist()):
            self._since[i] += self._beats
            if abs(value) > self._audible.item(i) and value * self._side[i] <= 0:
                self._swings[i] = (self._swings[i] + 1) * (self._since[i] <= _SWING)
                self._side[i], self._since[i] = value, 0.0
        if heard := bool(max(self._swings) >= _SWINGS):
            self._swings = [0.0] * len(self._swings)
        return heard
