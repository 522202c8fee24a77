"""A path of the tip, relative to the mass centre, and the momentum while it is followed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline

from ff_common.arrays import Array
from ff_dynamics import FreefloatError
from ff_dynamics.motion.trajectory import Sample, quintic

MAX_WAYPOINTS = 200


@dataclass(frozen=True)
class TipPath:
    """The tip as a function of u, which runs from 0 to 1 in `duration` [s].

    Attributes:
        curve: From a share of the way, shape (B,), and an order, to the tip [m] or that derivative
            of it, shape (B, size).
        momentum: The system's, in the world [N m s], shape (turns,).
        stored: The part of it that the wheels hold, in the base frame.
        bends: Roughly how many pieces the path has, which sets the steps along it.
        quintic: Whether the share follows a quintic in u. Otherwise it is u.
    """

    curve: Callable[[Array, int], Array]
    duration: float
    momentum: Array
    stored: Array | float = 0.0
    bends: int = 1
    quintic: bool = True

    @classmethod
    def through(cls, waypoints: Array, duration: float, momentum: Array) -> "TipPath":
        """A cubic spline through the points, a straight line for two, with quintic timing."""
        lengths = np.linalg.norm(np.diff(waypoints, axis=0), axis=1)
        if not 0 < len(lengths) < MAX_WAYPOINTS or (lengths < 1e-9).any():
            raise FreefloatError(
                f"A path needs 2 to {MAX_WAYPOINTS} points, each off the one before."
            )
        spline = CubicSpline(np.append(0, np.cumsum(lengths)) / lengths.sum(), waypoints)
        return cls(spline, duration, momentum, bends=len(lengths))

    def at(self, progress: Array) -> Sample:
        """The tip and its derivatives by u."""
        if not self.quintic:
            return Sample(*(self.curve(progress, order) for order in range(3)))
        done, rate, acceleration = quintic(progress)
        position, slope, bend = (self.curve(done, order) for order in range(3))
        rate, acceleration = rate[:, None], acceleration[:, None]
        return Sample(position, slope * rate, slope * acceleration + bend * rate**2)

    @cached_property
    def timeless(self) -> bool:
        """Without momentum, timing is of no account, and traces use the share of the way as u."""
        return not (self.momentum.any() or np.any(self.stored))

    def place(self, progress: Array) -> Array:
        """The tip at the u of a trace."""
        return self.curve(
            progress if self.timeless or not self.quintic else quintic(progress)[0], 0
        )

    def slope(self, progress: Array) -> Array:
        """Its derivative by that u."""
        if self.timeless or not self.quintic:
            return self.curve(progress, 1)
        done, rate, _ = quintic(progress)
        return self.curve(done, 1) * rate[:, None]
