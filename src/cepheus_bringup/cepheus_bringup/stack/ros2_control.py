"""A real controller manager for whichever robot is given."""

import os
from pathlib import Path
from typing import Any

from cepheus_bringup.stack.hardware import Hardware
from cepheus_bringup.stack.options import StackOptions
from cepheus_bringup.stack.processes import Process, Role
from ff_dynamics import FreefloatError, Robot

BROADCASTER = "joint_state_broadcaster/JointStateBroadcaster"
EFFORT_CONTROLLER = "effort_controllers/JointGroupEffortController"
"""Unlike the plain forwarding controller, this one writes zeros when it is deactivated."""
_PACKAGES = (
    "controller_manager",
    "joint_state_broadcaster",
    "effort_controllers",
    "robot_state_publisher",
)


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


def attaching(robot: Robot, options: StackOptions) -> list[Process]:
    """These go first, so that not even a zero is sent while the lab's controllers hold the arm."""
    require(["controller_manager_msgs"], "--controller-manager")
    names = {
        "controller_manager": options.absolute(options.controller_manager),
        "joints": "\n".join(robot.joint_names),
    }
    return [
        Process("cepheus_bringup", "attach", Role.SETUP, {**names, "only_check": True}),
        Process("cepheus_bringup", "attach", Role.ROBOT, names),
    ]


def processes(robot: Robot, options: StackOptions, hardware: Hardware) -> list[Process]:
    """A manager of our own."""
    require([*_PACKAGES, *hardware.packages], f"Backend {options.backend}")
    manager = {
        "update_rate": options.update_rate,
        "joint_state_broadcaster.type": BROADCASTER,
        "effort_controller.type": EFFORT_CONTROLLER,
    }
    controllers: dict[str, dict[str, Any]] = {
        "controller_manager": manager,
        "effort_controller": {"joints": robot.joint_names},
    }
    spawned = ("joint_state_broadcaster", "effort_controller", "--controller-manager-timeout", "30")
    urdf = {"robot_description": hardware.urdf}  # The manager takes it from this publisher.
    return [
        Process("robot_state_publisher", "robot_state_publisher", Role.ROBOT, urdf),
        Process("controller_manager", "ros2_control_node", Role.ROBOT, others=controllers),
        Process("controller_manager", "spawner", Role.SETUP, arguments=spawned),
    ]
