"""Joint tracking within the reaction null space. Sone & Nenchev, Eq. 4."""

from ff_common.arrays import Array
from ff_controllers.laws.joint import JointLaw
from ff_dynamics import Robot, State
from ff_dynamics.mechanics.reaction_null_space import Reaction, require_null_space
from ff_dynamics.motion.sample import Sample


class Reactionless(JointLaw):
    """Computed torque whose acceleration is projected by P_RNS.

    The arm goes as near to its reference as it can without turning the base. Any coupling momentum
    that friction or a model error gives it decays at the rate 2ζω.
    """

    shapes_acceleration = True
    follows_joints = False

    def check(self, robot: Robot) -> None:
        require_null_space(robot)
        super().check(robot)

    def joint_demand(self, state: State, reference: Sample) -> tuple[Array, Array]:
        """Both within the null space, so that the drive layer does not pull the arm out of it."""
        projector = Reaction(state.configuration).projector
        error, rates = super().joint_demand(state, reference)
        return projector.dot(error), projector.dot(rates)

    def _torque(self, state: State, reference: Sample) -> Array:
        configuration, rates = state.configuration, state.arm_rates
        reaction = Reaction(configuration)
        wanted = reference.acceleration + self._joint_feedback(None, state, reference)
        # The reaction A q̇, with A = −D⁻¹Dq, is to obey d(A q̇)/dt = −2ζω A q̇.
        swerve = configuration.locked_inertia.dot(
            state.reaction_drift.dot(state.robot.turning_axes)
        )
        excess = reaction.coupling.dot(wanted + self.gains.damping_rate * rates) - swerve
        return configuration.arm_inertia.dot(wanted - reaction.inverse.dot(excess)) + state.bias
