"""The experiment's timeline: rest, spin up, excite, spin down, stop."""

import numpy as np

from ff_common.arrays import Array
from ff_dynamics import Robot
from ff_dynamics.motion.trajectory import QUINTIC_PEAK_RATE, Sample, at_rest
from ff_identification.estimators.segments import interpolate
from ff_identification.experiment.excitation import Excitation, wheel_acceleration

_REST = 1.0  # s
_SETTLE = 0.5  # s
_APPROACH_RATE = 0.7  # rad/s, below the controller's own, so that it adds no lead-in


class Schedule:
    """Times are in seconds from the experiment's start, with the arm at `start`."""

    def __init__(self, robot: Robot, excitation: Excitation, start: Array) -> None:
        self._excitation, self._start = excitation, start
        ramps = np.abs(excitation.wheel_rates[[0, -1]]) / wheel_acceleration(robot)
        spin_up, spin_down = ramps.max(axis=1, initial=0.0)
        rate = np.minimum(_APPROACH_RATE, 0.3 * robot.rate_limit[robot.arm])
        approach = QUINTIC_PEAK_RATE * np.max(np.abs(excitation.arm.position[0] - start) / rate)
        lengths = {
            "Resting": _REST,
            "Spinning up": max(spin_up, approach, 1.0) + _SETTLE,
            "Exciting": excitation.times[-1],
            "Spinning down": spin_down + 2 * _SETTLE,
        }
        self._ends = dict(zip(lengths, np.cumsum(list(lengths.values())).tolist(), strict=True))
        self.duration = self._ends["Spinning down"]

    def phase(self, time: float) -> str | None:
        """What is going on, or None once all is done."""
        return next((name for name, end in self._ends.items() if time < end), None)

    def wheel_rates(self, time: float) -> Array:
        """The rates [rad/s] to ask for. The controller ramps to them."""
        times, _, rates = self._excitation
        if not _REST <= time < self._ends["Exciting"]:
            return np.zeros(rates.shape[1])
        return interpolate(np.array([max(time - self._ends["Spinning up"], 0.0)]), times, rates)[0]

    def arm_points(self) -> tuple[Array, Sample]:
        """The whole arm motion as one trajectory."""
        times, arm, _ = self._excitation
        parts = (np.vstack(pair) for pair in zip(at_rest(self._start), arm, strict=True))
        return np.append(_REST, self._ends["Spinning up"] + times), Sample(*parts)
