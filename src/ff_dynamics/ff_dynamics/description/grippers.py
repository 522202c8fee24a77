"""Which joints belong to a gripper, and so to no arm."""

import re
from collections.abc import Collection, Mapping, Sequence

from ff_common.errors import FreefloatError
from ff_dynamics.description.inertial import Inertial
from ff_dynamics.description.joint import Joint

_FINGER = re.compile(r"finger|knuckle|thumb|jaw|claw", re.IGNORECASE)
_GRIPPER = re.compile(r"(.*_)?gripper(_joint)?", re.IGNORECASE)
_LIGHT = 0.1  # of the mass of the arm that carries it


def gripper_joints(
    joints: Sequence[Joint], inertials: Mapping[str, Inertial], wheels: Collection[str]
) -> list[str]:
    """The moving joints of every finger.

    A finger rides on an arm. It has a finger's name; or it forks from the arm together with
    another, and is light or mimics that one.
    """
    above = {joint.child: joint for joint in joints}

    def carriers(link: str) -> list[Joint]:
        """The moving joints between a link and the base, the nearest first."""
        if link not in above:
            return []
        return [above[link]] * (above[link].kind != "fixed") + carriers(above[link].parent)

    chains = {link: [joint.name for joint in carriers(link)] for link in inertials}
    moving = [joint for joint in joints if joint.kind != "fixed" and joint.name not in wheels]

    def mass_beyond(name: str) -> float:
        return sum(inertials[link].mass for link, chain in chains.items() if name in chain)

    def is_finger(joint: Joint) -> bool:
        arm = chains[joint.parent]
        if not arm:
            return False
        siblings = [other for other in moving if other is not joint and chains[other.parent] == arm]
        is_last = not any(joint.name in chains[other.parent] for other in moving)
        slides = joint.kind == "prismatic" and "gripper" in joint.name.lower()
        return bool(
            _FINGER.search(f"{joint.name} {joint.child}")
            or (is_last and (slides or _GRIPPER.fullmatch(joint.name)))
            or any(joint.mimics == other.name or other.mimics == joint.name for other in siblings)
            or (siblings and mass_beyond(joint.name) < _LIGHT * mass_beyond(arm[-1]))
        )

    fingers = {joint.name for joint in moving if is_finger(joint)}
    return [joint.name for joint in moving if fingers.intersection(chains[joint.child])]


def refuse_linkages(joints: Sequence[Joint], locked: Sequence[str]) -> None:
    """A mimic joint outside a gripper would count as one with a motor of its own."""
    for joint in joints:
        if joint.mimics and joint.kind != "fixed" and joint.name not in locked:
            raise FreefloatError(
                f"joint '{joint.name}' mimics '{joint.mimics}', and linkages are not modelled. In "
                "a robot file, name both under `locked`, or give `locked: []` if each has a motor."
            )
