"""From mocap messages as they really come to base poses on the joints' clock."""

from collections import deque
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_dynamics.description.mocap import MocapSettings

_SAME_CLOCK = 0.1  # s: stamps that are always further off come from another clock
_JUMP = np.array([0.005, 0.02])  # m and rad off the extrapolated pose
_SURPRISE = np.array([1.0, 4.0])  # m/s and rad/s by which a bump may change the velocity
_WILD_RUN = 5  # samples in a row after which the jump is believed


class BasePose(NamedTuple):
    """The base in the world."""

    time: float
    position: Array
    rotation: Array


class MocapFeed:
    """Drops occluded, repeated and wild samples, and moves stamps onto the joints' clock.

    Poses become rotation matrices at once, so sign flips and yaw wraps cannot matter.
    """

    def __init__(self, settings: MocapSettings) -> None:
        self._settings = settings
        self._ages: deque[float] = deque(maxlen=50)
        self._last: BasePose | None = None
        self._last_raw = np.zeros(7)
        self._last_stamp = 0.0
        self._velocity = np.zeros((2, 3))
        self._wild = 0
        self.dropped = 0

    def add(self, stamp: float, raw: Array, now: float, moving: bool = False) -> BasePose | None:
        """Take x, y, z, qx, qy, qz, qw, received at `now` on the joints' clock.

        While the base is `moving`, an unchanged pose is a repeat of an old frame.
        """
        pose = self._settings.base_pose(raw)
        repeated = (raw == self._last_raw).all() and (moving or 0 < stamp == self._last_stamp)
        time = self._time_of(stamp, now)
        self._last_raw, self._last_stamp = raw, stamp
        if pose is None or repeated or not self._plausible(sample := BasePose(time, *pose)):
            self.dropped += 1
            return None
        return sample

    def _time_of(self, stamp: float, now: float) -> float:
        if stamp:
            self._ages.append(now - stamp)
            offset = min(self._ages)
            now = stamp + offset * (abs(offset) > _SAME_CLOCK)
        return now - self._settings.latency

    def _plausible(self, pose: BasePose) -> bool:
        last = self._last
        if last is not None and self._wild < _WILD_RUN:
            step = pose.time - last.time
            expected = self._velocity * step
            turn = pin.log3(pose.rotation @ (pin.exp3(expected[1]) @ last.rotation).T)
            surprise = np.array([pose.position - last.position - expected[0], turn])
            if step < 1e-4 or (np.linalg.norm(surprise, axis=1) > _JUMP + _SURPRISE * step).any():
                self._wild += 1
                return False
            self._velocity += surprise / max(step, 0.05)
        self._last, self._wild = pose, 0
        return True
