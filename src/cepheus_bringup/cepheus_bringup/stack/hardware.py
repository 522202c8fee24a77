"""What a controller manager is told of the hardware: the URDF's own blocks, or one made for it."""

import logging
import xml.etree.ElementTree as ET
from collections.abc import Mapping
from typing import NamedTuple

from cepheus_bringup.stack.options import TOPIC_BASED_SYSTEM, StackOptions, pairs
from ff_dynamics import FreefloatError, Robot
from ff_dynamics.description.urdf import parse_urdf
from ff_dynamics.description.urdf_attributes import serialised

logger = logging.getLogger(__name__)

_TOPIC_BASED = (TOPIC_BASED_SYSTEM, "topic_based_ros2_control/TopicBasedSystem")
_TOPICS = {
    "joint_states_topic": "robot_joint_states",
    "joint_commands_topic": "robot_joint_commands",
}
_THRESHOLD = "trigger_joint_command_threshold"
_GAZEBO = ("gz_ros2_control/", "ign_ros2_control/", "gazebo_ros2_control/")  # only load in Gazebo


class Hardware(NamedTuple):
    """A manager's URDF. With a topic-based system: its package, and its topics by our names."""

    urdf: str = ""
    packages: tuple[str, ...] = ()
    driver_topics: Mapping[str, str] = {}


def hardware_of(robot: Robot, options: StackOptions) -> Hardware:
    """Whatever becomes of the URDF's own `<ros2_control>` blocks is logged."""
    root = parse_urdf(robot.urdf)
    for block in root.findall("ros2_control"):
        if options.simulated or _plugin(block).startswith(_GAZEBO):
            why = "a simulation loads no hardware" if options.simulated else "it needs Gazebo"
            logger.info("The URDF's %s is left out: %s.", _title(block), why)
            root.remove(block)
    blocks = _driving_blocks(root, robot, options)
    given = pairs(options.hardware_parameters, "--hardware-parameters")
    if given and len(blocks) > 1:
        raise FreefloatError(
            f"--hardware-parameters cannot tell the URDF's {len(blocks)} <ros2_control> blocks "
            "apart. Set them there, or with `xacro_args` in a robot file."
        )
    _set_parameters(blocks[0], given)
    _check_joints(root, robot)
    _settle_mimics(root, robot)
    on_topics = [block for block in blocks if _plugin(block) in _TOPIC_BASED]
    topics = [_wired(block, options, given) for block in on_topics]
    packages = tuple(_plugin(block).partition("/")[0] for block in on_topics)
    return Hardware(serialised(root), packages, topics[0] if topics and len(blocks) == 1 else {})


def _driving_blocks(root: ET.Element, robot: Robot, options: StackOptions) -> list[ET.Element]:
    """Those of the moving joints. Any others, of a gripper or a sensor, stay as they are."""
    own = [
        block
        for block in root.findall("ros2_control")
        if any(joint.get("name") in robot.joint_names for joint in block.findall("joint"))
    ]
    plugin = TOPIC_BASED_SYSTEM if options.driver else options.hardware_plugin
    if own and not options.driver and all(plugin in ("", _plugin(block)) for block in own):
        logger.info("Using the URDF's own %s.", " and ".join(map(_title, own)))
        return own
    plugin = plugin or TOPIC_BASED_SYSTEM
    made = ET.SubElement(root, "ros2_control", name="freefloat", type="system")
    ET.SubElement(ET.SubElement(made, "hardware"), "plugin").text = plugin
    # The topic-based system's messages are garbled unless every joint has an effort command alone.
    keeps = bool(own) and plugin not in _TOPIC_BASED
    for block in own:
        root.remove(block)
        made.extend(each for each in block if keeps and each.tag != "hardware")
        kept = "with its joints and transmissions" if keeps else "and nothing of it is kept"
        logger.info("%s takes the place of the URDF's %s, %s.", plugin, _title(block), kept)
    for name in () if keeps else robot.joint_names:
        joint = ET.SubElement(made, "joint", name=name)
        ET.SubElement(joint, "command_interface", name="effort")
        for interface in ("position", "velocity", "effort"):
            ET.SubElement(joint, "state_interface", name=interface)
    if plugin in _TOPIC_BASED:
        _set_parameters(made, _TOPICS)
    return [made]


def _check_joints(root: ET.Element, robot: Robot) -> None:
    """The manager would only wait, or fail later and in its own words."""
    listed = root.findall("ros2_control/joint")
    known = {joint.get("name") for joint in root.findall("joint") if joint.get("type") != "fixed"}
    for joint in listed:
        if joint.get("name") not in known:
            raise FreefloatError(
                f"<ros2_control> lists '{joint.get('name')}', which is no joint on the floating "
                "robot that can move. Take it out of that block."
            )
    for name in robot.joint_names:
        offered = {
            (each.tag, each.get("name"))
            for joint in listed
            if joint.get("name") == name
            for each in joint
        }
        for tag, interface in (("command_interface", "effort"), ("state_interface", "position")):
            if (tag, interface) not in offered:
                raise FreefloatError(
                    f"The URDF's <ros2_control> gives '{name}' no <{tag} name=\"{interface}\"/>. "
                    "Add it; or, if the joint stands still, name it under `locked` in a robot file."
                )


def _settle_mimics(root: ET.Element, robot: Robot) -> None:
    """ros2_control refuses a whole URDF in which a mimic joint has a command interface."""
    mimics = {joint.get("name"): joint for joint in root.findall("joint[mimic]")}
    for listed in root.findall("ros2_control/joint[command_interface]"):
        name = listed.get("name")
        if name not in mimics or listed.get("mimic", "").lower() == "false":
            continue
        if name in robot.joint_names:
            logger.warning("'%s' is not locked, so it has a motor: its <mimic> is dropped.", name)
            parent, tag = mimics[name], "mimic"
            listed.attrib.pop("mimic", None)
        else:
            logger.info("'%s' mimics another joint, so it gets no command interface.", name)
            parent, tag = listed, "command_interface"
        for each in parent.findall(tag):
            parent.remove(each)


def _wired(block: ET.Element, options: StackOptions, given: Mapping[str, str]) -> dict[str, str]:
    """Gives a topic-based system its topics after `--remap`, and returns them by our names."""
    had = {each.get("name"): (each.text or "").strip() for each in block.findall("hardware/param")}
    topics = {name: options.resolved(had.get(name) or f"/{_TOPICS[name]}") for name in _TOPICS}
    _set_parameters(block, topics)
    if _THRESHOLD not in given:
        if had.get(_THRESHOLD, "-1") != "-1":
            logger.warning("%s is set to -1, or a torque of zero might never be sent.", _THRESHOLD)
        _set_parameters(block, {_THRESHOLD: "-1"})
    return {_TOPICS[name]: topic for name, topic in topics.items()}


def _set_parameters(block: ET.Element, values: Mapping[str, str]) -> None:
    for hardware in block.findall("hardware"):
        had = {each.get("name"): each for each in hardware.findall("param")}
        for name, value in values.items():
            (had[name] if name in had else ET.SubElement(hardware, "param", name=name)).text = value


def _plugin(block: ET.Element) -> str:
    return block.findtext("hardware/plugin", "").strip()


def _title(block: ET.Element) -> str:
    return f"<ros2_control> block '{block.get('name')}' ({_plugin(block) or 'no plugin'})"
