"""Cartesian laws. Equations: Nanos & Papadopoulos (2017).

The paper's arms are neither redundant nor singular. Here, joint motion that the task does not see
is damped, which changes nothing for such an arm.
"""

import math
from abc import abstractmethod
from functools import lru_cache
from typing import ClassVar

import numpy as np

from ff_common.arrays import Array
from ff_controllers.laws.base import Law
from ff_controllers.references.tip_sample import TipSample
from ff_dynamics import Robot, State, Tip

_LARGEST_ERROR = 0.25  # in arm reaches or radians: a farther goal pulls no harder
_FASTEST = 2.0  # rad/s that a weak direction may ask of the joints

_latest: dict[tuple[object, ...], tuple[Tip, Array]] = {}
"""The last tip and error, which the drive layer asks for again right after the law."""


@lru_cache(maxsize=8)
def _fastest(robot: Robot) -> float:
    return min(_FASTEST, robot.rate_limit[robot.arm].min() / 3)


def _asked_of_arm(tip: Tip, reference: TipSample) -> Array:
    """The reference's velocity, less what the momentum gives the tip."""
    return reference.velocity.take(tip.axes) - tip.velocity + tip.jacobian.dot(tip.state.arm_rates)


class CartesianLaw(Law):
    """τ = J_qᵀ u for a force u on the tip, plus damping of the motion that u does not control."""

    cartesian = True
    follows_joints = False
    compensates: ClassVar[bool] = True

    def _torque(self, state: State, reference: TipSample) -> Array:
        tip, error = self.tip_and_error(state, reference)
        force = self._force(tip, error, reference)
        spare = self._null_torque(state, state.arm_rates)
        if self.compensates:
            spare += state.bias
        return spare + (force - spare.dot(tip.inverse)).dot(tip.jacobian)

    def tip_and_error(self, state: State, reference: TipSample) -> tuple[Tip, Array]:
        """The tip and its error, both eased for a singularity.

        The margin grows with what is asked along the tip's weakest direction: with the error, as
        in Sugihara's (2011) inverse kinematics, so that an arm asked past its reach does not
        chatter there; and with the speed, which bounds the joint rates.
        """
        asked = self.pose, self.margin, state, *(np.asarray(part).tobytes() for part in reference)
        if (found := _latest.get(asked)) is None:
            _latest.clear()
            found = _latest[asked] = self._eased(state, reference)
        return found

    def _eased(self, state: State, reference: TipSample) -> tuple[Tip, Array]:
        tip = Tip(state, pose=self.pose)
        error = reference.error(tip)
        if self.margin:
            size = math.hypot(*(error / tip.scale).tolist())
            if size > _LARGEST_ERROR:
                error, size = error * (_LARGEST_ERROR / size), _LARGEST_ERROR
            motion = _asked_of_arm(tip, reference)
            speed, fastest = math.hypot(*(motion / tip.scale).tolist()), _fastest(state.robot)
            if not tip.is_clear_of(self._margin(size, speed / fastest)):
                weakest = tip.weakest
                size, speed = float(error.dot(weakest)), float(motion.dot(weakest))
                tip.margin = self._margin(size, speed / fastest)
        return tip, error

    def task_inertia(self, state: State) -> Array:
        return Tip(state, pose=self.pose, margin=self.margin).inertia

    def joint_gains(self, state: State) -> tuple[Array, Array]:
        tip = Tip(state, pose=self.pose, margin=self.margin)
        stiffness, damping = (
            tip.jacobian.T @ gain @ tip.jacobian for gain in super().joint_gains(state)
        )
        free = np.eye(len(damping)) - tip.inverse @ tip.jacobian
        return stiffness, damping - free.T @ self._null_torque(state, free)

    def joint_demand(self, state: State, reference: TipSample) -> tuple[Array, Array]:
        """While the law eases off at a singularity, there is no error to be integrated."""
        tip, error = self.tip_and_error(state, reference)
        if tip.margin and tip.clearance < tip.margin:
            error = np.zeros(len(error))
        return tip.inverse.dot(error), tip.inverse.dot(_asked_of_arm(tip, reference))

    def _margin(self, error: float, haste: float) -> float:
        return math.sqrt(self.margin**2 + abs(error) / 2 + haste**2)

    def _null_torque(self, state: State, rates: Array) -> Array:
        if self.null_damping:
            return -self.null_damping * rates
        return state.configuration.arm_inertia.dot(-self.gains.damping_rate * rates)

    @abstractmethod
    def _force(self, tip: Tip, error: Array, reference: TipSample) -> Array:
        """u, shape (m,)."""


class Tjc(CartesianLaw):
    """u = Kp e + Kd ė: transposed Jacobian control. Eq. 70."""

    compensates = False

    def _force(self, tip: Tip, error: Array, reference: TipSample) -> Array:
        return self._feedback(tip.inertia, error, reference.velocity.take(tip.axes), tip.velocity)


class TjcAmc(Tjc):
    """u = Kp e + Kd ė + g_x: the same with angular momentum compensation. Eq. 82."""

    compensates = True

    def _force(self, tip: Tip, error: Array, reference: TipSample) -> Array:
        return super()._force(tip, error, reference) + tip.holding_force


class CartesianComputedTorque(CartesianLaw):
    """u = Hx (v̇_d + Kp e + Kd ė) + Cx* v + g_x. Eq. 84."""

    shapes_acceleration = True

    def _force(self, tip: Tip, error: Array, reference: TipSample) -> Array:
        wanted = reference.velocity.take(tip.axes)
        feedback = self._feedback(None, error, wanted, tip.velocity)
        return tip.inertia.dot(reference.acceleration.take(tip.axes) + feedback) + tip.bias
