"""A driver that goes on publishing the same counts, with fresh stamps."""

import numpy as np

from ff_common.arrays import brief
from ff_common.errors import Fault
from ff_controllers.torque_loop import TorqueLoop
from ff_dynamics import State

MOVING = 0.1
"""The rate [rad/s] from which no joint stops dead within one sample."""
BREAKAWAY = 3.0
"""A joint that is given this many times its described friction should move."""
_WHEEL_MOVING = 1.0  # rad/s: one count of a coarse encoder in one sample reads as less
_HALTING_TIME = 0.02  # s: differenced rates still show a joint that friction halted within this
_STUCK_ERROR = 0.1  # rad
_PATIENCE = 4.0  # s in which integral action can build up to the breakaway torque


class DriverCheck:
    """Tells a dead driver from a robot at rest, which also repeats its counts.

    There must be a sign of motion as well: a halt more sudden than friction explains, a reported
    rate, or a large error from the reference. Joints whose torque is too low for their friction get
    time, and a message of their own.

    Attributes:
        counted_at: When any joint last counted [s].
    """

    def __init__(self, time: float, state: State) -> None:
        robot, own = state.robot, state.configuration.inertia.diagonal()
        lightest = [drive.armature or own[index] for index, drive in enumerate(robot.drives)]
        braking = BREAKAWAY * robot.coulomb_friction / lightest
        least = robot.with_wheels(np.full(len(robot.arm), MOVING), _WHEEL_MOVING)
        self._halts_from = least + _HALTING_TIME * braking
        self.count(time, state)

    def count(self, time: float, state: State) -> None:
        """Take a sample in which some position has changed."""
        self.counted_at, self._rates = time, state.rates

    def judge(self, overdue: float, state: State, loop: TorqueLoop, timeout: float) -> None:
        """Raise if a robot should move that has not counted for `timeout` and `overdue` [s]."""
        robot, speeds = state.robot, np.abs(self._rates)
        if (speeds > self._halts_from).any() or np.abs(state.rates).max() > MOVING:
            raise frozen(timeout)
        if loop.lag <= _STUCK_ERROR and speeds[robot.arm].max() <= MOVING:
            return
        if not (friction := robot.coulomb_friction[robot.arm]).any():
            raise frozen(
                timeout,
                " for want of torque against friction that the model lacks: measure it with "
                "`cepheus check`, or describe it under `drives:` in the robot file",
            )
        spare = loop.last_torque[robot.arm] - state.bias
        if (np.abs(spare) > BREAKAWAY * friction).any():
            raise frozen(timeout)
        if loop.lag > _STUCK_ERROR and overdue > _PATIENCE:
            raise Fault(
                f"The arm is stuck {loop.lag:.2g} rad from its reference for want of torque: "
                f"{', '.join(robot.arm_names)} get {brief(spare)} N m against a friction of "
                f"{brief(friction)}. Raise torque_limit, friction_compensation, integral_gain or "
                "the gains."
            )


def frozen(seconds: float, hint: str = "") -> Fault:
    """The fault of an arm that has not counted for that long."""
    return Fault(
        f"joint_states are frozen: no position has changed for {seconds:.2g} s although the "
        f"robot should move. The driver is dead, or the joints are stuck{hint}."
    )
