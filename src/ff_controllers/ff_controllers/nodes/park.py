"""The park node: stops the wheels, brakes the base with its thrusters, and takes it to a pose."""

import numpy as np
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_controllers.estimation.mocap_feed import MocapFeed
from ff_controllers.estimation.momentum import MomentumEstimator
from ff_controllers.parking import Parking, ParkSettings, check_parking
from ff_dynamics import State
from ff_dynamics.description.mocap import MocapSettings
from ff_dynamics.description.thrusters import PAIRS, Thrusters
from ff_dynamics.motion.joint_feed import JointFeed
from ff_ros import messages, parameters, topics
from ff_ros.link import ControllerLink, Patience
from ff_ros.mocap import subscribe_to_mocap
from ff_ros.running import StackNode, run

_MOCAP_TIMEOUT = 0.5  # s
_STAY = 1.0  # s for which the base must be at its goal


class ParkNode(StackNode):
    """The controller holds the arm meanwhile."""

    linger = 0.2

    def __init__(self) -> None:
        super().__init__("park")
        self._robot = robot = parameters.declare_robot(self)
        self._settings = parameters.declare(self, ParkSettings())
        check_parking(robot, self._settings)
        thrusters = robot.settings("thrusters", Thrusters())
        self._parking = Parking(thrusters, np.array(self._settings.pose))
        self._cycle = 1 / thrusters.pwm_rate
        mocap = robot.settings("mocap", MocapSettings())
        self._joints, self._mocap = JointFeed(robot), MocapFeed(mocap)
        self._estimator = MomentumEstimator(robot, robot.level, np.zeros(3), bandwidth=8.0)
        self._began: float | None = None
        self._now = self._next_cycle = self._away = self._told = 0.0

        self._link = ControllerLink(self, parameters.declare(self, Patience()))
        self._heard_joints = self._link.expect(topics.JOINT_STATES)
        self._heard_mocap = self._link.expect(topics.MOCAP)
        self._duty = self.create_publisher(Float64MultiArray, topics.THRUSTERS, 1)
        queue = topics.best_effort(20)
        self.create_subscription(JointState, topics.JOINT_STATES, self._on_joint_state, queue)
        subscribe_to_mocap(self, mocap, self._on_pose, depth=20)
        self.every(0.05, self._on_tick)

    def on_stop(self) -> None:
        self._began = None
        self._duty.publish(messages.float_array(np.zeros(PAIRS)))
        self._link.disable()

    def _on_tick(self) -> None:
        if (
            not self.finished
            and self._link.check()
            and self._began is None
            and self._estimator.settled
        ):
            self._began = self._away = self._next_cycle = self._now
            self._link.send_wheel_speeds(np.zeros(len(self._robot.wheels)))

    def _on_pose(self, stamp: float, raw: Array) -> None:
        self._heard_mocap()
        if self._now and (pose := self._mocap.add(stamp, raw, self._now)):
            self._estimator.add_pose(pose)

    def _on_joint_state(self, message: JointState) -> None:
        self._heard_joints()
        stamp = messages.stamp_or_now(message)
        if sample := self._joints.add(stamp, message.name, message.position, message.velocity):
            self._now, state = sample.time, self._estimator.update(sample)
            if self._began is not None and self._now >= self._next_cycle:
                self._next_cycle = max(self._next_cycle + self._cycle, self._now)
                self._steer(state, self._now - self._began)

    def _steer(self, state: State, elapsed: float) -> None:
        if self._now - self._estimator.last_pose_time > _MOCAP_TIMEOUT:
            raise FreefloatError(f"mocap is stale: no usable pose for {_MOCAP_TIMEOUT:g} s.")
        error, _ = self._parking.errors(state)
        left = f"{1000 * np.hypot(*error[:2]):.1f} mm and {abs(np.degrees(error[2])):.2f}° off"
        if elapsed > self._settings.time_limit:
            raise FreefloatError(f"Not parked after {elapsed:.0f} s: {left}.")
        if (
            not self._parking.has_arrived(state)
            or (np.abs(state.rates[self._robot.wheels]) > 1).any()
        ):
            self._away = self._now
        self.finished = self._now - self._away > _STAY
        if self.finished or self._now - self._told > 3:
            self._told = self._now
            self.get_logger().info(f"{'Parked' if self.finished else 'Parking'}: {left}.")
        self._duty.publish(messages.float_array(self._parking.duty(state)))


def main() -> None:
    """Run the node."""
    run(ParkNode)


if __name__ == "__main__":
    main()
