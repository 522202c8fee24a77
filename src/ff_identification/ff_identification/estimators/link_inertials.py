"""From the evidence of attitudes and places to one real robot."""

import numpy as np
from scipy.linalg import block_diag

from ff_dynamics import Drive, Robot
from ff_identification.parameters import payload
from ff_identification.parameters.linear_evidence import Evidence
from ff_identification.parameters.physical_fit import PhysicalFit
from ff_identification.parameters.regressor import Regressor
from ff_identification.results import cautions

_CONFLICT = 5.0  # standard deviations by which places and attitudes may disagree


def free_links(regressor: Regressor, only_payload: bool) -> PhysicalFit:
    """The prior, with the payload free to change, or else every link but the wheels."""
    robot = regressor.robot
    if only_payload:
        return PhysicalFit(regressor, [payload.LINK], payload.SPREAD)
    links = [
        link
        for link, inertial in robot.inertials.items()
        if inertial.mass > 0 and not any(j.name in robot.wheel_names for j in robot.chain_to(link))
    ]
    return PhysicalFit(regressor, links)


def joined(regressor: Regressor, attitudes: Evidence, places: Evidence | None = None) -> Evidence:
    """The evidence on π and on the mass centre's parameters, stacked."""
    places = places or Evidence.none(len(regressor.prior_centre))
    root = block_diag(attitudes.root, places.root)
    return Evidence(root, np.concatenate([attitudes.target, places.target]))


def reconciled(
    physical: PhysicalFit, attitudes: Evidence, places: Evidence | None
) -> tuple[Evidence | None, list[str]]:
    """Solve for the robot, trusting the places only as far as they agree with the attitudes.

    Returns what was used of the places, and warnings.
    """
    regressor = physical.regressor
    physical.solve(joined(regressor, attitudes))
    if places is None:
        return None, ["The log has no base position, so the mass centre is not identified."]
    alone, size = physical.point, attitudes.root.shape[1]
    least = np.sum(attitudes.misfit(physical.linear().values[:size]) ** 2)
    on_base = regressor.centre_entries < 3
    for trial in (places, places.blurred(on_base * 1.0)):
        physical.solve(evidence := joined(regressor, attitudes, trial))
        values = physical.linear().values
        if np.sum(evidence.misfit(values) ** 2) - least < _CONFLICT**2 + 2 * len(on_base):
            return trial, [cautions.MARKER_OFFSET] * (trial is not places)
        physical.point = alone
    return None, [cautions.PLACES_CONFLICT]


def links_alone(physical: PhysicalFit) -> Robot:
    """The fitted robot without its arm's rotors: what moves freely within the play."""
    robot = physical.robot()
    if not any(robot.drives[index].armature for index in robot.arm):
        return robot
    return robot.with_drives(dict.fromkeys(robot.arm_names, Drive()))
