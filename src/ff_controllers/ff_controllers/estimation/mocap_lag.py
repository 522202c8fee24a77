"""How late the poses are stamped, from the base's reaction to the joints."""

from collections import deque

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_controllers.estimation.mocap_feed import BasePose
from ff_dynamics import State

_SPACING = 0.02  # s between the samples that are kept
_KEPT = 150
_SPAN = 5  # samples over which turns are differenced
_LAGS = np.linspace(-0.12, 0.12, 25)
_VISIBLE = 5e-4  # rad, RMS of the second differences
_EXPLAINED = 0.9  # share of their variance


class MocapLag:
    """Slides the turn that the joints should cause along the one that the poses show.

    Second differences drop a steady spin, and a free gain takes up an error of the model.
    """

    def __init__(self) -> None:
        self._modelled: deque[tuple[float, ...]] = deque(maxlen=_KEPT + 20)
        self._measured: deque[tuple[float, ...]] = deque(maxlen=_KEPT)
        self._state: State | None = None
        self._pose: BasePose | None = None
        self._reaction, self._turn = np.zeros((2, 3))
        self._lag: float | None = None
        self._due = -np.inf

    def add_state(self, time: float, state: State) -> None:
        """Take the joints at a steady `time` [s]."""
        if self._modelled and time - self._modelled[-1][0] < 0.9 * _SPACING:
            return
        last, self._state = self._state or state, state
        reaction = state.configuration.velocity_map[3:6] + last.configuration.velocity_map[3:6]
        self._reaction += reaction.dot(state.positions - last.positions) / 2
        self._modelled.append((time, *self._reaction))

    def add_pose(self, pose: BasePose) -> None:
        """Take a pose that is believed."""
        if self._pose and pose.time - self._pose.time < 0.9 * _SPACING:
            return
        last, self._pose = self._pose or pose, pose
        self._turn += pin.log3(last.rotation.T @ pose.rotation)
        self._measured.append((pose.time, *self._turn))

    def estimate(self) -> float | None:
        """The lag [s] that the motion last showed, if it has. It is worked out once a second."""
        if len(self._measured) < _KEPT // 2 or self._measured[-1][0] < self._due:
            return self._lag
        self._due = self._measured[-1][0] + 1.0
        modelled, measured = np.array(self._modelled), np.array(self._measured)
        inside = np.abs(measured[:, 0] - modelled[[0, -1], 0].mean())
        measured = measured[inside < np.ptp(modelled[:, 0]) / 2 - _LAGS[-1]]
        if len(measured) < 4 * _SPAN:
            return self._lag
        times = measured[:, 0]
        slid = [np.interp(times - _LAGS[:, None], modelled[:, 0], axis) for axis in modelled.T[1:]]
        seen = _bends(times, measured.T[1:]).ravel()
        expected = _bends(times, np.stack(slid, axis=1)).reshape(len(_LAGS), -1)
        if min(seen.std(), expected.std()) * np.sqrt(3) > _VISIBLE:
            fits = expected @ seen / np.linalg.norm(expected, axis=1) / np.linalg.norm(seen)
            if fits.max() > np.sqrt(_EXPLAINED):
                self._lag = float(_LAGS[np.argmax(fits)])
        return self._lag


def _bends(times: Array, angles: Array) -> Array:
    """Second differences along the last axis, as if the times were evenly spaced."""
    rates = (angles[..., _SPAN:] - angles[..., :-_SPAN]) / (times[_SPAN:] - times[:-_SPAN])
    return (rates[..., _SPAN:] - rates[..., :-_SPAN]) * _SPAN * _SPACING
