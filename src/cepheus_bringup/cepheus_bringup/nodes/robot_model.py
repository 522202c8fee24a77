"""What RViz's RobotModel needs: the URDF, something to see on it, and every link's transform."""

import math
import xml.etree.ElementTree as ET

import pinocchio as pin
from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from ff_common.arrays import Array
from ff_dynamics import Configuration, Robot
from ff_dynamics.description.joint import Joint
from ff_dynamics.description.urdf import parse_urdf
from ff_dynamics.description.urdf_attributes import serialised, text_of
from ff_ros import messages, topics

try:
    from tf2_msgs.msg import TFMessage
except ImportError:  # The PyPI wheels have no tf2.
    TFMessage = None

_KEPT = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_PATIENCE = 40  # updates, in which another publisher of the URDF would be discovered


class RobotModel:
    """Publishes the base's transform. The rest it leaves to a `robot_state_publisher`, if one runs.

    A controller manager takes the first URDF that it hears, and two transforms of one link flicker.
    """

    def __init__(self, node: Node, robot: Robot, tells_base: bool) -> None:
        self._node, self._robot = node, robot
        self._tells_base = tells_base and robot.base != messages.WORLD
        self._transforms = TFMessage and node.create_publisher(TFMessage, "/tf", 10)
        self._description: Publisher | None = None
        self._alone = 0

    def update(self, time: float, configuration: Configuration, base: tuple[Array, Array]) -> None:
        """Tell where the links are at `time` [s], with the base's position and rotation."""
        self._describe_if_alone()
        if not self._transforms:
            return
        robot, frames = self._robot, []
        if self._tells_base:
            frames.append((messages.WORLD, robot.base, pin.SE3(base[1], base[0])))
        if self._description:
            poses = configuration.link_poses()
            for joint in (robot.chain_to(link)[-1] for link in poses if link != robot.base):
                pose = poses[joint.parent].actInv(poses[joint.child])
                frames.append((joint.parent, joint.child, pose))
        self._transforms.publish(TFMessage(transforms=[_stamped(time, *each) for each in frames]))

    def _describe_if_alone(self) -> None:
        node = self._node
        publishers = node.count_publishers(node.resolve_topic_name(topics.DESCRIPTION))
        self._alone = 0 if publishers > bool(self._description) else self._alone + 1
        if self._description and not self._alone:
            node.destroy_publisher(self._description)
            self._description = None
        elif self._alone == _PATIENCE:
            self._description = node.create_publisher(String, topics.DESCRIPTION, _KEPT)
            self._description.publish(String(data=visible_urdf(self._robot)))


def visible_urdf(robot: Robot) -> str:
    """The robot's URDF. If that has no `<visual>`, each link gets a rod to each of its joints."""
    root = parse_urdf(robot.urdf)
    if root.find("link/visual") is not None:
        return robot.urdf
    links = {link.get("name"): link for link in root.findall("link")}
    for joint in map(Joint.read, root.findall("joint")):
        if length := math.hypot(*joint.offset):
            x, y, z = joint.offset
            tilt = text_of(0, math.atan2(math.hypot(x, y), z), math.atan2(y, x))
            visual = ET.SubElement(links[joint.parent], "visual")
            ET.SubElement(visual, "origin", xyz=text_of(*joint.offset / 2), rpy=tilt)
            size = {"radius": text_of(robot.reach / 40), "length": text_of(length)}
            ET.SubElement(ET.SubElement(visual, "geometry"), "cylinder", size)
            material = ET.SubElement(visual, "material", name="freefloat_rod")
            ET.SubElement(material, "color", rgba="0.7 0.7 0.7 1")
    return serialised(root)


def _stamped(time: float, parent: str, child: str, pose: pin.SE3) -> TransformStamped:
    placed = messages.pose_stamped(time, pose.translation, pose.rotation)
    transform = TransformStamped(header=placed.header, child_frame_id=child)
    transform.header.frame_id = parent
    shift = transform.transform.translation
    shift.x, shift.y, shift.z = messages.xyz(placed.pose.position)
    transform.transform.rotation = placed.pose.orientation
    return transform
