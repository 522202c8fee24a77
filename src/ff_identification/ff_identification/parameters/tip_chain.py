"""The arm from base to tip, with the zeros and lengths that a marker on the tip can correct."""

from typing import NamedTuple

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_dynamics import Configuration, Robot
from ff_dynamics.description.joint import Joint
from ff_dynamics.description.urdf import parse_urdf
from ff_dynamics.description.urdf_attributes import serialised, text_of

_SHORTEST = 1e-3  # of the reach: an offset below that has no direction to speak of


class Correction(NamedTuple):
    """One way in which a joint's `<origin>` may be wrong.

    Attributes:
        kind: "zero", "length" (of the link before the joint) or "mount" (of the arm on the base).
        shift, turn: What one unit of it adds to the origin, in the parent's and the joint's frame.
    """

    kind: str
    name: str
    joint: Joint
    shift: Array
    turn: Array

    @property
    def nominal(self) -> float:
        """Its value in the URDF [m, rad]."""
        return 0.0 if self.kind == "zero" else float(self.shift @ self.joint.offset)

    def value_in(self, other: Joint) -> float:
        """Its value [m, rad] in another description of the same joint."""
        turned = pin.log3(_rotation(self.joint).T @ _rotation(other))
        return self.nominal + self.shift @ (other.offset - self.joint.offset) + self.turn @ turned


class TipChain:
    """A joint's true position is its encoder's reading plus its zero."""

    def __init__(self, robot: Robot) -> None:
        self.robot, self.joints = robot, robot.chain_to(robot.tip)
        self.corrections: list[Correction] = []
        poses, none = Configuration(robot, np.zeros(len(robot.joints))).link_poses(), np.zeros(3)
        on_arm = False
        for joint in self.joints:
            normal = poses[joint.parent].rotation.T @ robot.level[2] * robot.planar
            offset = joint.offset - normal * (normal @ joint.offset)
            if on_arm and (length := np.linalg.norm(offset)) > _SHORTEST * robot.reach:
                self._add("length", joint.parent, joint, offset / length, none)
            if joint.kind == "fixed":
                continue
            for axis, direction in zip("xyz", np.eye(3), strict=True) if not on_arm else ():
                self._add("mount", f"{joint.name}.{axis}", joint, direction, none)
            if joint.kind == "prismatic":
                self._add("zero", joint.name, joint, _rotation(joint) @ joint.axis, none)
            else:
                self._add("zero", joint.name, joint, none, joint.axis)
            on_arm = True

    def tip_poses(self, positions: Array, changes: Array) -> tuple[Array, Array]:
        """The tip's places (T, 3) and rotations (T, 3, 3) in the base, for positions (T, n)."""
        places, rotations = np.zeros((len(positions), 3)), np.eye(3)[None]
        for joint in self.joints:
            offset, rotation = self._origin(joint, changes)
            places, rotations = places + rotations @ offset, rotations @ rotation
            if joint.kind != "fixed":
                moved = positions[:, self.robot.joint_index(joint.name), None]
                if joint.kind == "prismatic":
                    places = places + moved * (rotations @ joint.axis)
                else:
                    rotations = rotations @ _turned(joint.axis, moved[..., None])
        return places, np.broadcast_to(rotations, (len(places), 3, 3))

    def corrected(self, changes: Array) -> Robot:
        """The robot with these changes in its origins. Limits move, to stay at the same stops."""
        root = parse_urdf(self.robot.urdf)
        elements = {element.get("name"): element for element in root.findall("joint")}
        for each, change in zip(self.corrections, changes, strict=True):
            if not change:
                continue
            joint, element = each.joint, elements[each.joint.name]
            offset, rotation = self._origin(joint, changes)
            if (origin := element.find("origin")) is None:
                element.append(origin := element.makeelement("origin", {}))
            origin.set("xyz", text_of(*offset))
            origin.set("rpy", text_of(*pin.rpy.matrixToRpy(rotation)))
            for limit in element.findall("limit") if each.kind == "zero" else ():
                for key, end in (("lower", joint.lower), ("upper", joint.upper)):
                    if np.isfinite(end):
                        limit.set(key, text_of(end - change))
        return self.robot.with_urdf(serialised(root))

    def _add(self, kind: str, owner: str, joint: Joint, shift: Array, turn: Array) -> None:
        self.corrections.append(Correction(kind, f"{kind}({owner})", joint, shift, turn))

    def _origin(self, joint: Joint, changes: Array) -> tuple[Array, Array]:
        offset, turn = joint.offset, np.zeros(3)
        for each, change in zip(self.corrections, changes, strict=True):
            if each.joint is joint:
                offset, turn = offset + change * each.shift, turn + change * each.turn
        return offset, _rotation(joint) @ pin.exp3(turn)


def _turned(axis: Array, angles: Array) -> Array:
    """Rodrigues' formula, for angles of shape (T, 1, 1)."""
    skew = pin.skew(axis)
    return np.eye(3) + np.sin(angles) * skew + (1 - np.cos(angles)) * (skew @ skew)


def _rotation(joint: Joint) -> Array:
    return pin.rpy.rpyToMatrix(joint.roll_pitch_yaw)
