"""What the sensors have reported since the probe began."""

import math
from bisect import bisect_left

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_controllers.estimation.mocap_feed import BasePose

_FEWEST = 7  # samples that tell a jolt from a smooth drift


class Record:
    """Joint positions and base poses, on the joints' clock.

    Attributes:
        frames: How many mocap messages have come, usable or not.
    """

    def __init__(self) -> None:
        self.times: list[float] = []
        self.positions: list[Array] = []
        self.poses: list[BasePose] = []
        self.frames = 0

    @property
    def now(self) -> float:
        """The time of the newest joint sample [s]."""
        return self.times[-1]

    def joints(self, start: float, end: float = math.inf) -> tuple[Array, Array]:
        """Times from `start` [s], shape (T,), and positions [rad], shape (T, n), up to `end`."""
        span = slice(bisect_left(self.times, start), bisect_left(self.times, end))
        return np.array(self.times[span]) - start, np.array(self.positions[span])

    def longest_gap(self, start: float) -> float:
        """The longest time between two samples [s], of which the later came since `start`."""
        first = max(bisect_left(self.times, start) - 1, 0)
        return float(np.diff(self.times[first:]).max(initial=0.0))

    def base(self, start: float, end: float = math.inf) -> tuple[Array, Array]:
        """Times from `start` [s], and the base's turn [rad] and shift [m] since, shape (T, 6).

        Both are summed along the base's own axes, so a steady spin gives straight lines.
        """
        first, last = (bisect_left(self.poses, t, key=lambda p: p.time) for t in (start, end))
        poses = self.poses[first:last]
        steps = [
            (pin.log3(old.rotation.T @ new.rotation), (new.position - old.position) @ new.rotation)
            for old, new in zip(poses[:1] + poses, poses, strict=False)
        ]
        times = np.array([pose.time - start for pose in poses])
        return times, np.cumsum(np.reshape(steps, (-1, 6)), axis=0)

    def base_jolt(self, start: float) -> float | None:
        """The base's typical turn off a smooth drift [rad]; None if too few poses have come."""
        times, motion = self.base(start)
        if len(times) < _FEWEST:
            return None
        return float(np.median(np.linalg.norm(off_drift(times, motion[:, :3]), axis=1)))

    def resolution(self, joint: int) -> float:
        """The smallest step that an encoder has made [rad]; zero if it has made none."""
        steps = np.abs(np.diff([positions[joint] for positions in self.positions]))
        return float(steps[steps > 0].min()) if steps.any() else 0.0


def off_drift(times: Array, values: Array, degree: int = 2) -> Array:
    """`values`, shape (T, k), less the polynomial in time that fits each column best."""
    powers = np.vander(times - times.mean(), degree + 1)
    return values - powers @ np.linalg.lstsq(powers, values, rcond=None)[0]
