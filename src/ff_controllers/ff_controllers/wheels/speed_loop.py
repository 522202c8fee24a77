"""The reaction wheels' PI speed loop."""

import numpy as np

from ff_common.arrays import Array
from ff_dynamics import State
from ff_dynamics.motion.limiter import ramped

BANDWIDTH = 4.0  # rad/s, by default
RAMP_SHARE = 0.8
"""The share of a wheel's torque limit that a speed change uses. Feedback gets the rest."""
MAX_ACCELERATION = 100.0  # rad/s², for a wheel without torque limit
_RATE_SHARE = 0.97  # of the rate limit: the rest is for the loop's overshoot


class WheelLoop:
    """Ramps each wheel's rate, relative to the base, to its goal and holds it there."""

    def __init__(self, rates: Array) -> None:
        self.goal = rates.copy()
        self._reference = rates.copy()
        self._integral = np.zeros(len(rates))

    def resume(self, rates: Array) -> None:
        """Ramp to the goal anew, from the rates that the wheels have coasted to."""
        self._reference = rates.copy()

    def add_torque(
        self,
        torque: Array,
        state: State,
        step: float,
        bandwidth: float,
        limits: Array,
        rate_limits: Array,
        shield: bool,
    ) -> None:
        """Advance by `step` [s], and set the wheels' entries of `torque`, shape (n,).

        Both closed-loop poles lie at `bandwidth` [rad/s]. With `shield`, the arm also gets the
        torque that keeps a ramp from disturbing it.
        """
        arm, wheels = state.robot.arm, state.robot.wheels
        if not len(wheels):
            return
        inertia, limit = state.configuration.inertia[wheels, wheels], limits[wheels]
        steepest = np.minimum(RAMP_SHARE * limit / inertia, MAX_ACCELERATION) * step
        reference = ramped(self._reference, self.goal, _RATE_SHARE * rate_limits[wheels], steepest)
        change, self._reference = reference - self._reference, reference
        error = self._reference - state.rates[wheels]
        wanted = inertia * (change / step + 2 * bandwidth * error) + self._integral
        unsaturated = (np.abs(wanted) < limit) | (wanted * error < 0)
        self._integral += unsaturated * inertia * bandwidth**2 * error * step
        torque[wheels] = np.minimum(np.maximum(wanted, -limit), limit)
        if shield and change.any():
            torque[arm] += state.configuration.inertia[arm][:, wheels] @ change / step
