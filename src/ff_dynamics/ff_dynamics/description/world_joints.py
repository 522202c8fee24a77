"""A URDF's joints to the world, which other tools need and a floating base does not."""

import xml.etree.ElementTree as ET
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_dynamics.description.inertial import Inertial
from ff_dynamics.description.joint import Joint, linked
from ff_dynamics.description.urdf import root_link
from ff_dynamics.description.urdf_attributes import numbers, origin

_WORLDS = ("world", "map", "odom", "ground", "inertial")
_TOKEN_MASS = 0.02  # of the whole: what a simulator demands of links that are not really there
_ALIGNED = 1e-2


class Mounting(NamedTuple):
    """What was dropped, in words, and the normal of the plane that it held the base to, if any."""

    warning: str = ""
    normal_in_base: Array | None = None


def drop_world(root: ET.Element, grounded: bool = False) -> Mounting:
    """Remove a floating or planar root joint, or a chain of slides and hinges that acts as one.

    A `grounded` robot really is bolted to its root, so its moving joints all stay.
    """
    links, joints = _trunk(root)
    masses = [Inertial.read(link).mass for link in links]
    whole = sum(Inertial.read(link).mass for link in root.findall("link"))
    world = links[0].attrib["name"]
    is_world = world.lower() in _WORLDS
    for count in range(len(joints), 0, -1):
        stand_ins = sum(masses[is_world:count]) <= _TOKEN_MASS * whole
        kinds = [joint.get("type") for joint in joints[:count]]
        bolted = kinds == ["fixed"] and is_world
        frees = stand_ins and not grounded and kinds[-1] != "fixed" and _frees(joints[:count])
        if bolted or frees:
            break
    else:
        if is_world and joints and not grounded:
            raise FreefloatError(
                f"joint '{joints[0].get('name')}' ties the robot to '{world}', which would then "
                "float as its base. Remove that link and its joints."
            )
        return Mounting()
    for element in (*links[:count], *joints[:count]):
        root.remove(element)
    names = ", ".join(joint.attrib["name"] for joint in joints[:count])
    return Mounting(
        f"Root link '{world}' stands for the world: it is dropped with {names}, and "
        f"'{links[count].get('name')}' is the floating base.",
        _plane_of(joints[:count]),
    )


def _trunk(root: ET.Element) -> tuple[list[ET.Element], list[ET.Element]]:
    """The links and joints from the root up to the first fork."""
    by_name = {link.get("name"): link for link in root.findall("link")}
    links = [root_link(root)]
    joints: list[ET.Element] = []
    while True:
        below = [j for j in root.findall("joint") if linked(j, "parent") == links[-1].get("name")]
        if len(below) != 1:
            return links, joints
        joints += below
        links.append(by_name[linked(below[0], "child")])


def _axes(chain: list[ET.Element]) -> dict[str, list[Array]]:
    """The chain's axes by the kind of joint, in the frame of its last link."""
    axes: dict[str, list[Array]] = {"prismatic": [], "hinge": [], "planar": [], "floating": []}
    turn = np.eye(3)
    for element in reversed(chain):
        kind, owner = element.get("type", ""), f"joint '{element.get('name')}'"
        if kind in ("planar", "floating"):
            axes[kind].append(turn @ numbers(element, "axis", "xyz", owner, 3, [0, 0, 1]))
        elif kind != "fixed":
            axes.get(kind, axes["hinge"]).append(turn @ Joint.read(element).axis)
        turn = turn @ pin.rpy.rpyToMatrix(origin(element, owner)[1]).T
    return axes


def _frees(chain: list[ET.Element]) -> bool:
    """Whether the chain lets its last link move freely in a plane or in space, and no more."""
    counts = [len(axes) for axes in _axes(chain).values()]
    return counts in ([3, 3, 0, 0], [0, 0, 0, 1]) or _plane_of(chain) is not None


def _plane_of(chain: list[ET.Element]) -> Array | None:
    slides, hinges, planes, floats = _axes(chain).values()
    if len(planes) == 1 and not (slides or hinges or floats):
        return planes[0] / max(np.linalg.norm(planes[0]), 1e-12)
    if (len(slides), len(hinges)) == (2, 1) and not (planes or floats):
        return hinges[0] if abs(np.cross(slides[0], slides[1]) @ hinges[0]) > 1 - _ALIGNED else None
    return None
