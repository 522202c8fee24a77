"""Poses from the motion capture, whichever message type carries them."""

from collections.abc import Callable

from rclpy.node import Node

from ff_common.arrays import Array
from ff_dynamics.description.mocap import MocapSettings, pose_numbers
from ff_ros import messages, topics


def subscribe_to_mocap(
    node: Node, settings: MocapSettings, on_pose: Callable[[float, Array], None], depth: int
) -> None:
    """Hand on each stamp [s] with x, y, z, qx, qy, qz, qw as they were sent."""
    node.create_subscription(
        messages.MOCAP_TYPES[settings.message_type],
        topics.MOCAP,
        lambda message: on_pose(messages.seconds(message.header.stamp), pose_numbers(message)),
        topics.best_effort(depth),
    )
