"""Payload mode: the robot is known, and only a body fixed to its tip is fitted."""

import xml.etree.ElementTree as ET

import numpy as np

from ff_common.arrays import Array
from ff_dynamics import Robot
from ff_dynamics.description.inertial import Inertial
from ff_dynamics.description.urdf import parse_urdf
from ff_dynamics.description.urdf_attributes import serialised
from ff_identification.parameters.linear_evidence import Evidence
from ff_identification.parameters.physical_fit import PhysicalFit
from ff_identification.results.identification import Estimate

LINK = "payload"
SPREAD = 3.0
"""How far the payload may be from its first guess: several times e, either way."""


def with_payload(robot: Robot) -> Robot:
    """The robot with a first guess of a payload at its tip, unless it has that link already."""
    if LINK in robot.inertials and robot.inertials[LINK].mass > 0:
        return robot
    root = parse_urdf(robot.urdf)
    if LINK not in robot.inertials:
        ET.SubElement(root, "link", name=LINK)
        joint = ET.SubElement(root, "joint", name=f"{LINK}_grasp", type="fixed")
        ET.SubElement(joint, "parent", link=robot.tip)
        ET.SubElement(joint, "child", link=LINK)
    mass = sum(robot.model.inertias[robot.joint_ids[index]].mass for index in robot.arm) / 4
    guess = Inertial(mass, np.zeros(3), mass * (robot.reach / 8) ** 2 * np.eye(3))
    guess.write(next(link for link in root.findall("link") if link.get("name") == LINK))
    return robot.with_urdf(serialised(root))


def payload_estimates(physical: PhysicalFit, evidence: Evidence, errors: Array) -> list[Estimate]:
    """Mass, mass centre and inertia about it, in the payload link's frame."""
    robot = physical.regressor.robot
    (matrix,), (changes,) = physical.pseudo_inertias()
    values, step = _quantities(matrix), 1e-6
    slopes = [_quantities(matrix + step * c) - _quantities(matrix - step * c) for c in changes]
    deviations = physical.deviations(evidence, np.array(slopes).T / (2 * step), errors)
    names = [
        "mass",
        *(f"centre_{axis}" for axis in "xyz"),
        "ixx",
        "iyy",
        "izz",
        "ixy",
        "ixz",
        "iyz",
    ]
    units = ["kg", *["m"] * 3, *["kg m²"] * 6]
    scales = [values[0], *[robot.reach / 10] * 3, *[values[4:7].mean()] * 6]
    found = [
        Estimate(f"payload_{name}", unit, None, value, deviation, scale)
        for name, unit, value, deviation, scale in zip(
            names, units, values, deviations, scales, strict=True
        )
    ]
    # A table shows nothing out of its plane.
    return [e for e in found if not robot.planar or e.deviation < 10 * e.scale or e.unit == "kg"]


def _quantities(matrix: Array) -> Array:
    body = Inertial.from_pseudo_inertia(matrix)
    return np.array(
        [body.mass, *body.centre, *np.diag(body.inertia), *body.inertia[np.triu_indices(3, 1)]]
    )
