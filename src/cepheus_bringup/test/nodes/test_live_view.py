"""The view node gives RViz's RobotModel what it needs, and yields to a robot_state_publisher."""

import importlib.util
import sys
import xml.etree.ElementTree as ET

import numpy as np
import pinocchio as pin
import pytest
from geometry_msgs.msg import PoseStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import JointState
from std_msgs.msg import String

from cepheus_bringup.nodes.robot_model import visible_urdf
from ff_dynamics import Robot, load_robot
from ff_dynamics.description.urdf_attributes import origin
from ff_dynamics.mechanics.rotations import about_z, from_quaternion
from ff_ros import messages, topics
from live import Probe, Running, wait_for

ROBOT, POSITIONS = load_robot("cepheus"), np.array([0.3, -0.7, 2.0])
BASE = np.array([0.5, -0.2, 0.0]), about_z(1.0)
KEPT = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def test_a_urdf_without_visuals_gets_rods_that_end_at_its_joints():
    urdf = visible_urdf(load_robot("ets7_like"))
    root = ET.fromstring(urdf)
    for link in root.findall("link"):
        ends = []
        for visual in link.findall("visual"):
            centre, tilt = origin(visual, "")
            length = float(visual.find("geometry/cylinder").get("length"))
            ends.append(centre + pin.rpy.rpyToMatrix(tilt)[:, 2] * length / 2)
        joints = root.findall(f"joint/parent[@link='{link.get('name')}']/..")
        offsets = [offset for joint in joints if (offset := origin(joint, "")[0]).any()]
        np.testing.assert_allclose(ends, offsets, atol=1e-12)
    assert visible_urdf(Robot(urdf)) == urdf


def check_transforms(newest):
    """Chained from the world to the tip, they agree with Pinocchio's own reading of the URDF."""
    pose, link = pin.SE3.Identity(), ROBOT.tip
    while link != "world":
        shift, turn = newest[link].transform.translation, newest[link].transform.rotation
        rotation = from_quaternion(np.array([turn.x, turn.y, turn.z, turn.w]))
        pose = pin.SE3(rotation, np.array(messages.xyz(shift))) * pose
        link = newest[link].header.frame_id
    model = pin.buildModelFromXML(ROBOT.urdf)
    data, rates = model.createData(), np.zeros(model.nv)
    rates[[model.idx_vs[model.getJointId(name)] for name in ROBOT.joint_names]] = POSITIONS
    pin.framesForwardKinematics(model, data, pin.integrate(model, pin.neutral(model), rates))
    assert pose.isApprox(pin.SE3(BASE[1], BASE[0]) * data.oMf[model.getFrameId(ROBOT.tip)], 1e-9)


@pytest.mark.live
@pytest.mark.patient
@pytest.mark.parametrize("tf", [False, True], ids=["description", "transforms"])
def test_it_describes_the_robot_until_another_node_does(domain, tf):
    if tf and not importlib.util.find_spec("tf2_msgs"):
        pytest.skip("needs tf2_msgs, which is not on PyPI")
    view = (
        sys.executable,
        "-m",
        "cepheus_bringup.nodes.view",
        "--ros-args",
        "-p",
        "robot:=cepheus",
    )
    with Probe(domain) as probe, Running(*view, domain=domain):
        node, heard = probe.node, []
        states = node.create_publisher(JointState, topics.JOINT_STATES, 1)
        poses = node.create_publisher(PoseStamped, topics.MOCAP, 1)
        state = messages.joint_state(1.0, ROBOT.joint_names, position=POSITIONS)
        node.create_timer(0.05, lambda: poses.publish(messages.pose_stamped(1.0, *BASE)))
        node.create_timer(0.05, lambda: states.publish(state))
        wait_for(lambda: node.count_publishers(topics.DESCRIPTION), "the description")
        node.create_subscription(String, topics.DESCRIPTION, heard.append, KEPT)
        assert wait_for(lambda: heard, "what was kept")[0].data == visible_urdf(ROBOT)
        if tf:
            seen = probe.watch(importlib.import_module("tf2_msgs.msg").TFMessage, "/tf")

            def newest():
                return {each.child_frame_id: each for each in seen[-1][1].transforms}

            wait_for(lambda: seen and newest()[ROBOT.base].transform.translation.x, "the pose")
            assert set(newest()) == set(ROBOT.inertials)
            check_transforms(newest())

        node.create_publisher(String, topics.DESCRIPTION, KEPT)
        wait_for(
            lambda: (
                [each.node_name for each in node.get_publishers_info_by_topic(topics.DESCRIPTION)]
                == ["probe"]
            ),
            "the view to yield",
        )
        if tf:
            wait_for(lambda: set(newest()) == {ROBOT.base}, "only the base's transform")
