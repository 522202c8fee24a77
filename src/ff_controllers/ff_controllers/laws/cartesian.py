"""Cartesian laws. Equations: Nanos & Papadopoulos (2017).

The paper's arms are neither redundant nor singular. Here, joint motion that the task does not see
is damped, which changes nothing for such an arm.
"""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from ff_controllers.laws.base import Law
from ff_controllers.references import TipSample
from ff_dynamics import State, Tip
from ff_dynamics.arrays import Array

_LARGEST_ERROR = 0.25  # in arm reaches or radians: a farther goal pulls no harder
_FASTEST = 2.0  # rad/s that a weak direction may ask of the joints


class CartesianLaw(Law):
    """τ = J_qᵀ u for a force u on the tip, plus damping of the motion that u does not control."""

    cartesian = True
    follows_joints = False
    compensates: ClassVar[bool] = True

    def _torque(self, state: State, reference: TipSample) -> Array:
        tip, error = self.tip_and_error(state, reference)
        force = self._force(tip, error, reference)
        rates = state.rates[state.robot.arm]
        spare = -self.gains.damping_rate * state.configuration.arm_inertia @ rates
        if self.null_damping:
            spare = -self.null_damping * rates
        if self.compensates:
            spare += state.bias
        return spare + tip.jacobian.T @ (force - tip.inverse.T @ spare)

    def tip_and_error(self, state: State, reference: TipSample) -> tuple[Tip, Array]:
        """The tip and its error, both eased for a singularity.

        The margin grows with what is asked along the tip's weakest direction: with the error, as
        in Sugihara's (2011) inverse kinematics, so that an arm asked past its reach does not
        chatter there; and with the speed, which bounds the joint rates.
        """
        tip = Tip(state, pose=self.pose)
        error = reference.error(tip)
        if self.margin:
            size = float(np.linalg.norm(error / tip.scale))
            error *= _LARGEST_ERROR / max(size, _LARGEST_ERROR)
            drift = tip.velocity - tip.jacobian @ state.rates[state.robot.arm]
            asked = np.array([error, reference.velocity[tip.axes] - drift]) @ tip.weakest
            fastest = min(_FASTEST, state.robot.rate_limit[state.robot.arm].min() / 3)
            tip.margin = np.sqrt(self.margin**2 + abs(asked[0]) / 2 + (asked[1] / fastest) ** 2)
        return tip, error

    def task_inertia(self, state: State) -> Array:
        return Tip(state, pose=self.pose, margin=self.margin).inertia

    @abstractmethod
    def _force(self, tip: Tip, error: Array, reference: TipSample) -> Array:
        """u, shape (m,)."""


class Tjc(CartesianLaw):
    """u = Kp e + Kd ė: transposed Jacobian control. Eq. 70."""

    compensates = False

    def _force(self, tip: Tip, error: Array, reference: TipSample) -> Array:
        return self._feedback(tip.inertia, error, reference.velocity[tip.axes], tip.velocity)


class TjcAmc(Tjc):
    """u = Kp e + Kd ė + g_x: the same with angular momentum compensation. Eq. 82."""

    compensates = True

    def _force(self, tip: Tip, error: Array, reference: TipSample) -> Array:
        return super()._force(tip, error, reference) + tip.holding_force


class CartesianComputedTorque(CartesianLaw):
    """u = Hx (v̇_d + Kp e + Kd ė) + Cx* v + g_x. Eq. 84."""

    shapes_acceleration = True

    def _force(self, tip: Tip, error: Array, reference: TipSample) -> Array:
        wanted = reference.velocity[tip.axes]
        feedback = self._feedback(np.eye(len(error)), error, wanted, tip.velocity)
        return tip.inertia @ (reference.acceleration[tip.axes] + feedback) + tip.bias
