"""What to take for each rotor's spin N I, and how far that may be off.

Base motion cannot tell the spin from the links' inertia. It follows from the gear ratio N, with
the declared rotor inertia I or with the reflected inertia N²I that torques show.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ff_common.arrays import Array
from ff_dynamics import Configuration, Drive, Robot
from ff_identification.results.drive_estimates import with_fitted_drives
from ff_identification.results.identification import COVERAGE_FACTOR, Estimate

_DATA_SHEET = 0.03  # the standard uncertainty of a declared rotor inertia, as a share of it
_CONTRADICTION = 0.15  # of a declared inertia: torque constants are seldom known better
_LOWEST_RATIO = 40.0  # assumed of a gear whose ratio is not given
_SLOWEST_MOTOR = 1e4  # rad/s²: its largest torque over its rotor's inertia
_HEAVIEST_ROTOR = 15.0  # reflected inertia over that of the links which it drives
_GEARED_INERTIA = 0.1  # the same, above which a joint looks geared
_GEARED_FRICTION = 0.003  # of the joint's effort limit

Estimates = Mapping[str, Mapping[str, Estimate]]


class Rotors(NamedTuple):
    """The arm's rotors.

    Attributes:
        drives: Each arm joint's drive as fitted, with the rotor that the momentum should assume.
        deviations: The standard deviation of each one's spin [kg m²], shape (a,).
        unknown: The joints that look geared, but whose spin nothing gives.
        warnings: Of declared rotors that the torques contradict.
    """

    drives: dict[str, Drive]
    deviations: Array
    unknown: list[str]
    warnings: list[str]

    @property
    def geared(self) -> bool:
        """Whether any joint has a rotor, or may have."""
        return bool(self.unknown) or any(drive.armature for drive in self.drives.values())


def settle_rotors(robot: Robot, estimates: Estimates) -> Rotors:
    """Weigh what `robot` declares against the `estimates` of its drives."""
    fitted = with_fitted_drives(robot, estimates)
    # Base motion shows the play of outer joints last, and one gearbox seldom comes alone.
    any_play = any(fitted.drives[index].play for index in robot.arm)
    rotors = Rotors({}, np.zeros(len(robot.arm)), [], [])
    for row, (index, name) in enumerate(zip(robot.arm, robot.arm_names, strict=True)):
        declared, drive = robot.drives[index], fitted.drives[index]
        measured = estimates.get(name, {}).get("reflected_inertia")
        measured = measured if measured and measured.identified else None
        if measured is None or not _contradicts(measured, declared.armature):
            inertias = declared.rotor_inertia, declared.reflected_inertia
            drive = replace(drive, rotor_inertia=inertias[0], reflected_inertia=inertias[1])
        elif declared.armature:
            rotors.warnings.append(
                f"The torques give '{name}' a reflected inertia of {drive.armature:.2g} kg m², not "
                f"the declared {declared.armature:.2g}. The measured one is used. Check the gear "
                "ratio, the rotor's inertia and the torques' scale."
            )
        rotors.drives[name] = drive
        if robot.joints[index].kind == "prismatic":
            continue
        if drive.spin or (drive.gear_ratio and measured):
            rotors.deviations[row] = _deviation(drive, measured)
        elif any_play or _looks_geared(robot, index, drive):
            rotors.deviations[row] = _largest_spin(robot, index, drive, measured) / COVERAGE_FACTOR
            rotors.unknown.append(name)
    return rotors


def _contradicts(measured: Estimate, armature: float) -> bool:
    return abs(measured.value - armature) > max(2 * measured.half_width, _CONTRADICTION * armature)


def _deviation(drive: Drive, measured: Estimate | None) -> float:
    if measured is None:
        return _DATA_SHEET * abs(drive.spin)
    least = min(measured.deviation, _DATA_SHEET * drive.armature)
    if drive.armature == 0 or np.isclose(drive.armature, measured.value, rtol=1e-4, atol=0):
        least = measured.deviation
    apart = (measured.value - drive.armature) / COVERAGE_FACTOR
    return float(np.hypot(least, apart) / abs(drive.gear_ratio or 1.0))


def _looks_geared(robot: Robot, index: int, drive: Drive) -> bool:
    return bool(
        drive.gear_ratio
        or drive.armature > _GEARED_INERTIA * _link_inertia(robot, index)
        or drive.coulomb_friction > _GEARED_FRICTION * robot.effort_limit[index]
    )


def _largest_spin(robot: Robot, index: int, drive: Drive, measured: Estimate | None) -> float:
    """A bound [kg m²]. Without torques it comes from how motors are usually sized."""
    ratio = abs(drive.gear_ratio) or _LOWEST_RATIO
    if measured or drive.armature:
        return (max(measured.interval[1], 0.0) if measured else drive.armature) / ratio
    by_torque = robot.effort_limit[index] / _SLOWEST_MOTOR
    return float(min(by_torque, _HEAVIEST_ROTOR * _link_inertia(robot, index) / ratio))


def _link_inertia(robot: Robot, index: int) -> float:
    pose = np.clip(0.0, robot.lower, robot.upper)
    return float(Configuration(robot, pose).inertia[index, index] - robot.drives[index].armature)
