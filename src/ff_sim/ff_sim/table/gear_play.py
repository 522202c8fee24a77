"""Backlash: a motor that has play is a joint of its own, beside the link that it pushes."""

import copy
import xml.etree.ElementTree as ET
from dataclasses import replace

import numpy as np

from ff_common.arrays import Array
from ff_dynamics import Configuration, Drive, Robot
from ff_dynamics.description.urdf import parse_urdf
from ff_dynamics.description.urdf_attributes import serialised

_LIGHTEST_MOTOR = 1e-3  # of its joint's inertia, for a drive with play but no rotor


def with_loose_motors(robot: Robot, loose: Array) -> Robot:
    """The robot with a further joint, after its own, for the motor of each joint in `loose`.

    That joint counts in the link's radians, and has the drive. The link's own joint is left ideal.
    """
    if not len(loose):
        return robot
    root = parse_urdf(robot.urdf)
    drives: dict[str, Drive] = {}
    elements = {joint.get("name"): joint for joint in root.findall("joint")}
    inertia = Configuration(robot, np.clip(0.0, robot.lower, robot.upper)).inertia
    for index in loose:
        name, drive = robot.joint_names[index], robot.drives[index]
        motor = copy.deepcopy(elements[name])
        motor.set("name", label := f"(motor of {name})")
        motor.findall("child")[0].set("link", label)
        root.extend([ET.Element("link", name=label), motor])
        if not drive.armature:
            lightest = _LIGHTEST_MOTOR * inertia[index, index]
            drive = replace(drive, gear_ratio=0.0, reflected_inertia=lightest)
        drives |= {name: Drive(), label: drive}
    return robot.with_urdf(serialised(root), drives)
