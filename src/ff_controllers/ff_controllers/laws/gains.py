"""Feedback gains from a natural frequency and a damping ratio, or given per axis."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import eigh

from ff_common.arrays import Array, one_or_each
from ff_common.settings import checked_group, setting


@checked_group
@dataclass(frozen=True)
class Gains:
    """Kp = ω²M and Kd = 2ζωM, for an inertia M. Nanos & Papadopoulos (2017), Eqs. 57 and 58.

    The paper takes for M the diagonal of H or Hx at a nominal pose; give that as
    `nominal_inertia`. By default M is the whole matrix at the present pose. Then every mode has
    the frequency ω, whereas a diagonal leaves a stretched arm with one mode that is many times
    faster, and that a sampled loop cannot follow.

    `kp` and `kd`, one value or one per axis, replace either matrix by a diagonal. With `kp`
    alone, Kd gives every mode the ratio ζ. An axis is an arm joint, or for a Cartesian law a
    coordinate of the tip in the world. Laws that shape an acceleration take 1/s² and 1/s.

    Raises:
        FreefloatError: If a value is negative or no finite number.
    """

    natural_frequency: float = setting(10.0, "ω [rad/s]", 0)
    damping_ratio: float = setting(1.0, "ζ", 0)
    kp: tuple[float, ...] = setting((), "Stiffness per axis [N m/rad or N/m], in place of ω", 0)
    kd: tuple[float, ...] = setting((), "Damping per axis [N m s/rad or N s/m], in place of ζ", 0)
    nominal_inertia: tuple[float, ...] = setting((), "The diagonal of M [kg m² or kg]", 0)

    @property
    def damping_rate(self) -> float:
        """2ζω [1/s]."""
        return 2 * self.damping_ratio * self.natural_frequency

    def feedback(self, inertia: Array | None, error: Array, rate_error: Array) -> Array:
        """Evaluate Kp e + Kd ė.

        Args:
            inertia: M, shape (m, m); None for the identity.
            error: e, reference less actual [rad or m], shape (m,).
            rate_error: ė [rad/s or m/s], shape (m,).

        Returns:
            A torque or force, or without `inertia` an acceleration, shape (m,).

        Raises:
            FreefloatError: If gains per axis are neither one nor m.
        """
        error, rate_error = np.asarray(error), np.asarray(rate_error)
        if self.kp or self.kd or self.nominal_inertia:
            stiffness, damping = self.matrices(np.eye(len(error)) if inertia is None else inertia)
            return stiffness.dot(error) + damping.dot(rate_error)
        acceleration = self.natural_frequency**2 * error + self.damping_rate * rate_error
        return acceleration if inertia is None else np.dot(inertia, acceleration)

    def matrices(self, inertia: Array) -> tuple[Array, Array]:
        """The gain matrices.

        Args:
            inertia: M at the present pose, shape (m, m).

        Returns:
            Kp and Kd, each of shape (m, m), in the units of M over s² and s.

        Raises:
            FreefloatError: If gains per axis are neither one nor m.
        """
        inertia, size = np.asarray(inertia), len(inertia)
        if self.nominal_inertia:
            inertia = _diagonal(self.nominal_inertia, size, "nominal_inertia")
        stiffness = self.natural_frequency**2 * inertia
        if self.kp:
            stiffness = _diagonal(self.kp, size, "kp")
        if self.kd:
            return stiffness, _diagonal(self.kd, size, "kd")
        if not self.kp:
            return stiffness, self.damping_rate * inertia
        squares, modes = eigh(stiffness, inertia)
        shapes = inertia @ modes
        return stiffness, 2 * self.damping_ratio * shapes * np.sqrt(np.abs(squares)) @ shapes.T


@lru_cache(maxsize=64)
def _diagonal(values: tuple[float, ...], size: int, name: str) -> Array:
    return np.diag(one_or_each(values, size, name))
