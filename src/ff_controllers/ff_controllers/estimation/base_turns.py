"""The base's recent turning: as the poses show it, and as the counts explain it."""

from collections import deque

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_controllers.estimation.mocap_feed import BasePose
from ff_dynamics import State

SPAN = 5
"""Samples over which turns are differenced."""
KEPT = 150
_SPACING = 0.02  # s between the samples that are kept


class BaseTurns:
    """Keeps three seconds of both.

    Attributes:
        modelled, measured: Rows of a steady time [s] and the summed turn in the base frame [rad].
    """

    def __init__(self) -> None:
        self.modelled: deque[tuple[float, ...]] = deque(maxlen=KEPT + 20)
        self.measured: deque[tuple[float, ...]] = deque(maxlen=KEPT)
        self._state: State | None = None
        self._pose: BasePose | None = None
        self._reaction, self._turn = np.zeros((2, 3))

    def add_state(self, time: float, state: State) -> None:
        """Take the joints at a steady `time` [s]."""
        if self.modelled and time - self.modelled[-1][0] < 0.9 * _SPACING:
            return
        last, self._state = self._state or state, state
        reaction = state.configuration.velocity_map[3:6] + last.configuration.velocity_map[3:6]
        self._reaction += reaction.dot(state.positions - last.positions) / 2
        self.modelled.append((time, *self._reaction.tolist()))

    def add_pose(self, pose: BasePose) -> None:
        """Take a pose that is believed."""
        if self._pose and pose.time - self._pose.time < 0.9 * _SPACING:
            return
        last, self._pose = self._pose or pose, pose
        self._turn += pin.log3(last.rotation.T.dot(pose.rotation))
        self.measured.append((pose.time, *self._turn.tolist()))


def bends(times: Array, angles: Array) -> Array:
    """Second differences along the last axis, as if evenly spaced. They drop a steady spin."""
    rates = (angles[..., SPAN:] - angles[..., :-SPAN]) / (times[SPAN:] - times[:-SPAN])
    return (rates[..., SPAN:] - rates[..., :-SPAN]) * SPAN * _SPACING


def turns_at(times: Array, rows: Array) -> Array:
    """Rows of a time and a turn, interpolated at `times` of shape (..., T): shape (..., 3, T)."""
    return np.stack([np.interp(times, rows[:, 0], axis) for axis in rows.T[1:]], axis=-2)
