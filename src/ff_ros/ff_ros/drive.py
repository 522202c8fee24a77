"""The robot's end of the joint topics, as the simulator and the driver bridge both offer it."""

from collections.abc import Callable, Sequence

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from ff_common.arrays import Array
from ff_ros import topics, wire


class Drive:
    """Publishes joint states and hands on torque commands, in the order of `names`.

    Behind ros2_control it speaks to the topic-based system; otherwise straight to the controller.
    A torque that is not finite becomes zero, and so does a command of the wrong length.
    """

    def __init__(
        self,
        node: Node,
        names: Sequence[str],
        behind_ros2_control: bool,
        on_torque: Callable[[Array], None],
    ) -> None:
        self._node, self._names, self._on_torque = node, list(names), on_torque
        newest = topics.best_effort(1)
        if behind_ros2_control:
            node.create_subscription(JointState, topics.ROBOT_COMMANDS, self._on_named, newest)
        else:
            node.create_subscription(Float64MultiArray, topics.COMMANDS, self._on_array, newest)
        topic = topics.ROBOT_STATES if behind_ros2_control else topics.JOINT_STATES
        self._states = node.create_publisher(JointState, topic, 100)

    @property
    def listeners(self) -> int:
        """How many subscribe to the joint states."""
        return int(self._states.get_subscription_count())

    def publish(self, time: float, **fields: Array) -> None:
        """Send a state with any of `position`, `velocity` and `effort`."""
        self._states.publish(wire.joint_state(time, self._names, **fields))

    def _on_named(self, message: JointState) -> None:
        efforts = dict(zip(message.name, message.effort, strict=False))
        self._hand_on([efforts.get(name, 0.0) for name in self._names])

    def _on_array(self, message: Float64MultiArray) -> None:
        if len(message.data) == len(self._names):
            self._hand_on(message.data)
            return
        self._hand_on([0.0] * len(self._names))
        self._node.get_logger().error(
            f"Zero torque: a command needs {len(self._names)} values, not {len(message.data)}.",
            throttle_duration_sec=2.0,
        )

    def _hand_on(self, values: Sequence[float]) -> None:
        torque = np.array(values)
        self._on_torque(np.where(np.isfinite(torque), torque, 0.0))
