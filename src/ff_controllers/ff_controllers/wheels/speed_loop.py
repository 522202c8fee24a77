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
        self._integral = [0.0] * len(rates)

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
        arm, wheels, inertia = state.robot.arm, state.robot.wheels, state.configuration.inertia
        change = [0.0] * len(wheels)
        if self.goal.tolist() != self._reference.tolist():
            steepest = RAMP_SHARE * limits[wheels] / inertia[wheels, wheels]
            change = self._ramp(steepest, step, bandwidth, rate_limits[wheels]).tolist()
            if shield:
                torque[arm] += inertia[arm][:, wheels].dot(change) / step
        for wheel, index in enumerate(wheels.tolist()):
            own, limit = inertia.item(index, index), limits.item(index)
            error = self._reference.item(wheel) - state.rates.item(index)
            wanted = own * (change[wheel] / step + 2 * bandwidth * error) + self._integral[wheel]
            if abs(wanted) < limit or wanted * error < 0:
                self._integral[wheel] += own * bandwidth**2 * error * step
            torque[index] = min(max(wanted, -limit), limit)

    def _ramp(self, steepest: Array, step: float, bandwidth: float, fastest: Array) -> Array:
        """Move the reference on, and give its change [rad/s].

        A wheel leads its ramp by as much as its rate is read late, so that eases off at the limit.
        """
        last = self._reference
        room = np.where((self.goal - last) * last > 0, fastest - np.abs(last), np.inf)
        easing = bandwidth * np.maximum(room, (1 - _RATE_SHARE) * fastest)
        steepest = np.minimum(np.minimum(steepest, MAX_ACCELERATION), easing)
        self._reference = ramped(last, self.goal, _RATE_SHARE * fastest, steepest * step)
        return self._reference - last
