"""From mocap messages as they really come to base poses on the joints' clock."""

import math
from operator import mul, sub
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_controllers.estimation.other_clock import OtherClock
from ff_dynamics.description.mocap import MocapSettings

_JUMP = 0.005, 0.02  # m and rad off the extrapolated pose
_SURPRISE = 1.0, 4.0  # m/s and rad/s by which a bump may change the velocity
_LIE = 2.0  # times that reach: a pose less far off may be a hard bump, or badly stamped
_WILD_RUN = 5  # samples in a row after which a jump is believed, unless the poses are in use
_NOISY = 0.8  # share of poses that reverse the last change: such a mocap never repeats itself
_NOISE_MEMORY = 0.1  # per pose
_ROUNDING = 1e-9


class BasePose(NamedTuple):
    """The base in the world."""

    time: float
    position: Array
    rotation: Array


class MocapFeed:
    """Drops occluded, repeated and wild samples, and moves stamps onto the joints' clock.

    Poses become rotation matrices at once, so sign flips and yaw wraps cannot matter.

    Attributes:
        doubt: What was wrong with the newest pose that came, if anything.
        in_use: Set while poses decide on torque. No jump is then believed, however long it lasts.
        jumps: How many have been believed.
        is_repeating: Whether the newest pose equals the one before.
    """

    def __init__(self, settings: MocapSettings) -> None:
        self._settings, self.clock = settings, OtherClock()
        self._last: BasePose | None = None
        self._lie: BasePose | None = None
        self._last_raw = self._last_change = [0.0] * 7
        self._last_stamp = self._noisiness = 0.0
        self._velocity = np.zeros((2, 3))
        self.dropped = self.jumps = self._wild = 0
        self.doubt = ""
        self.in_use = self.is_repeating = False

    def add(
        self, stamp: float, raw: Array, now: float, moving: bool = False, shift: float = 0.0
    ) -> BasePose | None:
        """Take x, y, z, qx, qy, qz, qw, received when the joints' newest stamp was `now`.

        While the base is `moving`, an unchanged pose is a repeat of an old frame. `shift` [s] is
        the steady time less the joints' stamps.
        """
        time, pose = self.clock.placed(stamp, now), self._settings.base_pose(raw)
        frozen = self._is_frozen(raw.tolist(), moving or 0 < stamp == self._last_stamp)
        self._last_stamp = stamp
        if pose is None:
            self.doubt = "The markers are hidden."
        elif frozen:
            self.doubt = "It repeats one pose."
        elif time is None:
            self.doubt = "Its stamps jump about."
        elif self._plausible(sample := BasePose(time + shift - self._settings.latency, *pose)):
            self.doubt = ""
            return sample
        self.dropped += 1
        return None

    def _is_frozen(self, raw: list[float], should_differ: bool) -> bool:
        change = list(map(sub, raw, self._last_raw))
        self.is_repeating = not any(change)
        if self.is_repeating and (should_differ or self._noisiness > _NOISY):
            return True
        reverses = any(each < -(_ROUNDING**2) for each in map(mul, change, self._last_change))
        self._noisiness += _NOISE_MEMORY * (reverses - self._noisiness)
        self._last_raw, self._last_change = raw, change
        return False

    def _plausible(self, pose: BasePose) -> bool:
        """A pose must be within a bump's reach of the last good one, and not go on from a lie."""
        last = self._last or pose
        step, surprise = pose.time - last.time, self._surprise(last, pose)
        if self._last and step < 1e-4:
            self.doubt = "Its stamps do not advance."
            return False
        off = _off(surprise, step)
        from_lie = _off(self._surprise(self._lie, pose), 0.0) if self._lie else math.inf
        if off <= 1 and _off(surprise, 0.0) <= max(from_lie, 1):
            self._velocity += surprise / max(step, 0.05)
        elif self.in_use or self._wild < _WILD_RUN:
            self._wild += 1
            if self._lie or off > _LIE:
                self._lie = pose
            sizes = np.linalg.norm(surprise, axis=1)
            self.doubt = (
                f"It jumped by {sizes[0]:.3f} m and {sizes[1]:.2f} rad, which the robot cannot: "
                "markers may be swapped."
            )
            return False
        else:
            self.jumps += 1
            self._velocity[:] = 0.0
        self._last, self._lie, self._wild = pose, None, 0
        return True

    def _surprise(self, last: BasePose, pose: BasePose) -> Array:
        """How far `pose` has moved and turned beyond what the velocity explains, shape (2, 3)."""
        expected = self._velocity * (pose.time - last.time)
        turn = pin.log3(pose.rotation.dot(pin.exp3(expected[1]).dot(last.rotation).T))
        return np.array([pose.position - last.position - expected[0], turn])


def _off(surprise: Array, step: float) -> float:
    """A surprise, as a multiple of what a bump can reach within `step` [s]."""
    return max(
        math.hypot(*part) / (jump + rate * step)
        for part, jump, rate in zip(surprise.tolist(), _JUMP, _SURPRISE, strict=True)
    )
