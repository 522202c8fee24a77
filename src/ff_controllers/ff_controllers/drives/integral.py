"""Integral action for joints that stick."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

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


@dataclass
class _Joint:
    """What the integral knows of one joint. `pull` is the sign of its error, or 0 once arrived."""

    stuck_at: float
    pull: float = 0.0
    blocked: bool = False
    given: float = 0.0  # N m, since it last moved
    side: float = 0.0
    overshoots: int = 0
    rested: float = 0.0

    def judge(
        self, error: float, position: float, planned: bool, deadband: float, step: float
    ) -> None:
        deadband *= _WIDENING ** max(self.overshoots - _OVERSHOOTS, 0)
        outside = abs(error) > deadband or error * self.pull > deadband / 2
        pull = math.copysign(1.0, error) if outside else 0.0
        self.overshoots = min(self.overshoots + (pull * self.side < 0), _OVERSHOOTS + _WIDEST)
        if planned or (outside and self.rested >= _REST):
            self.overshoots = 0
        self.rested, self.side = 0.0 if outside else self.rested + step, pull or self.side
        if abs(position - self.stuck_at) > deadband or pull != self.pull:
            self.stuck_at, self.given, self.blocked = position, 0.0, False
        self.pull = pull


class Integral:
    """Integrates the law's own spring torque, so that every mode settles alike.

    It rests within a deadband, which widens for a joint that keeps overshooting it, and so does
    not hunt. A joint that sticks outside of it gets a steady ramp, as a small error would take long
    to break it away. If more than friction can explain does not move it, it is blocked, and what it
    was given is taken back.

    Attributes:
        torque: [N m], shape (a,).
    """

    def __init__(self, friction: Array, positions: Array) -> None:
        self._friction, self.torque = friction, np.zeros(len(friction))
        self._joints = [_Joint(position) for position in positions.tolist()]

    @property
    def pull(self) -> list[float]:
        """The sign of each error, or 0 for a joint that has arrived."""
        return [joint.pull for joint in self._joints]

    @property
    def blocked(self) -> list[bool]:
        """Which joints do not yield."""
        return [joint.blocked for joint in self._joints]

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
        self, error: Array, state: State, planned: Sequence[float], step: float, limited: bool
    ) -> None:
        """One `step` [s]. While the torque is `limited`, the integral may only shrink.

        `planned` is not zero for the joints that are meant to be on the move.
        """
        positions, errors = state.positions.take(state.robot.arm), []
        for i, joint in enumerate(self._joints):
            joint.judge(
                error.item(i), positions.item(i), planned[i] != 0, self._deadband.item(i), step
            )
            joint.blocked |= abs(joint.given) > self._budget.item(i)
            size = min(abs(error.item(i)), self._largest.item(i))
            errors.append(0.0 if joint.blocked else joint.pull * size)
        slopes, torque = self._gain.dot(errors).tolist(), self.torque.tolist()
        for i, joint in enumerate(self._joints):
            slope = slopes[i] if joint.pull else 0.0
            if abs(state.arm_rates.item(i)) < STILL:
                slope += self._ramp.item(i) * joint.pull
            if joint.blocked:
                slope = -joint.given * _RAMP_PER_FRICTION
            elif limited and slope * torque[i] >= 0:
                slope = 0.0
            joint.given += slope * step
            limit = self._limit.item(i)
            torque[i] = min(max(torque[i] + slope * step, -limit), limit)
        self.torque = np.array(torque)
