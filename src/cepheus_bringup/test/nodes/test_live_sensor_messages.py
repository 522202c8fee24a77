"""Each type of message that carries the base's pose or rate, over real topics."""

import sys
import time

import pytest
import rclpy
from geometry_msgs.msg import TransformStamped
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import Imu

from ff_common.errors import FreefloatError
from ff_dynamics.description.frames import WorldFrames
from ff_dynamics.description.mocap import PACKAGES, MocapSettings
from ff_ros import messages, mocap
from live import new_domain

pytestmark = [pytest.mark.live, pytest.mark.patient]


@pytest.fixture(scope="module")
def bus():
    context = rclpy.Context()
    context.init(domain_id=new_domain())
    node = rclpy.create_node("sensors", context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    yield node, executor
    node.destroy_node()
    context.shutdown()


def first_heard(bus, topic, message, heard):
    node, executor = bus
    publisher, deadline = node.create_publisher(type(message), topic, 1), time.monotonic() + 20
    while not heard and time.monotonic() < deadline:
        publisher.publish(message)
        executor.spin_once(timeout_sec=0.02)
    node.destroy_publisher(publisher)
    for subscription in list(node.subscriptions):
        node.destroy_subscription(subscription)
    return heard[0]


def stamped(message):
    message.header.stamp, message.header.frame_id = messages.stamp_at(7.5), "map"
    return message


@pytest.mark.parametrize("name", ["PoseWithCovarianceStamped", "Odometry", "TFMessage"])
def test_a_pose(bus, name):
    pytest.importorskip(PACKAGES[name])
    settings, frames, heard = MocapSettings(message_type=name), WorldFrames(), []
    mocap.subscribe_to_mocap(bus[0], settings, lambda *pose: heard.append(pose), 1, frames, "base")
    (kind, topic, _), *static = mocap.mocap_sources(settings, 1)
    if static:
        mount = TransformStamped(child_frame_id="base")
        mount.header.frame_id, mount.transform.translation.x = "marker", 0.25
        bus[0].create_publisher(*static[0]).publish(kind(transforms=[mount]))
        marker = stamped(TransformStamped(child_frame_id="marker"))
        marker.transform.translation.x = 1.0
        message = kind(transforms=[stamped(TransformStamped(child_frame_id="wand")), marker])
    else:
        message = stamped(kind())
        message.pose.pose.position.x = 1.25
    stamp, pose = first_heard(bus, topic, message, heard)
    assert (stamp, list(pose), frames.mocap) == (7.5, [1.25, 0, 0, 0, 0, 0, 1], "map")


def test_a_gyro(bus):
    heard, message = [], stamped(Imu())
    message.angular_velocity.z = 0.5
    mocap.subscribe_to_gyro(bus[0], lambda *reading: heard.append(reading), 1)
    stamp, rate = first_heard(bus, "imu/data", message, heard)
    assert (stamp, list(rate)) == (7.5, [0, 0, 0.5])


def test_a_missing_type_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "mocap4r2_msgs.msg", None)
    with pytest.raises(FreefloatError, match="install ros-jazzy-mocap4r2-msgs"):
        mocap.mocap_type(MocapSettings(message_type="RigidBodies"))
