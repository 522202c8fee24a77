"""A fit to the attitudes as the entries of a result."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ff_common.arrays import Array
from ff_dynamics import Robot
from ff_identification.estimators.attitude.bumps import rms
from ff_identification.estimators.attitude.output_error import OutputError
from ff_identification.estimators.attitude.play import PlayFit
from ff_identification.estimators.segments import Segment
from ff_identification.logs import Log
from ff_identification.results.drive_estimates import drive_estimate
from ff_identification.results.identification import COVERAGE_FACTOR, Estimate

_SERIES_ROWS = 20_000


def play_estimates(prior: Robot, play: PlayFit) -> dict[str, dict[str, Estimate]]:
    """Each turning joint's `backlash_deg`: zero, with an upper bound, where none shows."""
    values, deviations = np.degrees([play.findings.plays, play.findings.play_deviations])
    used = np.maximum(values, 0) * play.needed
    deviations = np.hypot(deviations, (values - used) / COVERAGE_FACTOR)
    rows = zip((prior.joints[index] for index in prior.arm), used, deviations, strict=True)
    return {
        joint.name: {
            "backlash_deg": drive_estimate(
                prior, joint.name, "backlash_deg", value, deviation, max(2 * value, 1.0)
            )
        }
        for joint, value, deviation in rows
        if joint.kind != "prismatic"
    }


def log_summaries(
    fit: OutputError, residuals: list[Array], logs: Sequence[Log], spreads: Array | None
) -> list[dict[str, Any]]:
    """For each log: how much was used, how well it fits and, with `spreads`, latency and drag."""
    summaries = []
    for index, log in enumerate(logs):
        mine = [i for i, model in enumerate(fit.models) if model.segment.log == index]
        own = [fit.models[i].segment.trusted(residuals[i]) for i in mine]
        scatter = np.median(np.abs(np.concatenate([np.diff(each, axis=0) for each in own])), axis=0)
        summary = {
            "name": log.name,
            "seconds": float(np.ptp(log.times)),
            "seconds_used": float(sum(np.ptp(fit.models[i].segment.pose_times) for i in mine)),
            "residual_rms_deg": float(np.degrees(rms(own))),
            "noise_rms_deg": float(np.degrees(1.05 * np.linalg.norm(scatter))),
            "play_rms_deg": float(np.degrees(max(_wander(fit.models[i].segment) for i in mine))),
        }
        for column, name in enumerate(("latency", "turning_drag", "travel_drag")):
            summary[name] = summary[f"{name}_half_width"] = None
            if spreads is not None and (column < 2 or log.places is not None):
                summary[name] = float(fit.of_logs[index, column])
                summary[f"{name}_half_width"] = float(COVERAGE_FACTOR * spreads[index, column])
        summaries.append(summary)
    return summaries


def _wander(segment: Segment) -> float:
    """The RMS residual [rad] that the slips may leave: a fit takes up most of a random walk."""
    return 0.0 if segment.slips is None else float(np.linalg.norm(segment.slips)) / 3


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
