"""A fit's numbers as named estimates, series and warnings in plain words."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ff_dynamics.arrays import Array
from ff_identification.disturbances import rms
from ff_identification.logs import Log
from ff_identification.output_error import START_MOMENTUM_SHARE, OutputError
from ff_identification.regressor import Regressor
from ff_identification.result import COVERAGE_FACTOR, Estimate, Identification

MARKER_OFFSET = (
    "The base's measured positions fit only if the mocap frame's origin lies off the base link's. "
    "The model allows for that; set mocap.marker_pose before Cartesian control."
)
PLACES_CONFLICT = (
    "The base's measured positions contradict its attitudes, so the mass centre is not identified. "
    "Check mocap.scale, mocap.marker_pose and the URDF's link lengths."
)
_SERIES_ROWS = 20_000


def parameter_estimates(
    regressor: Regressor, values: Array, deviations: Array, scale_uncertainty: float
) -> list[Estimate]:
    """π. An error in the scale, given in percent, is the same error in each of them."""
    deviations = np.hypot(deviations, values * scale_uncertainty / 100)
    numbers = np.column_stack([regressor.prior, values, deviations, regressor.scales(values)])
    return [
        Estimate(name, "kg m²", prior, value, deviation, scale, symbol, combination)
        for (name, symbol, combination), (prior, value, deviation, scale) in zip(
            regressor.names, numbers.tolist(), strict=True
        )
    ]


def centre_estimates(regressor: Regressor, values: Array, deviations: Array) -> list[Estimate]:
    """The mass centre's parameters, judged against a fiftieth of the arm's reach."""
    rows = zip(regressor.centre_names(), regressor.prior_centre, values, deviations, strict=True)
    scale = regressor.robot.reach / 50
    return [Estimate(name, "m", float(a), float(b), float(c), scale) for name, a, b, c in rows]


def log_summaries(
    fit: OutputError, residuals: list[Array], logs: Sequence[Log], spreads: Array | None
) -> list[dict[str, Any]]:
    """For each log: how much was used, how well it fits and, with `spreads`, latency and drag."""
    summaries = []
    for index, log in enumerate(logs):
        mine = [i for i, model in enumerate(fit.models) if model.segment.log == index]
        own = [residuals[i] for i in mine]
        scatter = np.median(np.abs(np.concatenate([np.diff(each, axis=0) for each in own])), axis=0)
        summary = {
            "name": log.name,
            "seconds": float(np.ptp(log.times)),
            "seconds_used": float(sum(np.ptp(fit.models[i].segment.pose_times) for i in mine)),
            "residual_rms_deg": float(np.degrees(rms(own))),
            "noise_rms_deg": float(np.degrees(1.05 * np.linalg.norm(scatter))),
        }
        for column, name in enumerate(("latency", "turning_drag", "travel_drag")):
            summary[name] = summary[f"{name}_half_width"] = None
            if spreads is not None and (column < 2 or log.places is not None):
                summary[name] = float(fit.of_logs[index, column])
                summary[f"{name}_half_width"] = float(COVERAGE_FACTOR * spreads[index, column])
        summaries.append(summary)
    return summaries


def series(fit: OutputError, residuals: list[Array]) -> dict[str, Array]:
    """The columns of `residuals.csv`, thinned for very long logs."""
    robot, blocks = fit.regressor.robot, []
    stride = 1 + sum(map(len, residuals)) // _SERIES_ROWS
    for number, (model, residual) in enumerate(zip(fit.models, residuals, strict=True)):
        segment = model.segment
        times = segment.pose_times
        ids = np.tile([segment.log + 1, number + 1], (len(times), 1))
        parts = [times, ids, segment.positions_at(times), segment.turned, segment.turned - residual]
        blocks.append(np.column_stack(parts)[::stride])
    axes = "z" if robot.planar else "xyz"
    turns = [f"{kind}_turn_{axis}" for kind in ("measured", "predicted") for axis in axes]
    return dict(
        zip(
            ["time", "log", "segment", *robot.joint_names, *turns], np.vstack(blocks).T, strict=True
        )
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
        if result.method != "paper" and log["residual_rms_deg"] > max(
            5 * log["noise_rms_deg"], 0.01
        ):
            notes.append(
                f"The model misses {log['name']} by {log['residual_rms_deg']:.2g}°, far more than "
                f"its noise of {log['noise_rms_deg']:.2g}°. Suspect backlash, flex, a wrong joint "
                "zero or coupling, or a tether: these bias the estimates beyond their intervals."
            )
    if (
        result.validation
        and result.validation["rms_deg"] > 1.5 * result.validation["prior_rms_deg"] + 0.01
    ):
        notes.append(
            "The prior predicts unseen data better than the fit does. Do not use this fit."
        )
    return notes
