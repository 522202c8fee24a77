"""Flexible joints: a motor behind a spring and a damper. De Stefano et al., Eqs. 17 and 18."""

import numpy as np

from ff_common.arrays import Array


class FlexibleJoints:
    """B θ̈ + τ + Dm Km⁻¹ τ̇ = τm with τ = Km(θ − q), for the arm's joints.

    Motor states are θ followed by θ̇. As usual in this model, a rotor's spin is taken to have no
    momentum that the base would feel.
    """

    def __init__(self, stiffness: Array, damping: Array, motor_inertia: Array) -> None:
        self._stiffness, self._damping, self._inertia = stiffness, damping, motor_inertia

    def longest_step(self, link_inertia: Array) -> float:
        """A step [s] that resolves the fastest mode, for links with this inertia matrix."""
        mobility = np.diag(np.linalg.inv(link_inertia)) + 1 / self._inertia
        return float(1 / np.max(np.sqrt(self._stiffness * mobility) + self._damping * mobility))

    def exchange(
        self, motors: Array, positions: Array, rates: Array, drive: Array
    ) -> tuple[Array, Array]:
        """The torque on the links, and the rate of the motor states under the `drive` torque."""
        angles, spins = motors[: len(drive)], motors[len(drive) :]
        passed = self._stiffness * (angles - positions) + self._damping * (spins - rates)
        return passed, np.concatenate([spins, (drive - passed) / self._inertia])
