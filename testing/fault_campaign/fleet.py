"""The campaign's robots: each as it is built, and as the controller is told that it is."""

import xml.etree.ElementTree as ET
from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ff_dynamics import Drive, Robot, load_robot
from ff_dynamics.description.urdf_attributes import serialised
from geared import LAB, GearedMujoco, randomly_geared, with_arm_drives
from robots import perturbed, random_urdf

_MODEL_ERROR = 0.2  # of masses and inertias, at most
_DRIVE_ERROR = 0.3  # of rotor inertia and friction, at most


class Design(NamedTuple):
    """`links` is 0 for a preset."""

    planar: bool
    links: int
    wheeled: bool
    limited: bool
    geared: bool
    preset: str = ""


class Machine(NamedTuple):
    built: Robot
    model: Robot
    oracle: GearedMujoco


_EITHER = (False, True)
DESIGNS = [
    Design(*shape, *rest)
    for shape in ((True, 2), (True, 3), (False, 3), (False, 4))
    for rest in product(_EITHER, _EITHER, _EITHER)
] + [
    Design(True, 0, True, True, geared, preset)
    for preset, geared in product(("cepheus", "cepheus_2025"), _EITHER)
]


@cache
def machine(design):
    seed = DESIGNS.index(design)
    rng = np.random.default_rng(seed)
    if design.preset:
        built = with_arm_drives(load_robot(design.preset), LAB if design.geared else Drive())
    else:
        built = _drawn(design, rng)
        built = randomly_geared(built, seed) if design.geared else built
    model = perturbed(built, seed, 0.0, _MODEL_ERROR, shift=0.005)
    drives = zip(built.joint_names, built.drives, strict=True)
    model = model.with_drives({name: _misjudged(drive, rng) for name, drive in drives})
    return Machine(built, model, GearedMujoco(built, 1e-3 if design.geared else 2.5e-3))


def _drawn(design, rng):
    wheels = design.wheeled * (1 if design.planar else 3)
    root = ET.fromstring(
        random_urdf(rng, planar=design.planar, arms=(design.links,), wheels=wheels)
    )
    for joint in root.findall("joint[@type='continuous']"):
        wheel = "wheel" in joint.get("name")
        limits = {
            "lower": -rng.uniform(1.2, 2.5),
            "upper": rng.uniform(1.2, 2.5),
            "effort": rng.uniform(0.3, 2) if wheel else rng.uniform(8, 30),
            "velocity": rng.uniform(60, 300) if wheel else rng.uniform(2, 4),
        }
        joint.find("limit").attrib = {key: f"{value:.2f}" for key, value in limits.items()}
        if design.limited and not wheel:
            joint.set("type", "revolute")
    return Robot(serialised(root))


def _misjudged(drive, rng):
    keys = ("rotor_inertia", "coulomb_friction", "viscous_friction")
    shares = 1 + rng.uniform(-_DRIVE_ERROR, _DRIVE_ERROR, len(keys))
    return replace(
        drive, **{key: getattr(drive, key) * share for key, share in zip(keys, shares, strict=True)}
    )
