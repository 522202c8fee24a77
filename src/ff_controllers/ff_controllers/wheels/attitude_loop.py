"""Turning and holding the base with the reaction wheels."""

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_controllers.laws.base import Law
from ff_controllers.references.tip_sample import TipSample
from ff_controllers.wheels.speed_loop import MAX_ACCELERATION, RAMP_SHARE
from ff_dynamics import FreefloatError, State
from ff_dynamics.mechanics.energy import has_wheels_for_all_axes
from ff_dynamics.motion.trajectory import Sample

_GAIN = 1.5  # 1/s: near the goal, base rate per angle
_FASTEST = 0.5  # rad/s
_SPEED_SHARE = 0.95  # of a wheel's rate limit


class AttitudeLoop:
    """Gives the wheel rates at which the wheels carry all momentum but that of a wanted turn.

    The speed loop feeds their change forward as torque, which is −d(Dq q̇)/dt: Sone & Nenchev,
    Eq. 26. The wanted turn is the feedback.

    Attributes:
        error: The angle from the goal [rad].
        saturated: The wheels that are at their speed limit, or that cannot speed up fast enough.
    """

    def __init__(self, state: State) -> None:
        robot = state.robot
        if not has_wheels_for_all_axes(state.configuration):
            wanted = "a wheel" if robot.planar else "three wheels on different axes"
            raise FreefloatError(f"Holding the attitude needs {wanted}.")
        self.goal = state.rotation_base_to_world
        self.error = 0.0
        self.saturated: list[str] = []

    def resting_rates(self, state: State) -> Array:
        """The wheel rates [rad/s] at which the base stands still while the arm does."""
        spins = state.configuration.coupling_inertia[:, state.robot.wheels]
        return np.linalg.pinv(spins) @ (state.momentum_in_base @ state.robot.turning_axes)

    def wheel_rates(
        self, state: State, arm_rates: Array, torque_limit: Array, rate_limit: Array
    ) -> Array:
        """[rad/s], for an arm that moves at `arm_rates`. The limits are those of all joints."""
        robot, configuration, wheels = state.robot, state.configuration, state.robot.wheels
        coupling, locked = configuration.coupling_inertia, configuration.locked_inertia
        per_momentum = np.linalg.pinv(coupling[:, wheels])
        turn = pin.log3(state.rotation_base_to_world.T @ self.goal) @ robot.turning_axes
        self.error = float(np.linalg.norm(turn))
        direction = turn / max(self.error, 1e-12)
        steepest = RAMP_SHARE * torque_limit[wheels] / configuration.inertia[wheels, wheels]
        steepest = np.minimum(steepest, MAX_ACCELERATION)
        per_rate = np.abs(per_momentum @ locked @ direction) + 1e-12
        braking = np.sqrt(np.min(steepest / per_rate) * self.error)  # at half of what they can
        speed = min(
            _GAIN * self.error, braking, _FASTEST, np.min(rate_limit[wheels] / per_rate) / 2
        )
        carried = state.momentum_in_base @ robot.turning_axes - coupling[:, robot.arm] @ arm_rates
        rates = per_momentum @ (carried - locked @ direction * speed)
        limit = _SPEED_SHARE * rate_limit[wheels]
        behind = (
            np.abs(rates - state.rates[wheels])
            > 0.1 * steepest + np.abs(per_momentum @ locked @ direction) * speed
        )
        self.saturated = [
            robot.wheel_names[i] for i in np.flatnonzero((np.abs(rates) > limit) | behind)
        ]
        return np.clip(rates, -limit, limit)


def planned_rates(law: Law, state: State, reference: Sample | TipSample) -> Array:
    """The arm's rates to feed forward: the reference's, as in Eq. 26, if the joints follow it."""
    return (
        reference.rate
        if law.follows_joints and isinstance(reference, Sample)
        else state.rates[state.robot.arm]
    )
