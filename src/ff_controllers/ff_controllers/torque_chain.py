"""From a state and a reference to all motors' torques, alike on a robot and in a scenario."""

import numpy as np

from ff_common.arrays import Array
from ff_controllers.drives.layer import DriveLayer
from ff_controllers.laws.base import Law, Reference
from ff_controllers.settings import LawSettings
from ff_controllers.wheels.attitude_loop import AttitudeLoop, planned_rates
from ff_controllers.wheels.speed_loop import BANDWIDTH, WheelLoop
from ff_dynamics import Robot, State
from ff_dynamics.motion.torque_gate import share_within


class TorqueChain:
    """The law, the wheel loops, the drive layer and the torque limits, in that order.

    `described` is the robot whose drives are to be compensated.

    Attributes:
        attitude: The loop that directs the wheels, while they hold the base's attitude.
        torque_limit, rate_limit: Of all moving joints.
    """

    def __init__(
        self, law: Law, settings: LawSettings, described: Robot, period: float, state: State
    ) -> None:
        self.law, self._period = law, period
        self.torque_limit, self.rate_limit = described.effort_limit, described.rate_limit
        rates = state.rates[described.wheels]
        self.wheels = WheelLoop(np.where(np.abs(rates) < 0.5, 0.0, rates))
        self.wheel_bandwidth = BANDWIDTH
        self.attitude: AttitudeLoop | None = None
        self.drives = DriveLayer(described, period, state)
        self.drives.configure(settings, law, state)
        self._limited = False

    def follow(self, state: State, reference: Reference, step: float) -> Array:
        """The torque of all moving joints [N m], `step` [s] after the last one."""
        robot, arm = state.robot, state.robot.arm
        wanted, restrained = self._arm_torque(state, reference)
        torque = robot.with_wheels(wanted)
        if self.attitude:
            planned = planned_rates(self.law, state, reference)
            self.wheels.goal = self.attitude.wheel_rates(
                state, planned, self.torque_limit, self.rate_limit
            )
        bandwidth = min(self.wheel_bandwidth, 0.1 / self._period)
        self.wheels.add_torque(
            torque, state, step, bandwidth, self.torque_limit, self.rate_limit, self.law.needs_base
        )
        driven = self.drives.torque(torque[arm], state, reference, step, self._limited, restrained)
        share = share_within(driven, self.torque_limit[arm])
        torque[arm], self._limited = share * driven, share < 1
        return torque

    def _arm_torque(self, state: State, reference: Reference) -> tuple[Array, bool]:
        """What the drive layer is to deliver, and whether that is less than the law asked."""
        return self.law(state, reference), False
