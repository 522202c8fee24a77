"""The estimates of a joint's drive, and the robot that has them."""

from collections.abc import Mapping

from ff_dynamics import Robot
from ff_identification.results.identification import Estimate
from ff_identification.results.truth import drive_values

_UNITS = {  # of a turning joint, and of a sliding one
    "coulomb_friction": ("N m", "N"),
    "viscous_friction": ("N m s/rad", "N s/m"),
    "reflected_inertia": ("kg m²", "kg"),
    "backlash_deg": ("°", "°"),
}


def drive_estimate(
    declared: Robot, joint: str, key: str, value: float, deviation: float, scale: float
) -> Estimate:
    """One entry of `Identification.drives`. Its prior is what `declared` says, if anything."""
    index = declared.joint_index(joint)
    unit = _UNITS[key][declared.joints[index].kind == "prismatic"]
    prior = drive_values(declared.drives[index])[key] or None
    return Estimate(f"{key}({joint})", unit, prior, float(value), float(deviation), float(scale))


def with_fitted_drives(robot: Robot, estimates: Mapping[str, Mapping[str, Estimate]]) -> Robot:
    """`robot` with each identified value.

    One whose interval reaches zero becomes zero, unless the interval holds the declared value too.
    """
    drives = {}
    for joint, found in estimates.items():
        drive = robot.drives[robot.joint_index(joint)]
        values: dict[str, object] = {}
        for key, estimate in found.items():
            low, high = estimate.interval
            if not estimate.identified or low <= 0 < (estimate.prior or 0.0) <= high:
                continue
            value = estimate.value if low > 0 else 0.0
            if key == "reflected_inertia" and drive.gear_ratio:
                key, value = "rotor_inertia", value / drive.gear_ratio**2
            values[key] = float(f"{value:.6g}")
        drives[joint] = drive.changed(values, f"The fitted drives.{joint}.")
    return robot.with_drives(drives)
