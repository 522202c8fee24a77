"""The baseline for the control loop: an rclpy node that answers each state with zeros."""

import contextlib
import os

import rclpy
from rclpy.executors import ExternalShutdownException
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from ff_ros import topics, transport

os.environ.update(transport.environment())  # The same as the controller's.
rclpy.init()
node = rclpy.create_node("echo")
commands = node.create_publisher(Float64MultiArray, topics.COMMANDS, 1)
answer = Float64MultiArray(data=[0.0] * 3)
node.create_subscription(
    JointState, topics.JOINT_STATES, lambda _: commands.publish(answer), topics.best_effort(4)
)
with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
