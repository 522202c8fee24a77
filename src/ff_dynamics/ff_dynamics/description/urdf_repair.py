"""Mends what real URDF files often get wrong, with a warning for each repair and each doubt."""

import math
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ff_common.errors import FreefloatError
from ff_dynamics.description.inertial import Inertial
from ff_dynamics.description.joint import UNLIMITED, Joint
from ff_dynamics.description.urdf_attributes import origin, text_of

_TYPING = 5e-3  # rad by which two decimals can miss an angle
PLACEHOLDER = 1e-9
"""Mass [kg] and inertia [kg m²] of a moving link that came without, so that H stays invertible."""


def repair(root: ET.Element, folder: Path) -> list[str]:
    """Repair a `<robot>` in place, and return the warnings. Meshes are sought from `folder`."""
    root.attrib.setdefault("name", "robot")
    return [
        *_mend_joints(root),
        *_mend_links(root),
        *_find_meshes(root, folder),
    ]


def exact_right_angles(root: ET.Element) -> list[str]:
    """Make exact the joints' right angles that were typed as 1.57 or 3.14. Returns those joints."""
    changed = []
    for joint in root.findall("joint"):
        angles = origin(joint, f"joint '{joint.get('name')}'")[1]
        nearest = np.rint(angles / (np.pi / 2)) * np.pi / 2
        exact = np.where((np.abs(angles - nearest) < _TYPING) & (nearest != 0), nearest, angles)
        if np.abs(exact - angles).max() > 1e-4:
            joint.findall("origin")[0].set("rpy", text_of(*exact))
            changed.append(joint.attrib["name"])
    return changed


def _mend_joints(root: ET.Element) -> Iterator[str]:
    for element in root.findall("joint"):
        joint = Joint.read(element)
        if joint.kind == "fixed":
            continue
        owner = f"Joint '{joint.name}'"
        unknown = {"position": joint.lower == joint.upper}
        limits = {"lower": joint.lower, "upper": joint.upper}
        if unknown["position"]:
            limits = {"lower": -math.inf, "upper": math.inf}
        if joint.kind != "prismatic" and limits == {"lower": -math.inf, "upper": math.inf}:
            element.set("type", "continuous")
            limits = {}
        for name, value in (("effort", joint.effort), ("velocity", joint.velocity)):
            unknown[name] = not 0 < value < math.inf
            limits[name] = math.inf if unknown[name] else value
        if any(unknown.values()):
            missing = " or ".join(name for name in unknown if unknown[name])
            yield f"{owner} has no {missing} limit: taken as unlimited."
        for old in element.findall("limit"):
            element.remove(old)
        clipped = {name: np.clip(value, -UNLIMITED, UNLIMITED) for name, value in limits.items()}
        ET.SubElement(element, "limit", {name: text_of(value) for name, value in clipped.items()})
        if element.find("axis") is None:
            yield f"{owner} has no axis: URDF's default, x, applies."


def _mend_links(root: ET.Element) -> Iterator[str]:
    joints = [Joint.read(element) for element in root.findall("joint")]
    links = {link.attrib["name"]: link for link in root.findall("link")}
    inertials = {name: Inertial.read(link) for name, link in links.items()}
    below = {name: [joint for joint in joints if joint.parent == name] for name in links}
    extent = sum(np.linalg.norm(joint.offset) for joint in joints)

    def carries_mass(name: str) -> bool:
        own = inertials[name].mass > 0 or bool(inertials[name].inertia.any())
        return own or any(carries_mass(joint.child) for joint in below[name])

    for name, inertial in inertials.items():
        moments = np.linalg.eigvalsh(inertial.inertia)
        if inertial.mass < 0:
            raise FreefloatError(f"link '{name}' has a negative mass, {inertial.mass:g} kg.")
        if moments[0] < -1e-6 * abs(moments[2]):
            raise FreefloatError(f"link '{name}' has a negative principal inertia, {moments[0]:g}.")
        if not inertial.obeys_triangle_inequality:
            low, middle, high = moments
            yield (
                f"Link '{name}' breaks the triangle inequality ({high:.4g} > {low:.4g} + "
                f"{middle:.4g} kg m²): no real body has this inertia. It is used as given."
            )
        if inertial.mass == 0 and moments[2] > 0:
            yield f"Link '{name}' has inertia but no mass. It is used as given."
        elif inertial.mass > PLACEHOLDER and 0 < extent < (
            radius := math.sqrt(moments[2] / inertial.mass)
        ):
            yield (
                f"Link '{name}' has a doubtful inertia: its radius of gyration, {radius:.2g} m, "
                "exceeds the whole robot. It is used as given."
            )
    for joint in joints:
        if joint.kind != "fixed" and not carries_mass(joint.child):
            Inertial(PLACEHOLDER, np.zeros(3), PLACEHOLDER * np.eye(3)).write(links[joint.child])
            yield (
                f"Link '{joint.child}' moves but has no inertia: it gets a placeholder of "
                f"{PLACEHOLDER:g} kg m². Give the real value before you identify or control."
            )


def _find_meshes(root: ET.Element, folder: Path) -> Iterator[str]:
    names = sorted({mesh.get("filename", "") for mesh in root.iter("mesh")})
    local = [name.removeprefix("file://") for name in names if not name.startswith("package://")]
    absent = [name for name in local if not (folder / name).exists()]
    if absent:
        yield f"Mesh files are absent ({len(absent)}, such as {absent[0]}). Only viewers need them."
