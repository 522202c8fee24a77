"""One URDF joint, as checked numbers."""

import math
import xml.etree.ElementTree as ET
from dataclasses import dataclass, replace

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_dynamics.description.urdf_attributes import numbers, origin

KINDS = ("revolute", "continuous", "prismatic", "fixed")
UNLIMITED = 1e9
"""URDF demands some limits. This value, or a larger one, stands for "none"."""


@dataclass(frozen=True)
class Joint:
    """Placement in the parent link, unit axis, and limits (infinite where absent)."""

    name: str
    kind: str
    parent: str
    child: str
    offset: Array
    roll_pitch_yaw: Array
    axis: Array
    lower: float
    upper: float
    effort: float
    velocity: float
    mimics: str

    @classmethod
    def read(cls, element: ET.Element, soft: bool = False) -> "Joint":
        """The joint that a `<joint>` describes; if `soft`, within its `<safety_controller>`."""
        name, kind = element.get("name", ""), element.get("type", "")
        owner = f"joint '{name}'"
        if kind not in KINDS:
            raise FreefloatError(f"{owner} has type '{kind}'; supported are {', '.join(KINDS)}.")

        def number(tag: str, attribute: str, default: float) -> float:
            value = float(numbers(element, tag, attribute, owner, 1, [default])[0])
            return value if abs(value) < UNLIMITED else math.copysign(math.inf, value)

        axis = np.array([1.0, 0.0, 0.0])
        if kind != "fixed":
            axis = numbers(element, "axis", "xyz", owner, 3, axis.tolist())
            if not axis.any():
                raise FreefloatError(f"{owner} has a zero axis.")
        bounded = kind in ("revolute", "prismatic")
        lower = number("limit", "lower", 0.0) if bounded else -math.inf
        upper = number("limit", "upper", 0.0) if bounded else math.inf
        if soft and bounded:
            least = number("safety_controller", "soft_lower_limit", lower)
            most = number("safety_controller", "soft_upper_limit", upper)
            if least or most:  # Exporters write two zeros for "none".
                lower, upper = max(lower, least), min(upper, most)
        if lower > upper:
            raise FreefloatError(f"{owner} has its lower limit, {lower:g}, above its upper one.")
        return cls(
            name,
            kind,
            linked(element, "parent"),
            linked(element, "child"),
            *origin(element, owner),
            axis / np.linalg.norm(axis),
            lower,
            upper,
            number("limit", "effort", math.inf),
            number("limit", "velocity", math.inf),
            "".join(mimic.get("joint", "") for mimic in element.findall("mimic")),
        )

    def locked(self) -> "Joint":
        """A fixed joint in its place, as near to its zero as its limits allow."""
        move = self.axis * min(max(0.0, self.lower), self.upper)
        turn, offset = pin.rpy.rpyToMatrix(self.roll_pitch_yaw), self.offset
        if self.kind == "prismatic":
            offset = offset + turn @ move
        else:
            turn = turn @ pin.exp3(move)
        return replace(self, kind="fixed", offset=offset, roll_pitch_yaw=pin.rpy.matrixToRpy(turn))


def linked(joint: ET.Element, role: str) -> str:
    """The name of a `<joint>`'s "parent" or "child" link."""
    element = joint.find(role)
    if element is None or not element.get("link"):
        raise FreefloatError(f"joint '{joint.get('name')}' lacks <{role} link=...>.")
    return element.attrib["link"]
