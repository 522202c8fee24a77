"""The drive layer: from a law's torque to the motors'."""

import logging
import math

import numpy as np

from ff_common.arrays import Array, one_or_each
from ff_controllers.drives.friction import STILL, direction_of, friction_torque
from ff_controllers.drives.integral import Integral
from ff_controllers.drives.play_guard import PlayGuard, rotors_of
from ff_controllers.drives.rattle import Rattle
from ff_controllers.laws.base import Law, Reference, modes_of
from ff_controllers.settings import LawSettings
from ff_dynamics import Robot, State

logger = logging.getLogger(__name__)

_RETUNE = 20  # samples for which the law's joint-space gains are taken as constant
_INTEGRAL_SHARE = 0.2  # of the slowest mode's rate; from 4/27 on, a PID loop begins to swing
_DEADBAND_PER_PLAY, _STILL_PER_PLAY = 1 / 6, 0.5  # 1 and 1/s
_LEAST_TRUST = 1 / 16


class DriveLayer:
    """Makes geared arm joints act like the ideal ones that the laws are written for.

    It serves the drives of the `described` robot. Without friction or play in them, it passes the
    law's torque unchanged.

    Attributes:
        lag: The largest joint error [rad] that it last worked against.
        rattled: Whether the arm has rattled. It is guarded from then on, and each further rattle
            halves the rotors that the guard reckons with.
    """

    def __init__(self, described: Robot, period: float, state: State) -> None:
        arm = described.arm
        self._coulomb = described.coulomb_friction[arm]
        self._viscous = described.viscous_friction[arm]
        self._play = np.array([described.drives[index].play for index in arm])
        self.integral = Integral(self._coulomb, state.positions[arm])
        self._rattle, self._period = Rattle(self._coulomb, period), period
        self._guard: PlayGuard | None = None
        self._kind: type[Law] = Law
        self.lag, self.rattled, self._trust = 0.0, False, 1.0

    def configure(self, settings: LawSettings, law: Law, state: State) -> None:
        """Take new settings, and keep what has been integrated unless the law is another."""
        count = len(self._coulomb)
        self._share = one_or_each(settings.friction_compensation or (1.0,), count, "share")
        frequencies, decays = modes_of(law, state)
        self._gain = _INTEGRAL_SHARE * min(frequencies[0], decays[0] / 2) * (self._coulomb > 0)
        if settings.integral_gain:
            self._gain = one_or_each(settings.integral_gain, count, "integral_gain")
        self._gain = self._gain * (not law.yields)
        self.integral.torque = self.integral.torque * (self._gain > 0) * (type(law) is self._kind)
        # Links that float in their play move the tip's estimate. To chase that would be to hunt.
        self._law, self._kind, doubt = law, type(law), self._play * law.cartesian
        self._deadband = np.maximum(math.radians(settings.deadband_deg), _DEADBAND_PER_PLAY * doubt)
        self._still = (STILL + _STILL_PER_PLAY * doubt).tolist()
        self._acts = bool(self._gain.any() or (self._share * (self._coulomb + self._viscous)).any())
        is_loose = bool(self._play.any()) or self.rattled or settings.play_guard == "always"
        self._listens = settings.play_guard != "never" and (is_loose or bool(self._coulomb.any()))
        guard = self._guard or PlayGuard(self._coulomb, self._period)
        self._guard = guard if is_loose and self._listens else None
        self._samples, self.lag = 0, 0.0

    def torque(
        self,
        wanted: Array,
        state: State,
        reference: Reference,
        step: float,
        limited: bool,
        restrained: bool,
    ) -> Array:
        """The arm's torque [N m] for the law's `wanted` one.

        `limited` says that the last was cut to the torque limit, and `restrained` that this one
        holds a joint within its range or rate.
        """
        if not (self._acts or self._listens):
            return wanted
        if self._samples % _RETUNE == 0:
            self._tune(state)
        self._samples += 1
        guard, integral = self._guard, self.integral
        torque = guard(wanted, restrained) if guard else wanted
        # The guard's own ripple must not count as a rattle.
        if self._listens and self._rattle.is_in(guard.direct / 2 if guard else wanted):
            self._calm()
        if not self._acts:
            return torque
        error, rates = self._law.joint_demand(state, reference)
        planned = list(map(direction_of, rates.tolist(), self._still))
        if self._law.yields:
            otherwise = list(map(direction_of, state.arm_rates.tolist(), self._still))
        else:
            limited = limited or restrained or bool(guard and guard.holding)
            integral.advance(error, state, planned, step, limited)
            otherwise, self.lag = integral.pull, max(map(abs, error.tolist()))
        friction = np.array(list(map(friction_torque, self._coulomb.tolist(), planned, otherwise)))
        return torque + self._share * (friction + self._viscous * rates) + integral.torque

    def _tune(self, state: State) -> None:
        stiffness, damping = self._law.joint_gains(state)
        self.integral.tune(self._gain, stiffness, damping, self._deadband)
        self._rattle.tune(damping)
        if self._guard:
            self._guard.tune(self._trust * rotors_of(state.configuration), stiffness, damping)

    def _calm(self) -> None:
        if self._guard:
            self._trust = max(self._trust / 2, _LEAST_TRUST)
        else:
            self._guard = PlayGuard(self._coulomb, self._period)
            logger.warning(
                "The arm rattles, as gears do in their play, so its torque now builds up gently. "
                "To have that from the start, give backlash_deg under `drives:` in the robot file."
            )
        self.rattled, self._samples = True, 0
