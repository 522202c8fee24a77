"""The Pinocchio model of a URDF tree on a free-flying base."""

import xml.etree.ElementTree as ET
from collections.abc import Iterable, Mapping

import pinocchio as pin

from ff_dynamics.description.inertial import Inertial
from ff_dynamics.description.joint import UNLIMITED, Joint
from ff_dynamics.description.urdf_attributes import text_of

_BASE_JOINT = "(floating base)"


def build_model(inertials: Mapping[str, Inertial], joints: Iterable[Joint]) -> pin.Model:
    """A model without gravity in which every moving joint has one coordinate.

    Pinocchio is handed only checked numbers, as its parser reports faults on the terminal
    instead of raising them. Continuous joints go in as revolute ones, which count whole turns.
    """
    root = ET.Element("robot", name="robot")
    for name, inertial in inertials.items():
        inertial.write(ET.SubElement(root, "link", name=name))
    for joint in joints:
        kind = "revolute" if joint.kind == "continuous" else joint.kind
        element = ET.SubElement(root, "joint", name=joint.name, type=kind)
        ET.SubElement(element, "parent", link=joint.parent)
        ET.SubElement(element, "child", link=joint.child)
        ET.SubElement(
            element, "origin", xyz=text_of(*joint.offset), rpy=text_of(*joint.roll_pitch_yaw)
        )
        ET.SubElement(element, "axis", xyz=text_of(*joint.axis))
        big = text_of(UNLIMITED)
        ET.SubElement(element, "limit", lower=f"-{big}", upper=big, effort=big, velocity=big)
    document = ET.tostring(root, encoding="unicode")
    model = pin.buildModelFromXML(document, pin.JointModelFreeFlyer(), _BASE_JOINT)
    model.gravity = pin.Motion.Zero()
    return model
