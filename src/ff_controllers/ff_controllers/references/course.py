"""A reference over all time, as one trajectory after another."""

from typing import NamedTuple

import numpy as np

from ff_dynamics.motion.trajectory import Sample, Trajectory

_SAMPLES = 400


class Leg(NamedTuple):
    """From `begin` on, the reference is `curve`, whose own time is zero at `origin` [s]."""

    begin: float
    origin: float
    curve: Trajectory


class Course:
    """Each leg lasts until the next begins. A course never changes, so threads may share it.

    Attributes:
        end: When it comes to rest for good [s].
    """

    def __init__(self, *legs: Leg) -> None:
        self._legs, last = legs, legs[-1]
        self.end = max(last.begin, last.origin + last.curve.end)

    @classmethod
    def of(cls, curve: Trajectory, origin: float) -> "Course":
        """One curve alone."""
        return cls(Leg(origin, origin, curve))

    def __call__(self, time: float) -> Sample:
        """The reference at `time`."""
        _, origin, curve = self._legs[self._index(time)]
        return curve(time - origin)

    def since(self, time: float) -> "Course":
        """The same from `time` on, without the legs that are over."""
        first, *later = self._legs[self._index(time) :]
        return Course(first._replace(begin=time), *later)

    def then(self, time: float, other: "Course") -> "Course":
        """This course until `time`, and the other from there."""
        return Course(*(leg for leg in self._legs if leg.begin < time), *other.since(time)._legs)

    def sampled(self, start: float) -> Trajectory:
        """What is left after `start`, closely approximated by one trajectory."""
        times = np.linspace(start, max(self.end, start + 0.1), _SAMPLES)
        parts = np.zeros((3, _SAMPLES, len(self(start).position)))
        for begin, origin, curve in self.since(start)._legs:
            parts[:, times >= begin] = curve(times[times >= begin] - origin)
        return Trajectory(times, *parts)

    def _index(self, time: float) -> int:
        return sum(leg.begin <= time for leg in self._legs[1:])
