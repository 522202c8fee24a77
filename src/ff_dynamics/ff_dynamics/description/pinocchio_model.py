"""The Pinocchio model of a URDF tree on a free-flying base."""

import xml.etree.ElementTree as ET
from collections.abc import Iterable, Mapping

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_dynamics.description.drive import Drive
from ff_dynamics.description.inertial import Inertial
from ff_dynamics.description.joint import UNLIMITED, Joint
from ff_dynamics.description.urdf_attributes import text_of

_BASE_JOINT = "(floating base)"
_PARALLEL = 1e-3  # rad: lets URDFs write 3.1416 and 1.5708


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


def add_rotor(model: pin.Model, joint: Joint, drive: Drive) -> None:
    """Give a joint its rotor, exactly, without a further body.

    On a parent that turns at ω about the joint's axis a, the rotor adds N I ω q̇ + N² I q̇²/2 to
    the kinetic energy. So does moving the inertia N I aaᵀ from the parent to the child, with an
    armature of N² I − N I. A sliding joint's rotor has no known axis, and adds only its armature.
    """
    number = model.getJointId(joint.name)
    spin = drive.spin * (joint.kind != "prismatic")
    in_parent = model.jointPlacements[number].rotation @ joint.axis
    for body, axis, sign in ((number, joint.axis, 1), (model.parents[number], in_parent, -1)):
        old = model.inertias[body]
        moved = old.inertia + sign * spin * np.outer(axis, axis)
        model.inertias[body] = pin.Inertia(old.mass, old.lever, moved)
    model.armature[model.idx_vs[number]] = drive.armature - spin


def common_axis(model: pin.Model) -> Array | None:
    """The normal, in the base frame, of the plane that all joints move in, if there is one."""
    jacobian = pin.computeJointJacobians(model, model.createData(), pin.neutral(model))[:, 6:]
    turns = np.linalg.norm(jacobian[3:], axis=0) > 0.5
    axes = jacobian[3:, turns].T
    normal = axes[0] if len(axes) else np.array([0.0, 0.0, 1.0])
    normal = normal * np.sign(normal[np.argmax(np.abs(normal))])
    tilts = np.concatenate([np.cross(axes, normal).ravel(), normal @ jacobian[:3, ~turns]])
    return normal if np.abs(tilts).max() < _PARALLEL else None
