"""A link's mass, mass centre and inertia, and its `<inertial>` element."""

import xml.etree.ElementTree as ET
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_dynamics.description.urdf_attributes import numbers, origin, text_of

_ENTRIES = {
    "ixx": (0, 0),
    "ixy": (0, 1),
    "ixz": (0, 2),
    "iyy": (1, 1),
    "iyz": (1, 2),
    "izz": (2, 2),
}


@dataclass(frozen=True)
class Inertial:
    """Mass [kg], mass centre [m] and inertia about that centre [kg m²], in the link's frame."""

    mass: float
    centre: Array
    inertia: Array

    @classmethod
    def read(cls, link: ET.Element) -> "Inertial":
        """The inertial of a `<link>`; all zero where it has none."""
        element = link.find("inertial")
        if element is None:
            return cls(0.0, np.zeros(3), np.zeros((3, 3)))
        owner = f"link '{link.get('name')}'"
        inertia = np.zeros((3, 3))
        for name, (row, column) in _ENTRIES.items():
            default = None if row == column else [0.0]
            (value,) = numbers(element, "inertia", name, owner, 1, default)
            inertia[row, column] = inertia[column, row] = value
        centre, angles = origin(element, owner)
        rotation = pin.rpy.rpyToMatrix(angles)
        (mass,) = numbers(element, "mass", "value", owner, 1)
        return cls(float(mass), centre, rotation @ inertia @ rotation.T)

    def write(self, link: ET.Element) -> None:
        """Make this the `<inertial>` of a `<link>`."""
        for old in link.findall("inertial"):
            link.remove(old)
        element = ET.Element("inertial")
        ET.SubElement(element, "origin", xyz=text_of(*self.centre), rpy="0 0 0")
        ET.SubElement(element, "mass", value=text_of(self.mass))
        entries = {name: text_of(self.inertia[index]) for name, index in _ENTRIES.items()}
        ET.SubElement(element, "inertia", entries)
        link.insert(0, element)

    @property
    def obeys_triangle_inequality(self) -> bool:
        """Whether no principal moment exceeds the sum of the others, as in any real body."""
        low, middle, high = np.linalg.eigvalsh(self.inertia)
        return bool(high <= (low + middle) * (1 + 1e-6))

    @property
    def pseudo_inertia(self) -> Array:
        """∫ (r, 1)(r, 1)ᵀ dm, shape (4, 4): positive definite exactly for a real solid body."""
        point = np.append(self.centre, 1.0)
        matrix = self.mass * np.outer(point, point)
        matrix[:3, :3] += np.trace(self.inertia) / 2 * np.eye(3) - self.inertia
        return matrix

    @classmethod
    def from_pseudo_inertia(cls, matrix: Array) -> "Inertial":
        """The inverse of `pseudo_inertia`."""
        mass = float(matrix[3, 3])
        centre = matrix[:3, 3] / mass
        spread = matrix[:3, :3] - mass * np.outer(centre, centre)
        return cls(mass, centre, np.trace(spread) * np.eye(3) - spread)
