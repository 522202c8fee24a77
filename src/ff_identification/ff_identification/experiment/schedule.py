"""The experiment's timeline: rest, spin up, excite, unwind, spin down, stop."""

import numpy as np
from scipy.integrate import trapezoid

from ff_common.arrays import Array
from ff_dynamics import Robot
from ff_dynamics.motion.trajectory import QUINTIC_PEAK_RATE, Sample, at_rest
from ff_identification.estimators.segments import interpolate
from ff_identification.experiment.excitation import Excitation, wheel_acceleration

_REST = 1.0  # s
_SETTLE = 0.5  # s
_LEAST_UNWINDING = 2.0  # s: a shorter one is not worth the wheels' reversal
_APPROACH_RATE = 0.7  # rad/s, below the controller's own, so that it adds no lead-in


class Schedule:
    """Times are in seconds from the experiment's start, with the arm at `start`.

    An air bearing's drag leaves the base a momentum in proportion to its net turn. So where the
    excitation turns it only one way, the wheels then turn it back, which also unwinds a tether.
    """

    def __init__(self, robot: Robot, excitation: Excitation, start: Array) -> None:
        self._excitation, self._start = excitation, start
        ramps = np.abs(excitation.wheel_rates[[0, -1]]) / wheel_acceleration(robot)
        spin_up, spin_down = ramps.max(axis=1, initial=0.0)
        rate = np.minimum(_APPROACH_RATE, 0.3 * robot.rate_limit[robot.arm])
        approach = QUINTIC_PEAK_RATE * np.max(np.abs(excitation.arm.position[0] - start) / rate)
        lead_in = max(spin_up, approach, 1.0) + _SETTLE
        times, _, rates = excitation
        wound = rates[0] * (lead_in - spin_up / 2) + trapezoid(rates, times, axis=0)
        surplus = wound @ rates[-1] / max(rates[-1] @ rates[-1], 1.0) - spin_down / 2
        unwinds = robot.planar and _LEAST_UNWINDING < surplus < 2 * (lead_in + times[-1])
        lengths = {
            "Resting": _REST,
            "Spinning up": lead_in,
            "Exciting": times[-1],
            "Unwinding": (2 * spin_down + surplus) * unwinds,
            "Spinning down": spin_down + 2 * _SETTLE,
        }
        self._ends = dict(zip(lengths, np.cumsum(list(lengths.values())).tolist(), strict=True))
        self.duration = self._ends["Spinning down"]

    def phase(self, time: float) -> str | None:
        """What is going on, or None once all is done."""
        return next((name for name, end in self._ends.items() if time < end), None)

    def wheel_rates(self, time: float | Array) -> Array:
        """The rates [rad/s] to ask for, at one time or several. The controller ramps to them."""
        (times, _, rates), at = self._excitation, np.reshape(time, (-1, 1))
        exciting = interpolate(np.maximum(at[:, 0] - self._ends["Spinning up"], 0.0), times, rates)
        wanted = np.where(at < self._ends["Exciting"], exciting, -rates[-1])
        wanted = np.where((at >= _REST) & (at < self._ends["Unwinding"]), wanted, 0.0)
        return wanted if np.ndim(time) else wanted[0]

    def arm_points(self) -> tuple[Array, Sample]:
        """The whole arm motion as one trajectory."""
        times, arm, _ = self._excitation
        parts = (np.vstack(pair) for pair in zip(at_rest(self._start), arm, strict=True))
        return np.append(_REST, self._ends["Spinning up"] + times), Sample(*parts)
