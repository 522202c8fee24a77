"""What a user must be told about a fit, in plain words."""

from collections.abc import Sequence

import numpy as np

from ff_common.arrays import Array
from ff_dynamics import Robot
from ff_identification.estimators.attitude.output_error import START_MOMENTUM_SHARE, OutputError
from ff_identification.logs import Log
from ff_identification.results.identification import COVERAGE_FACTOR, Estimate, Identification

MARKER_OFFSET = (
    "The base's measured positions fit only if the mocap frame's origin lies off the base link's. "
    "The model allows for that; set mocap.marker_pose before Cartesian control."
)
PLACES_CONFLICT = (
    "The base's measured positions contradict its attitudes, so the mass centre is not identified. "
    "Check mocap.scale, mocap.marker_pose and the URDF's link lengths."
)


def disturbance_notes(
    logs: Sequence[Log], outliers: int, bumps: list[tuple[int, float]]
) -> list[str]:
    """What was left out, and why."""
    notes = [f"{outliers} poses stood out from their neighbours and were left out."] * (
        outliers > 0
    )
    for log, time in bumps:
        where = f" of {logs[log].name}" if len(logs) > 1 else ""
        notes.append(
            f"The base was bumped at {time:.1f} s{where}. The momentum is fitted anew from there."
        )
    return notes


def scale_notes(fit: OutputError, momentum: Array | None, deviations: Array) -> list[str]:
    """A warning if the scale rests on the assumption that the robot started from rest."""
    largest = np.argmax(np.abs(fit.parameters))
    wheels = fit.regressor.robot.wheels
    steady = all(
        (np.ptp(rates, axis=0) < 0.1 * np.abs(rates).max()).all()
        for s in (model.segment for model in fit.models)
        if (
            rates := np.diff(s.positions[::20, wheels], axis=0) / np.diff(s.times[::20])[:, None]
        ).size
    )
    if momentum is not None or not steady:
        return []
    share = COVERAGE_FACTOR * deviations[largest] / abs(fit.parameters[largest])
    return [
        "The log starts mid-spin and the wheel hardly changes speed, so the common scale is known "
        f"only to {100 * share:.2g} %. It assumes a total momentum of zero, within "
        f"{100 * START_MOMENTUM_SHARE:g} % of the wheel's. Record the spin-up, or give --momentum."
    ]


def spin_notes(
    robot: Robot, joints: list[str], errors: Array, parameters: list[Estimate]
) -> list[str]:
    """Warnings of `joints` whose rotors' spin is unknown. `errors` are of π, shape (k, a)."""
    notes = []
    for has_ratio, cause, remedy in (
        (False, "look geared, but have no gear ratio", "gear_ratio"),
        (
            True,
            "are geared, but neither torques nor the robot file give their rotors",
            "rotor_inertia",
        ),
    ):
        names = [
            name
            for name in joints
            if bool(robot.drives[robot.joint_index(name)].gear_ratio) == has_ratio
        ]
        if names:
            spread = np.linalg.norm(errors[:, np.isin(robot.arm_names, names)], axis=1)
            share = COVERAGE_FACTOR * np.max(spread / [each.scale for each in parameters])
            notes.append(
                f"These joints {cause}: {', '.join(names)}. Their rotors' spin could put a "
                f"parameter {100 * share:.1f} % off, and the intervals are widened by that. Give "
                f"drives.JOINT.{remedy} in the robot file."
            )
    return notes


def doubts(result: Identification) -> list[str]:
    """Warnings that follow from the finished result."""
    notes = []
    unknown = sum(not estimate.identified for estimate in result.parameters)
    if unknown:
        notes.append(
            f"{unknown} of {len(result.parameters)} parameters are not identified: the motion "
            "does not show them. identified.urdf keeps them as near to the prior as it can."
        )
    for log in result.logs:
        expected = max(5 * log["noise_rms_deg"], 0.01) + log.get("play_rms_deg", 0.0)
        if result.method != "paper" and not result.misfits and log["residual_rms_deg"] > expected:
            notes.append(
                f"The model misses {log['name']} by {log['residual_rms_deg']:.2g}°, far more than "
                f"its noise of {log['noise_rms_deg']:.2g}°. Suspect flex, a wrong joint zero or "
                "coupling, or a tether: these bias the estimates beyond their intervals."
            )
    if (
        result.validation
        and result.validation["rms_deg"] > 1.5 * result.validation["prior_rms_deg"] + 0.01
    ):
        notes.append(
            "The prior predicts unseen data better than the fit does. Do not use this fit."
        )
    return notes
