"""Integral action for joints that stick."""

import numpy as np

from ff_common.arrays import Array
from ff_controllers.drives.friction import STILL
from ff_dynamics import State

_MODEL_ERROR = 0.005  # rad: an error beyond this and what friction explains integrates no faster
_RAMP_PER_FRICTION = 3.0  # 1/s
_RAMP_PER_DAMPING = 1.0  # rad/s²: a steeper ramp would throw a light joint across the deadband
_FRICTIONS = 3.0  # what a stuck joint is given, in Coulomb frictions, before it counts as blocked
_BLOCKED_ANGLE, _LARGEST_ANGLE = 0.005, 0.1  # rad, times the stiffness: further room
_OVERSHOOTS, _WIDENING = 3, 1.5  # each overshoot beyond that many widens the deadband so much
_WIDEST = 8  # overshoots that count
_REST = 3.0  # s within the deadband, after which leaving it starts the count afresh


class Integral:
    """Integrates the law's own spring torque, so that every mode settles alike.

    It rests within a deadband, which widens for a joint that keeps overshooting it, and so does
    not hunt. A joint that sticks outside of it gets a steady ramp, as a small error would take long
    to break it away. If more than friction can explain does not move it, it is blocked, and what it
    was given is taken back.

    Attributes:
        torque: [N m], shape (a,).
        pull: The sign of each error, or 0 for a joint that has arrived.
        blocked: Which joints do not yield.
    """

    def __init__(self, friction: Array, positions: Array) -> None:
        self._friction, self._stuck_at = friction, positions
        self.torque, self.pull, self._given = np.zeros((3, len(friction)))
        self._side, self._overshoots, self._rested = np.zeros((3, len(friction)))
        self.blocked = np.zeros(len(friction), dtype=bool)

    def tune(self, gain: Array, stiffness: Array, damping: Array, deadband: Array) -> None:
        """Take Ki/Kp [1/s] per joint, the law's joint-space matrices, and the deadband [rad]."""
        self._gain, self._deadband = gain[:, None] * stiffness, deadband
        ramp = np.minimum(
            _RAMP_PER_FRICTION * self._friction, _RAMP_PER_DAMPING * damping.diagonal()
        )
        self._ramp = ramp * (gain > 0)
        self._largest = _MODEL_ERROR + self._friction / 2 / (stiffness.diagonal() + 1e-12)
        room = _FRICTIONS * self._friction
        self._budget = room + _BLOCKED_ANGLE * stiffness.diagonal()
        self._limit = (room + _LARGEST_ANGLE * stiffness.diagonal()) * (gain > 0)

    def advance(
        self, error: Array, state: State, planned: Array, step: float, limited: bool
    ) -> None:
        """One `step` [s]. While the torque is `limited`, the integral may only shrink.

        `planned` is not zero for the joints that are meant to be on the move.
        """
        size, positions = np.abs(error), state.positions.take(state.robot.arm)
        deadband = self._deadband * _WIDENING ** np.maximum(self._overshoots - _OVERSHOOTS, 0)
        pull = np.sign(error) * ((size > deadband) | (error * self.pull > deadband / 2))
        overshoots = np.minimum(self._overshoots + (pull * self._side < 0), _OVERSHOOTS + _WIDEST)
        self._overshoots = overshoots * ((planned == 0) & (np.abs(pull) * self._rested < _REST))
        self._rested = (self._rested + step) * (pull == 0)
        self._side = np.where(pull, pull, self._side)

        freed = (np.abs(positions - self._stuck_at) > deadband) | (pull != self.pull)
        self.pull, self._stuck_at = pull, np.where(freed, positions, self._stuck_at)
        self._given = self._given * ~freed
        self.blocked = (self.blocked & ~freed) | (np.abs(self._given) > self._budget)

        active = pull * ~self.blocked
        slope = self._gain.dot(active * np.minimum(size, self._largest)) * np.abs(active)
        slope += self._ramp * active * (np.abs(state.arm_rates) < STILL)
        if limited:
            slope *= slope * self.torque < 0
        slope -= self.blocked * self._given * _RAMP_PER_FRICTION
        self._given += slope * step
        self.torque = np.minimum(np.maximum(self.torque + slope * step, -self._limit), self._limit)
