"""The park node: stops the wheels, brakes the base with its thrusters, and takes it to a pose."""

import time

import numpy as np
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from ff_common.arrays import Array
from ff_controllers.parking import ParkRun, ParkSettings
from ff_dynamics.description.mocap import MocapSettings
from ff_dynamics.description.thrusters import PAIRS
from ff_ros import messages, parameters, topics
from ff_ros.link import ControllerLink, Patience
from ff_ros.mocap import subscribe_to_gyro, subscribe_to_mocap
from ff_ros.running import StackNode, run


class ParkNode(StackNode):
    """Wires a `ParkRun` to topics. The controller holds the arm meanwhile."""

    linger = 0.2

    def __init__(self) -> None:
        super().__init__("park")
        self._robot = robot = parameters.declare_robot(self)
        self._run = ParkRun(robot, parameters.declare(self, ParkSettings()))
        self._stopped = False

        self._link = ControllerLink(self, parameters.declare(self, Patience()))
        self._heard_joints = self._link.expect(topics.JOINT_STATES)
        self._heard_mocap = self._link.expect(topics.MOCAP)
        self._duty = self.create_publisher(Float64MultiArray, topics.THRUSTERS, 1)
        queue, mocap = topics.best_effort(20), robot.settings("mocap", MocapSettings())
        self.create_subscription(JointState, topics.JOINT_STATES, self._on_joint_state, queue)
        subscribe_to_mocap(self, mocap, self._on_pose, depth=20, base=robot.base)
        subscribe_to_gyro(self, self._run.sensors.add_gyro, depth=20)
        self.every(0.05, self._on_tick)

    def on_stop(self) -> None:
        self._stopped = True
        self._duty.publish(messages.float_array(np.zeros(PAIRS)))
        self._link.disable()

    def _on_tick(self) -> None:
        park = self._run
        if not self.finished and self._link.check() and park.is_ready and not park.has_begun:
            park.begin()
            self._link.send_wheel_speeds(np.zeros(len(self._robot.wheels)))

    def _on_pose(self, stamp: float, raw: Array) -> None:
        self._heard_mocap()
        self._run.sensors.add_pose(stamp, raw)

    def _on_joint_state(self, message: JointState) -> None:
        self._heard_joints()
        stamp = messages.stamp_or_now(message)
        self._link.keep_up(stamp)
        if self._stopped:
            return
        readings = message.name, message.position, message.velocity
        if (duty := self._run.add_joint_state(stamp, *readings, time.monotonic())) is not None:
            self.finished = self._run.finished
            self._duty.publish(messages.float_array(duty))


def main() -> None:
    """Run the node."""
    run(ParkNode)


if __name__ == "__main__":
    main()
