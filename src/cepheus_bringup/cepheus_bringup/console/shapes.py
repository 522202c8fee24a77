"""Each link's looks: the URDF's visuals where they can be read, or else a plain stand-in."""

import logging
import math
import os
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pinocchio as pin
import trimesh
from trimesh import Trimesh, creation

from ff_common.arrays import Array
from ff_dynamics import Robot
from ff_dynamics.description.urdf import parse_urdf
from ff_dynamics.description.urdf_attributes import numbers, origin

logger = logging.getLogger(__name__)

Colour = tuple[int, int, int]

MAX_MESH_BYTES = 30_000_000
_PALE, _BLUE, _DARK, _AMBER = (200, 207, 216), (47, 111, 191), (58, 66, 78), (224, 160, 48)


class Shape(NamedTuple):
    """A mesh in its link's frame."""

    mesh: Trimesh
    colour: Colour


def shapes_of(robot: Robot, folder: Path) -> dict[str, list[Shape]]:
    """By link. Mesh files are sought from `folder`. A visual that cannot be read is logged."""
    root = parse_urdf(robot.urdf)
    shapes, problems = {}, []
    for link in root.findall("link"):
        name = link.attrib["name"]
        try:
            shapes[name] = [_visual(each, root, folder) for each in link.findall("visual")]
        except Exception as error:  # Each format's reader has errors of its own.
            problems.append(f"'{name}': {error}")
            shapes[name] = list(_stand_in(robot, name))
    if problems:
        logger.warning(f"Links drawn as plain shapes: {len(problems)}, such as {problems[0]}")
    drawn = {_body_of(robot, name) for name in shapes if shapes[name]}
    return {
        name: parts if _body_of(robot, name) in drawn else list(_stand_in(robot, name))
        for name, parts in shapes.items()
    }


def _body_of(robot: Robot, link: str) -> int:
    """Links that are fixed to each other make one body, and one visual may show them all."""
    return int(robot.model.frames[robot.frame_of(link)].parentJoint)


def _visual(visual: ET.Element, root: ET.Element, folder: Path) -> Shape:
    def size(tag: str, attribute: str, *default: float) -> Array:
        return numbers(visual, f"geometry/{tag}", attribute, "its visual", len(default), default)

    geometry = visual.find("geometry/*")
    kind = "" if geometry is None else geometry.tag
    if geometry is not None and kind == "mesh":
        mesh = trimesh.load_mesh(_mesh_file(geometry.get("filename", ""), folder))
        mesh.apply_scale(size(kind, "scale", 1, 1, 1))
    elif kind == "box":
        mesh = creation.box(size(kind, "size", 0, 0, 0))
    elif kind == "cylinder":
        mesh = creation.cylinder(size(kind, "radius", 0)[0], size(kind, "length", 0)[0])
    elif kind == "sphere":
        mesh = creation.icosphere(2, size(kind, "radius", 0)[0])
    else:
        raise ValueError(f"its geometry <{kind}> is unknown.")
    if not (len(mesh.faces) and np.isfinite(mesh.vertices).all()):
        raise ValueError("its mesh is empty or damaged.")
    offset, angles = origin(visual, "its visual")
    mesh.apply_transform(pin.SE3(pin.rpy.rpyToMatrix(angles), offset).homogeneous)
    return Shape(mesh, _colour(visual, root))


def _mesh_file(name: str, folder: Path) -> Path:
    """A package is sought among the installed ones, and in and beside the folders above."""
    places = [folder / name.removeprefix("file://")]
    if name.startswith("package://"):
        inner = name.removeprefix("package://")
        above = [folder.resolve(), *folder.resolve().parents]
        prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
        places = [Path(prefix, "share", inner) for prefix in prefixes]
        places += [each / inner for each in above]
        places += [each / inner.partition("/")[2] for each in above[:3]]
    for path in filter(Path.is_file, places):
        if path.stat().st_size > MAX_MESH_BYTES:
            raise ValueError(f"{name} has over {MAX_MESH_BYTES // 10**6} MB.")
        return path
    raise ValueError(f"{name} is not found.")


def _colour(visual: ET.Element, root: ET.Element) -> Colour:
    for own in visual.findall("material"):
        named = [each for each in root.findall("material") if each.get("name") == own.get("name")]
        for material in (own, *named):
            if material.find("color") is not None:
                rgba = numbers(material, "color", "rgba", "its material", 4, [0.8] * 4)
                red, green, blue = np.rint(255 * rgba[:3].clip(0, 1)).astype(int).tolist()
                return red, green, blue
    return _PALE


def _stand_in(robot: Robot, link: str) -> Iterator[Shape]:
    """A drum for the base, a disc for a wheel, and otherwise a hub with rods to the next links."""
    thickness, chain = robot.reach / 32, robot.chain_to(link)
    ends = [
        below[-1].offset
        for below in map(robot.chain_to, robot.inertials)
        if below and below[-1].parent == link and below[-1].name not in robot.wheel_names
    ]
    if not chain:
        yield from _drum(robot, ends, thickness)
        return
    joint = chain[-1]
    if joint.name in robot.wheel_names:
        radius = _drum_radius(robot) / 3
        yield Shape(_rod(-thickness / 2 * joint.axis, thickness / 2 * joint.axis, radius), _AMBER)
        return
    if joint.kind != "fixed":
        yield Shape(
            _rod(-1.4 * thickness * joint.axis, 1.4 * thickness * joint.axis, 1.6 * thickness),
            _DARK,
        )
    if not ends and link == robot.tip:
        yield Shape(creation.icosphere(2, 1.3 * thickness), _DARK)
    for end in ends or [2 * robot.inertials[link].centre]:
        if np.linalg.norm(end) > 1e-6:
            yield Shape(_rod(np.zeros(3), end, thickness), _BLUE)


def _drum(robot: Robot, mounts: list[Array], thickness: float) -> Iterator[Shape]:
    """A planar robot's ends below the origin, so that its wheel shows. A bar marks the x axis."""
    radius, (ahead, _, up) = _drum_radius(robot), robot.level
    top, bottom = -0.6 * thickness * up, -0.6 * radius * up
    if not robot.planar:
        top = max([radius / 2, *(abs(mount @ up) for mount in mounts)]) * up
        bottom = -top
    yield Shape(_rod(bottom, top, radius), _PALE)
    yield Shape(_rod(top + 0.5 * radius * ahead, top + 0.95 * radius * ahead, thickness / 3), _DARK)


def _drum_radius(robot: Robot) -> float:
    """It reaches to what is mounted on it, and is no slimmer than a barrel."""
    links = (robot.chain_to(link) for link in robot.inertials)
    mounts = [robot.level @ chain[0].offset for chain in links if chain]
    return max(robot.reach / 6, *(max(math.hypot(x, y), 0.6 * abs(z)) for x, y, z in mounts))


def _rod(start: Array, end: Array, radius: float) -> Trimesh:
    return creation.cylinder(radius, segment=[start, end], sections=40)
