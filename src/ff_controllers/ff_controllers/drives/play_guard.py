"""Keeps gains that suit a whole arm from rattling a rotor that is loose in its play."""

import numpy as np

from ff_common.arrays import Array

P = {"rate": 0.08, "growth": 0.2, "jerk": 50.0, "fr": 4.0, "sub": 0.0}


class PlayGuard:
    """Passes at once the share of a torque that the rotor alone could bear.

    The rest may fall at once, but must build up gradually, by a share of what the gear carries
    already. A loaded gear so gets the law's torque. A loose rotor runs ahead before much has built
    up, upon which the law itself takes the torque away.
    """

    def __init__(self, rotors: Array, friction: Array, period: float) -> None:
        self._rotors, self._friction, self._period = rotors, friction, period
        self._built: Array | None = None

    def tune(self, stiffness: Array, damping: Array) -> None:
        """Take the law's joint-space matrices."""
        rate = P["rate"] / self._period
        asked = np.maximum(damping.diagonal() / rate, stiffness.diagonal() / (rate / 2) ** 2)
        self._share = np.where(self._rotors > 0, np.minimum(self._rotors / (asked + 1e-12), 1), 1)
        self._start = (
            P["jerk"] * (0.005 / self._period) ** 3 * self._rotors + P["fr"] * self._friction
        ) * self._period

    def __call__(self, torque: Array) -> Array:
        """What the motors get of the law's `torque` [N m] at this sample."""
        direct = self._share * torque
        rest, sign = torque - direct, np.sign(torque)
        carried = np.maximum(sign * (rest if self._built is None else self._built), 0.0)
        most = (
            carried
            + P["growth"] * np.maximum(carried - P["sub"] * self._friction, 0.0)
            + self._start
        )
        self._built = sign * np.minimum(np.abs(rest), most)
        return direct + self._built
