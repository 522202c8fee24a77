"""A link's mass, mass centre and inertia, and its `<inertial>` element."""

import xml.etree.ElementTree as ET
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array, brief
from ff_common.errors import FreefloatError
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
    """A rigid body, in its link's frame.

    Attributes:
        mass: [kg].
        centre: The mass centre [m], shape (3,).
        inertia: About that centre [kg m²], shape (3, 3).

    Raises:
        FreefloatError: If a shape is wrong.
    """

    mass: float
    centre: Array
    inertia: Array

    def __post_init__(self) -> None:
        if np.shape(self.centre) != (3,) or np.shape(self.inertia) != (3, 3):
            raise FreefloatError("An inertial needs a centre of shape (3,) and a 3 × 3 inertia.")
        for name in ("centre", "inertia"):
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=float))

    def __repr__(self) -> str:
        return f"Inertial({self.mass:.4g} kg at {brief(self.centre)} m)"

    @classmethod
    def read(cls, link: ET.Element) -> "Inertial":
        """The inertial in a URDF.

        Args:
            link: A `<link>` element.

        Returns:
            Its inertial; all zero where it has none.

        Raises:
            FreefloatError: If a number is missing or malformed.
        """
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
        """Put this inertial in a URDF.

        Args:
            link: The `<link>` element, whose own is replaced.
        """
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
        """The inverse of `pseudo_inertia`.

        Args:
            matrix: Shape (4, 4).

        Returns:
            The body that has it.
        """
        mass = float(matrix[3, 3])
        centre = matrix[:3, 3] / mass
        spread = matrix[:3, :3] - mass * np.outer(centre, centre)
        return cls(mass, centre, np.trace(spread) * np.eye(3) - spread)
