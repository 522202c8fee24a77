"""The flags of the commands that read logs, and the robot that those logs are read for."""

import logging
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable

from cepheus_bringup.commands.flags import Common, add_flags, chosen
from ff_dynamics import Robot, load_robot
from ff_identification.logs.carried_robot import carried_robot

logger = logging.getLogger(__name__)


def add_log_flags(parser: ArgumentParser) -> None:
    """The logs, `--robot`, `--out` and `--map`."""
    parser.add_argument(
        "logs",
        nargs="+",
        metavar="LOG",
        help="A ROS 2 or ROS 1 bag, a CSV file, an export of Motive or Vicon, or a MATLAB file. "
        "A file of joints and a file of poses make one run. Without --robot, a bag of "
        "`cepheus identify` gives the robot that it carries",
    )
    add_flags(parser, Common)
    parser.add_argument(
        "--map",
        action="append",
        default=[],
        metavar="NAME=SOURCE",
        help="Take a joint, torque_JOINT, time, x, y, yaw, wx, wy, wz, tip_x, the topic of gyro or "
        "joint_states, or the topic, frame or body of pose or tip from this source, as in "
        "elbow=-q2:deg or wheel=speed:rad/s; or a YAML file of such entries. Repeat it as needed",
    )


def robot_for(arguments: Namespace, logs: Iterable[str]) -> tuple[Robot, str]:
    """That of `--robot`, else the one that the logs carry, else the default; and which it is."""
    if "robot" not in arguments and (carried := carried_robot(logs)):
        origin = f"The robot is '{carried[0].name}', which {carried[1]} carries."
        logger.info("%s --robot overrides this.", origin)
        return carried[0], origin
    robot = load_robot(chosen(Common(), vars(arguments)).robot)
    source = "as --robot gives it" if "robot" in arguments else "since no --robot is given"
    return robot, f"The robot is '{robot.name}', {source}."
