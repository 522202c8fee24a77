"""Feedback gains from a natural frequency and a damping ratio, or given per axis."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import eigh

from ff_common.arrays import Array, one_or_each


@dataclass(frozen=True)
class Gains:
    """Kp = ω²M and Kd = 2ζωM, for an inertia M. Nanos & Papadopoulos (2017), Eqs. 57 and 58.

    The paper takes for M the diagonal of H or Hx at a nominal pose; give that as
    `nominal_inertia`. By default M is the whole matrix at the present pose. Then every mode has
    the frequency ω, whereas a diagonal leaves a stretched arm with one mode that is many times
    faster, and that a sampled loop cannot follow.

    `kp` and `kd`, one value or one per axis, replace either matrix by a diagonal. With `kp`
    alone, Kd gives every mode the ratio ζ.
    """

    natural_frequency: float = 10.0
    damping_ratio: float = 1.0
    kp: tuple[float, ...] = ()
    kd: tuple[float, ...] = ()
    nominal_inertia: tuple[float, ...] = ()

    @property
    def damping_rate(self) -> float:
        """2ζω [1/s]."""
        return 2 * self.damping_ratio * self.natural_frequency

    def feedback(self, inertia: Array | None, error: Array, rate_error: Array) -> Array:
        """Kp e + Kd ė. No `inertia` stands for the identity."""
        if self.kp or self.kd or self.nominal_inertia:
            stiffness, damping = self.matrices(np.eye(len(error)) if inertia is None else inertia)
            return stiffness.dot(error) + damping.dot(rate_error)
        acceleration = self.natural_frequency**2 * error + self.damping_rate * rate_error
        return acceleration if inertia is None else inertia.dot(acceleration)

    def matrices(self, inertia: Array) -> tuple[Array, Array]:
        """Kp and Kd for the present inertia, in its units."""
        size = len(inertia)
        if self.nominal_inertia:
            inertia = _diagonal(tuple(self.nominal_inertia), size, "nominal_inertia")
        stiffness = self.natural_frequency**2 * inertia
        if self.kp:
            stiffness = _diagonal(tuple(self.kp), size, "kp")
        if self.kd:
            return stiffness, _diagonal(tuple(self.kd), size, "kd")
        if not self.kp:
            return stiffness, self.damping_rate * inertia
        squares, modes = eigh(stiffness, inertia)
        shapes = inertia @ modes
        return stiffness, 2 * self.damping_ratio * shapes * np.sqrt(np.abs(squares)) @ shapes.T


@lru_cache(maxsize=64)
def _diagonal(values: tuple[float, ...], size: int, name: str) -> Array:
    return np.diag(one_or_each(values, size, name))
