"""The drive layer: from a law's torque to the motors'."""

import math

import numpy as np

from ff_common.arrays import Array, one_or_each
from ff_controllers.drives.friction import direction_of, friction_torque
from ff_controllers.drives.integral import Integral
from ff_controllers.drives.play_guard import PlayGuard
from ff_controllers.laws.base import Law, Reference
from ff_controllers.settings import LawSettings
from ff_dynamics import Robot, State

_RETUNE = 20  # samples for which the law's joint-space gains are taken as constant


class DriveLayer:
    """Makes geared arm joints act like the ideal ones that the laws are written for.

    On joints with neither friction nor a rotor it passes the law's torque unchanged.

    Attributes:
        lag: The largest joint error [rad] that it last worked against.
    """

    def __init__(self, described: Robot, period: float, state: State) -> None:
        arm = described.arm
        self._coulomb = described.coulomb_friction[arm]
        self._viscous = described.viscous_friction[arm]
        self._rotors = np.array(
            [described.drives[i].armature * bool(described.drives[i].play) for i in arm]
        )
        self.integral = Integral(self._coulomb, state.positions[arm])
        self._guard = PlayGuard(self._rotors, self._coulomb, period)
        self.lag = 0.0

    def configure(self, settings: LawSettings, law: Law, state: State) -> None:
        """Take new settings, and keep what has been integrated as far as they allow."""
        count = len(self._coulomb)
        self._share = one_or_each(settings.friction_compensation or (1.0,), count, "share")
        self._gain = law.slowest_rate(state) / 5 * (self._coulomb > 0)
        if settings.integral_gain:
            self._gain = one_or_each(settings.integral_gain, count, "integral_gain")
        self._gain = self._gain * (not law.yields)
        self._law, self._deadband = law, math.radians(settings.deadband_deg)
        self._guards = settings.play_guard and bool(self._rotors.any())
        self._acts = bool(self._gain.any() or (self._share * (self._coulomb + self._viscous)).any())
        self._samples, self.lag = 0, 0.0
        self.integral.torque = self.integral.torque * (self._gain > 0)

    def torque(
        self, wanted: Array, state: State, reference: Reference, step: float, limited: bool
    ) -> Array:
        """The arm's torque [N m] for the law's `wanted` one. `limited` is about the last."""
        if not (self._acts or self._guards):
            return wanted
        law, integral = self._law, self.integral
        if self._samples % _RETUNE == 0:
            stiffness, damping = law.joint_gains(state)
            integral.tune(self._gain, stiffness, damping, self._deadband)
            self._guard.tune(stiffness, damping)
        self._samples += 1
        torque = self._guard(wanted) if self._guards else wanted
        if not self._acts:
            return torque
        error, rates = law.joint_demand(state, reference)
        if law.yields:
            otherwise = direction_of(state.arm_rates)
        else:
            positions = state.positions.take(state.robot.arm)
            integral.advance(error, positions, state.arm_rates, step, limited)
            otherwise, self.lag = integral.pull, float(np.abs(error).max())
        friction = friction_torque(self._coulomb, direction_of(rates), otherwise)
        return torque + self._share * (friction + self._viscous * rates) + integral.torque
