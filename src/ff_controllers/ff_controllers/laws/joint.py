"""Joint-space laws. Equations: Nanos & Papadopoulos (2017)."""

from ff_common.arrays import Array
from ff_controllers.laws.base import Law
from ff_dynamics import State
from ff_dynamics.motion.sample import Sample


class JointLaw(Law):
    """A law that follows a `Sample` of the arm's joints."""

    def _joint_feedback(self, inertia: Array | None, state: State, reference: Sample) -> Array:
        error = reference.position - state.positions.take(state.robot.arm)
        return self._feedback(inertia, error, reference.rate, state.arm_rates)


class Pd(JointLaw):
    """τ = Kp e + Kd ė. Eq. 45. At non-zero momentum it stops short of its goal."""

    needs_base = False

    def _torque(self, state: State, reference: Sample) -> Array:
        return self._joint_feedback(self.task_inertia(state), state, reference)


class PdcAmc(Pd):
    """τ = Kp e + Kd ė + g_h: PD with angular momentum compensation. Eq. 56."""

    needs_base = True

    def _torque(self, state: State, reference: Sample) -> Array:
        return super()._torque(state, reference) + state.holding_torque


class ComputedTorque(JointLaw):
    """τ = H (q̈_d + Kp e + Kd ė) + C* q̇ + g_h. Eq. 67."""

    shapes_acceleration = True

    def _torque(self, state: State, reference: Sample) -> Array:
        feedback = self._joint_feedback(None, state, reference)
        return self.task_inertia(state).dot(reference.acceleration + feedback) + state.bias
