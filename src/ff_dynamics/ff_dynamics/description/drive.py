"""A joint's motor and gearbox: from the URDF, and from the robot file's `drives`."""

import math
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from dataclasses import dataclass

from ff_common.errors import FreefloatError
from ff_common.settings import checked_group, setting, updated
from ff_dynamics.description.urdf_attributes import DRAKE, numbers


@checked_group
@dataclass(frozen=True)
class Drive:
    """What lies between a joint's motor and its link. The encoder is on the motor's side.

    The rotor sits in the parent link, on an axis parallel to the joint's, and that link's URDF
    inertia includes it, locked. With every value zero, the joint is ideal. For a sliding joint
    read N and m in place of N m and rad. A negative ratio turns the rotor the other way, and a
    `rotor_inertia` without a ratio is a direct drive's.

    Raises:
        FreefloatError: If a value is out of range, or both inertias are given.
    """

    gear_ratio: float = setting(0.0, "Motor turns per joint turn; 0 if not known", -1e6, 1e6)
    rotor_inertia: float = setting(0.0, "At the motor [kg m²]", 0, 1e3)
    reflected_inertia: float = setting(0.0, "Or the rotor's at the joint, N²I [kg m²]", 0, 1e6)
    coulomb_friction: float = setting(0.0, "At the joint [N m]", 0, 1e6)
    viscous_friction: float = setting(0.0, "At the joint [N m s/rad]", 0, 1e6)
    backlash_deg: float = setting(0.0, "The whole play [°]", 0, 20)

    def __post_init__(self) -> None:
        if self.rotor_inertia and self.reflected_inertia:
            raise FreefloatError("Give a drive rotor_inertia or reflected_inertia, not both.")

    @property
    def armature(self) -> float:
        """N²I [kg m²], which the rotor adds to the joint's inertia, however it was given."""
        return self.reflected_inertia or (self.gear_ratio or 1.0) ** 2 * self.rotor_inertia

    @property
    def spin(self) -> float:
        """N I [kg m²], the rotor's angular momentum per joint rate; 0 if N is not known."""
        return self.armature / self.gear_ratio if self.gear_ratio else self.rotor_inertia

    @property
    def play(self) -> float:
        """The whole backlash [rad]."""
        return math.radians(self.backlash_deg)

    def changed(self, values: dict[str, object], owner: str = "") -> "Drive":
        """Another drive like this one.

        Args:
            values: What differs, by key. Either inertia replaces the other.
            owner: What an error puts before a key.

        Returns:
            The new drive.

        Raises:
            FreefloatError: If a key is unknown, or a value is out of range.
        """
        inertias = dict.fromkeys(("rotor_inertia", "reflected_inertia"), 0.0)
        return updated(self, inertias | values if inertias.keys() & values else values, owner)


def read_drives(root: ET.Element) -> Iterator[tuple[str, Drive]]:
    """Each moving joint's name and drive: from `<dynamics>`, and Drake's tags in `<actuator>`."""
    actuators = {
        joint.get("name"): actuator
        for transmission in root.findall("transmission")
        for joint in transmission.findall("joint")
        for actuator in transmission.findall("actuator")
    }
    for joint in root.findall("joint"):
        name = joint.attrib["name"]
        owner = f"joint '{name}'"
        values: dict[str, object] = {
            key: abs(numbers(joint, "dynamics", attribute, owner, 1, [0.0])[0])
            for key, attribute in (
                ("coulomb_friction", "friction"),
                ("viscous_friction", "damping"),
            )
        }
        for key in ("gear_ratio", "rotor_inertia") if name in actuators else ():
            (values[key],) = numbers(actuators[name], f"{{{DRAKE}}}{key}", "value", owner, 1, [0.0])
        if joint.get("type") != "fixed":
            yield name, updated(Drive(), values, f"{owner}: ")
