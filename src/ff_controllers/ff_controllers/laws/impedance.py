"""The torque laws of De Stefano et al., with their errors signed as reference less actual."""

import math

from ff_common.arrays import Array
from ff_controllers.laws.cartesian import CartesianComputedTorque, TjcAmc
from ff_controllers.references.tip_sample import TipSample
from ff_dynamics import Tip


class Impedance(TjcAmc):
    """τ = J*ᵀ(Kp Δx + Kd Δẋ) + (1 − J*ᵀJ̄*ᵀ)(−Dn q̇). Eqs. 8 and 11.

    The paper has no momentum. Here its effect is compensated too, as in `TjcAmc`.
    """

    prefers_pose = True
    yields = True

    def _force(self, tip: Tip, error: Array, reference: TipSample) -> Array:
        return super()._force(tip, quaternion_error(tip, error), reference)


class FeedbackLinearization(CartesianComputedTorque):
    """τ = H*J̄*(u − μ − (Λ⁻¹ + Λb⁻¹)Fe) + (1 − J*ᵀJ̄*ᵀ)(−Dn q̇). Eqs. 13 and 15, with M = 1.

    It cancels a measured wrench Fe, so the tip does not yield to one.
    """

    prefers_pose = True

    def _force(self, tip: Tip, error: Array, reference: TipSample) -> Array:
        force = super()._force(tip, quaternion_error(tip, error), reference)
        wrench = tip.state.tip_wrench
        return force if wrench is None else force - tip.inertia @ tip.acceleration_under(wrench)


def quaternion_error(tip: Tip, error: Array) -> Array:
    """The error with its rotation vector as 2ηε, the axis times the angle's sine. Eq. 5."""
    lengths, shrunk = 2 if tip.state.robot.planar else 3, error.copy()
    angle = math.hypot(*error[lengths:].tolist())
    shrunk[lengths:] *= math.sin(angle) / angle if angle else 1.0
    return shrunk
