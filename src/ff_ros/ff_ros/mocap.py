"""Poses from the motion capture, whichever message type carries them, and a gyro's rates."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import Imu

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_dynamics.description.frames import WorldFrames
from ff_dynamics.description.mocap import PACKAGES, MocapSettings
from ff_dynamics.description.pose_messages import sightings
from ff_dynamics.description.pose_tracker import PoseTracker
from ff_ros import messages, topics

_TF, _TF_STATIC = "/tf", "/tf_static"
_GYRO = "imu/data"
_TF_DEPTH = 100  # Other frames share the topic, and must not push the base's out of the queue.
_PATIENCE = 500  # messages without the base, after which that is said


def mocap_type(settings: MocapSettings) -> type:
    """The class of the mocap's messages, or an error that says what to install."""
    name = settings.message_type
    try:
        kind: type = getattr(import_module(f"{PACKAGES[name]}.msg"), name)
    except ImportError:
        package = PACKAGES[name]
        raise FreefloatError(
            f"mocap.message_type {name} needs the ROS package {package}: install "
            f"ros-jazzy-{package.replace('_', '-')} or build it, and source that workspace."
        ) from None
    return kind


def mocap_sources(settings: MocapSettings, depth: int) -> list[tuple[type, str, QoSProfile]]:
    """Type, topic and QoS of what tells the base's pose. The first is the one that flows."""
    kind = mocap_type(settings)
    if settings.message_type != "TFMessage":
        return [(kind, topics.MOCAP, topics.best_effort(depth))]
    kept = QoSProfile(depth=_TF_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    return [(kind, _TF, topics.best_effort(max(depth, _TF_DEPTH))), (kind, _TF_STATIC, kept)]


def subscribe_to_mocap(
    node: Node,
    settings: MocapSettings,
    on_pose: Callable[[float, Array], None],
    depth: int,
    frames: WorldFrames | None = None,
    base: str = "",
) -> None:
    """Hand on each stamp [s] with x, y, z, qx, qy, qz, qw as they were sent.

    Among many frames or bodies, that of `mocap.frame` is taken, or else the one named `base`.
    `frames` is told in which frame the poses are.
    """
    wanted, misses = settings.frame or base, 0
    tracker = PoseTracker(wanted) if settings.message_type in ("TFMessage", "RigidBodies") else None

    def on_message(message: Any, static: bool) -> None:
        nonlocal misses
        found = tracker.add(sightings(message), static) if tracker else sightings(message)[0]
        misses = 0 if found else misses + 1
        if found:
            if frames:
                frames.mocap = found.parent
            on_pose(found.stamp, found.pose)
        elif tracker and misses == _PATIENCE:
            node.get_logger().warning(
                f"No pose of '{wanted}' comes. Set mocap.frame to one of: "
                f"{', '.join(tracker.frames_seen)}."
            )

    def listener(static: bool) -> Callable[[Any], None]:
        return lambda message: on_message(message, static)

    for kind, topic, qos in mocap_sources(settings, depth):
        node.create_subscription(kind, topic, listener(topic == _TF_STATIC), qos)


def subscribe_to_gyro(node: Node, on_rate: Callable[[float, Array], None], depth: int) -> None:
    """Hand on each stamp [s] of `imu/data` with its angular velocity [rad/s], if it has one."""

    def on_message(message: Imu) -> None:
        if message.angular_velocity_covariance[0] != -1:
            rate = np.array(messages.xyz(message.angular_velocity))
            on_rate(messages.seconds(message.header.stamp), rate)

    node.create_subscription(Imu, _GYRO, on_message, topics.best_effort(depth))
