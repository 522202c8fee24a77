"""Keeps the joints themselves within their range and rates, whatever the law asks."""

import numpy as np

from ff_common.arrays import Array
from ff_common.linear_algebra import solve_positive
from ff_controllers.laws.base import Law
from ff_controllers.safety.limiter import sure_braking
from ff_dynamics import State
from ff_dynamics.motion.torque_gate import share_within

_GAIN, _GAIN_PER_HZ = 24.0, 0.12  # 1/s: the damping of the default gains
_PLANNED = 0.004, 0.95
_UNPLANNED = 0.02, 0.8
"""The distance kept from the range's ends [rad], and the share of the rate limit."""
_CORNER = 0.03  # rad of room, within which a joint that is held back stays watched
_PATIENCE = 0.5  # s for which a law may pull on it there
_SIDES = np.array([[1.0], [-1.0]])


class JointGuard:
    """Bounds each joint's acceleration by k (v − q̇), where v is the speed that it may have.

    That speed is within the rate limit, and falls toward the end of the range so that half of the
    torque can stop the joint there. A joint under half of it is left alone, so that the law may
    hold any load. Under a law that gives the joints no reference, the margins are wider.

    Attributes:
        acting: Whether it changed the last torque.
    """

    def __init__(
        self, law: Law, torque_limit: Array, rate_limit: Array, period: float, state: State
    ) -> None:
        robot, arm = state.robot, state.robot.arm
        margin, share = _PLANNED if law.follows_joints else _UNPLANNED
        self._law, self._gain = law, min(_GAIN, _GAIN_PER_HZ / period)
        self._torque_limit, self._fastest = torque_limit[arm], share * rate_limit[arm]
        ends = np.array([robot.upper[arm], -robot.lower[arm]])
        self._kept = np.maximum(ends - margin, _SIDES * state.positions[arm])
        self._names, self._period = robot.arm_names, period
        self._held, self.acting = np.zeros((2, len(arm))), False

    def __call__(self, torque: Array, state: State) -> Array:
        """The arm's `torque` [N m], changed only if it would take a joint too fast or too far."""
        room = self._kept - _SIDES * state.positions.take(state.robot.arm)
        braking, speed = sure_braking(state, self._torque_limit), _SIDES * state.arm_rates
        # Near the end this falls as k/4 times the room, which is critically damped.
        knee = 4 * braking / self._gain
        stoppable = np.sign(room) * (np.sqrt(knee**2 + 2 * braking * np.abs(room)) - knee)
        allowed = np.minimum(stoppable, self._fastest)
        watched = (speed > allowed / 2) | (self._held > 0)
        self.acting = False
        if not watched.any():
            return torque
        given = torque * share_within(torque, self._torque_limit)
        inertia = state.configuration.arm_inertia
        acceleration = solve_positive(inertia, given - self._load(state))
        excess = np.maximum(_SIDES * acceleration - self._gain * (allowed - speed), 0.0) * watched
        self._held = (self._held + self._period) * ((room < _CORNER) & (excess > 0))
        self.acting = bool(excess.any())
        return given - inertia.dot(excess[0] - excess[1]) if self.acting else torque

    @property
    def cornered(self) -> str:
        """The joint, if any, that a law without joint reference keeps pulling against an end."""
        if self._law.follows_joints or self._held.max() < _PATIENCE:
            return ""
        return self._names[int(self._held.max(axis=0).argmax())]

    def _load(self, state: State) -> Array:
        """The torque that leaves the arm unaccelerated, as far as the law trusts the model."""
        load = state.bias if self._law.needs_base else np.zeros(len(state.arm_rates))
        return load + state.gravity_torque(self._law.gravity) if self._law.gravity else load
