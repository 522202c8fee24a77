"""Against the middleware's own serialisation, and that of rosbags."""

import numpy as np
import pytest
from rosbags.typesys import Stores, get_typestore

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import PoseStamped
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from ff_dynamics.mechanics.rotations import about_z
from ff_ros import messages, wire


def test_any_joint_state_reads_as_it_was_sent():
    rng, store = np.random.default_rng(0), get_typestore(Stores.ROS2_JAZZY)
    for _ in range(300):
        count = rng.integers(5)
        frame, *names = ("é" * rng.integers(2) + "j" * rng.integers(9) for _ in range(count + 1))
        fields = {
            field: rng.normal(size=count * rng.integers(2))
            for field in ("position", "velocity", "effort")
        }
        message = messages.joint_state(time := rng.uniform(1, 2e9), names, **fields)
        message.header.frame_id = frame
        data, kind = serialize_message(message), "sensor_msgs/msg/JointState"
        ours = wire.joint_state(time, names, **fields)
        assert deserialize_message(ours, JointState) == messages.joint_state(time, names, **fields)
        twin = store.deserialize_cdr(ours, kind)
        big_endian = store.serialize_cdr(twin, kind, little_endian=False)
        for stamp, *lists in map(wire.joint_reading, (data, ours, bytes(big_endian))):
            assert stamp == messages.seconds(message.header.stamp)
            assert list(map(list, lists)) == [names, [*fields["position"]], [*fields["velocity"]]]


@pytest.mark.parametrize("count", [1, 2, 7])
def test_a_command_reads_as_a_plain_array(count):
    torque = np.random.default_rng(count).normal(size=2 * count)[::2]
    read = deserialize_message(wire.float_array(torque), Float64MultiArray)
    assert read == messages.float_array(torque)


def test_a_pose_reads_as_rclpy_makes_it():
    pose = 1.7e9 + 0.125, np.array([1.0, -2.0, 3.0]), about_z(0.3)
    assert deserialize_message(wire.pose_stamped(*pose), PoseStamped) == messages.pose_stamped(
        *pose
    )
