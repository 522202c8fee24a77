"""The base's attitude by a gyro alone, for as long as the mocap is hidden."""

import math

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_controllers.estimation.mocap_feed import BasePose

_BANDWIDTH = 2.0  # rad/s at which attitude and bias follow the poses
_LEARNING = 2.0  # s for which it must have agreed with them
_AGREES = 0.02  # rad
_BIAS = 0.1  # rad/s: a larger one is a gyro that is stuck, or in another frame or unit
_FASTEST_CHANGE = 4.0  # rad/s from one sample to the next
_SILENCE = 0.1  # s
_STUCK = 0.01  # rad that the model expects and an unchanging gyro does not show


class Gyro:
    """Integrates rates, and learns their bias from poses: Mahony's complementary filter.

    Attributes:
        rotation: From base to world at `time` [s]; None until a rate and a pose have come.
        bias: In the base frame [rad/s], shape (3,).
        doubt: Why it is not trusted, if it has lied.
    """

    def __init__(self) -> None:
        self.rotation: Array | None = None
        self.time = self._pose_time = -math.inf
        self.bias, self._rate, self._expected, self._unseen = np.zeros((4, 3))
        self.doubt = ""
        self._agreed = 0.0

    def trusted(self, time: float) -> Array | None:
        """`rotation`, if it is fresh at `time` and has agreed with the poses for long enough."""
        return self.rotation if self._agreed > _LEARNING and time - self.time < _SILENCE else None

    def add_rate(self, time: float, rate: Array, expected: Array) -> None:
        """Take a reading [rad/s], and the rate that the model `expected`."""
        step = time - self.time
        if step <= 0 or not np.isfinite(rate).all():
            return
        if step > _SILENCE:
            self.rotation, self._agreed = None, 0.0
        elif np.abs(rate - self._rate).max() > _FASTEST_CHANGE:
            return
        elif self.rotation is not None:
            self.rotation = self.rotation @ pin.exp3(((rate + self._rate) / 2 - self.bias) * step)
        if self.rotation is None or (rate != self._rate).any():
            self._expected, self._unseen = expected, np.zeros(3)
        else:
            self._unseen = self._unseen * (1 - step) + (expected - self._expected) * step
            if np.linalg.norm(self._unseen) > _STUCK:
                self._distrust("The gyro repeats one rate.")
        self.time, self._rate = time, rate

    def add_pose(self, pose: BasePose) -> None:
        """Check it against a pose that is believed, and learn from that."""
        step, self._pose_time = min(pose.time - self._pose_time, _SILENCE), pose.time
        if abs(pose.time - self.time) > 2 * _SILENCE:
            return
        measured = pose.rotation @ pin.exp3((self._rate - self.bias) * (self.time - pose.time))
        if self.rotation is None:
            self.rotation = measured
        miss = pin.log3(self.rotation.T @ measured)
        self.rotation = self.rotation @ pin.exp3(2 * _BANDWIDTH * step * miss)
        self.bias = np.clip(self.bias - _BANDWIDTH**2 * step * miss, -_BIAS, _BIAS)
        self._agreed += step
        if np.linalg.norm(miss) > _AGREES:
            self._distrust("The gyro contradicts the mocap: is it in the base frame, and in rad/s?")
        elif self._agreed > _LEARNING:
            self.doubt = ""

    def _distrust(self, doubt: str) -> None:
        self.doubt, self._agreed = doubt, 0.0
