"""A real controller manager for whichever robot is given."""

import os
import xml.etree.ElementTree as ET
from pathlib import Path
from typing import Any

from cepheus_bringup.stack.options import StackOptions, pairs
from cepheus_bringup.stack.processes import Process, Role
from ff_dynamics import FreefloatError, Robot
from ff_dynamics.description.urdf import parse_urdf
from ff_dynamics.description.urdf_attributes import serialised

_PACKAGES = (
    "controller_manager",
    "joint_state_broadcaster",
    "effort_controllers",
    "robot_state_publisher",
)
_TOPIC_BASED = {
    "joint_states_topic": "robot_joint_states",
    "joint_commands_topic": "robot_joint_commands",
    # With the default threshold, a command of zero torque is never passed on.
    "trigger_joint_command_threshold": "-1",
}


def prefix_of(package: str) -> Path | None:
    """Where a ROS package is installed, by the ament index."""
    prefixes = (
        Path(each) for each in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if each
    )
    index = "share/ament_index/resource_index/packages"
    return next((prefix for prefix in prefixes if (prefix / index / package).exists()), None)


def require(packages: list[str], purpose: str) -> None:
    """Say what to install if any of these ROS packages is absent."""
    if missing := [name for name in packages if prefix_of(name) is None]:
        debs = " ".join(f"ros-jazzy-{name.replace('_', '-')}" for name in missing)
        raise FreefloatError(
            f"{purpose} needs ros2_control, which is not on PyPI. On ROS 2 Jazzy, run "
            f"`sudo apt install {debs}` and source the install; or use docker/."
        )


def description(robot: Robot, options: StackOptions) -> str:
    """The robot's URDF with a `<ros2_control>` block in place of any that it had."""
    root = parse_urdf(robot.urdf)
    for old in root.findall("ros2_control"):
        root.remove(old)
    block = ET.SubElement(root, "ros2_control", name="freefloat", type="system")
    hardware = ET.SubElement(block, "hardware")
    ET.SubElement(hardware, "plugin").text = options.hardware_plugin
    given = pairs(options.hardware_parameters, "--hardware-parameters")
    for name, value in ((_TOPIC_BASED if options.topic_based else {}) | given).items():
        ET.SubElement(hardware, "param", name=name).text = value
    for name in robot.joint_names:
        joint = ET.SubElement(block, "joint", name=name)
        ET.SubElement(joint, "command_interface", name="effort")
        for interface in ("position", "velocity", "effort"):
            ET.SubElement(joint, "state_interface", name=interface)
    return serialised(root)


def driver_topics(options: StackOptions) -> dict[str, str]:
    """Remappings that lead our nodes to the topic-based system's topics, if those were renamed."""
    given = pairs(options.hardware_parameters, "--hardware-parameters")
    names = ("joint_states_topic", "joint_commands_topic")
    return {_TOPIC_BASED[name]: given.get(name, _TOPIC_BASED[name]) for name in names}


def processes(robot: Robot, options: StackOptions) -> list[Process]:
    """The manager takes the robot's description from `robot_state_publisher`."""
    plugin = [options.hardware_plugin.split("/")[0]] * options.topic_based
    require([*_PACKAGES, *plugin], f"Backend {options.backend}")
    manager = {
        "update_rate": options.update_rate,
        "joint_state_broadcaster.type": "joint_state_broadcaster/JointStateBroadcaster",
        # Unlike the plain forwarding controller, this one writes zeros when it is deactivated.
        "effort_controller.type": "effort_controllers/JointGroupEffortController",
    }
    controllers: dict[str, dict[str, Any]] = {
        "controller_manager": manager,
        "effort_controller": {"joints": robot.joint_names},
    }
    spawned = ("joint_state_broadcaster", "effort_controller", "--controller-manager-timeout", "30")
    urdf = {"robot_description": description(robot, options)}
    return [
        Process("robot_state_publisher", "robot_state_publisher", Role.ROBOT, urdf),
        Process("controller_manager", "ros2_control_node", Role.ROBOT, others=controllers),
        Process("controller_manager", "spawner", Role.SETUP, arguments=spawned),
    ]
