"""A simulated plant's own values, under the names of a fit's estimates."""

import numpy as np
import pinocchio as pin

from ff_dynamics import Configuration, Drive, Robot
from ff_identification.parameters.barycentric import Barycentric
from ff_identification.parameters.regressor import Regressor
from ff_identification.parameters.tip_chain import TipChain

_ALIKE = 0.1
"""Frames mean the same while they differ by less: in radians, and as a share of the reach."""


def true_values(prior: Robot, model: Robot, plant: Robot) -> dict[str, float]:
    """What a perfect fit from `prior` to `model` would report, as far as the plant can say."""
    values = {
        f"{key}({joint})": value
        for joint, drive in zip(plant.joint_names, plant.drives, strict=True)
        for key, value in drive_values(drive).items()
    }
    if _same_frames(model, plant):
        values |= _inertial_values(model, plant) | _kinematic_values(prior, plant)
        values |= _payload_values(model, plant)
    if not plant.arm_names and not plant.planar:
        locked = Configuration(plant, np.zeros(len(plant.joints))).locked_inertia
        moments = enumerate(np.linalg.eigvalsh(locked), 1)
        values |= {f"principal_moment_{number}": moment for number, moment in moments}
    return {name: float(value) for name, value in values.items()}


def drive_values(drive: Drive) -> dict[str, float]:
    """What a fit can estimate of a drive."""
    return {
        "coulomb_friction": drive.coulomb_friction,
        "viscous_friction": drive.viscous_friction,
        "reflected_inertia": drive.armature,
        "backlash_deg": drive.backlash_deg,
    }


def _mount(robot: Robot, joint: str) -> tuple[str, pin.SE3]:
    """The moving joint above a joint, and the joint's placement in that one's frame."""
    number = robot.model.getJointId(joint)
    return robot.model.names[robot.model.parents[number]], robot.model.jointPlacements[number]


def _same_frames(model: Robot, plant: Robot) -> bool:
    """Whether the arms are one tree with nearly the same frames, in whatever order."""
    if set(model.arm_names) != set(plant.arm_names) or model.planar != plant.planar:
        return False
    for name in model.arm_names:
        ours, theirs = (robot.joints[robot.joint_index(name)] for robot in (model, plant))
        (parent, placement), (true_parent, true_placement) = (
            _mount(model, name),
            _mount(plant, name),
        )
        gap = placement.actInv(true_placement)
        gaps = [pin.log3(gap.rotation), gap.translation / model.reach, ours.axis - theirs.axis]
        same_kind = (ours.kind == "prismatic") == (theirs.kind == "prismatic")
        if parent != true_parent or not same_kind or np.linalg.norm(gaps, axis=1).max() > _ALIKE:
            return False
    return True


def _inertial_values(model: Robot, plant: Robot) -> dict[str, float]:
    """The plant's moments, in its own geometry, summed as the model's parameters sum them."""
    regressor = Regressor(model)
    geometry = Barycentric(plant)
    second, mean, _ = geometry.moments(
        {link: inertial.pseudo_inertia for link, inertial in plant.inertials.items()}
    )
    body_in_plant = {model.base: plant.base} | {
        joint.child: plant.joints[plant.joint_index(joint.name)].child
        for joint in model.joints
        if joint.name in model.arm_names
    }
    order = [
        geometry.labels.index((body_in_plant[body], axis))
        for body, axis in regressor.geometry.labels
    ]
    values = np.concatenate(regressor.reduce(second[np.ix_(order, order)], mean[order]))
    names = [each.name for each in regressor.names] + regressor.centre_names()
    return dict(zip(names, values, strict=True))


def _payload_values(model: Robot, plant: Robot) -> dict[str, float]:
    """The plant's link "payload", if it has one where the model has."""
    if not all("payload" in robot.inertials for robot in (model, plant)):
        return {}
    ours, theirs = (robot.model.frames[robot.frame_of("payload")] for robot in (model, plant))
    carriers = model.model.names[ours.parentJoint], plant.model.names[theirs.parentJoint]
    if carriers[0] != carriers[1] or not ours.placement.isApprox(theirs.placement, 1e-6):
        return {}
    body, values = plant.inertials["payload"], {}
    for row, first in enumerate("xyz"):
        values[f"payload_centre_{first}"] = body.centre[row]
        for column, second in enumerate("xyz"):
            values[f"payload_i{first}{second}"] = body.inertia[row, column]
    return values | {"payload_mass": body.mass}


def _kinematic_values(prior: Robot, plant: Robot) -> dict[str, float]:
    """The plant's zeros [°] and lengths [m], if the same joints lead to its tip."""
    chain = TipChain(prior)
    true = {joint.name: joint for joint in plant.chain_to(plant.tip)}
    if list(true) != [joint.name for joint in chain.joints]:
        return {}
    return {
        each.name: each.value_in(true[each.joint.name]) * (180 / np.pi if each.turn.any() else 1)
        for each in chain.corrections
    }
