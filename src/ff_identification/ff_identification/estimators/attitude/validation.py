"""How well a model predicts attitude on data that it was not fitted to."""

from typing import Any

import numpy as np

from ff_common.arrays import Array
from ff_identification.estimators.attitude.attitude_model import AttitudeModel
from ff_identification.estimators.attitude.bumps import part_of, rms
from ff_identification.estimators.attitude.output_error import OutputError

HELD_OUT = 0.25
"""The share of each log's arm motion, at its end, that is held out."""


def split(fit: OutputError, share: float = HELD_OUT) -> tuple[OutputError, OutputError] | None:
    """The fit on the early part of each log, and on its last `share`; None if too short."""
    arm = fit.regressor.robot.arm
    early: list[AttitudeModel] = []
    late: list[AttitudeModel] = []
    for log in range(len(fit.of_logs)):
        models = [model for model in fit.models if model.segment.log == log]
        times = np.concatenate([model.segment.times[10::10] for model in models])
        moves = [
            np.abs(np.diff(m.segment.positions[::10, arm], axis=0)).sum(axis=1) for m in models
        ]
        moved = np.cumsum(np.concatenate(moves))
        cut = times[np.searchsorted(moved, (1 - share) * moved[-1])]
        for model in models:
            for kept, ends in ((early, (-np.inf, cut)), (late, (cut, np.inf))):
                if (part := model.segment.between(*ends)).is_usable:
                    whole = len(part.pose_times) == len(model.segment.pose_times)
                    kept.append(model if whole else part_of(fit, model, part))
    return (fit.with_models(early), fit.with_models(late)) if early and late else None


def compare(
    unseen: OutputError, fitted: Array, prior: Array, free: str, data: str
) -> dict[str, Any]:
    """The residual of both models, each with only the unknowns in `free` adjusted to the data."""
    errors = []
    for parameters in (fitted, prior):
        trial = unseen.with_models(unseen.models)
        trial.parameters = parameters
        trial.converge(weighted=False, free=free, iterations=8 if free == "logs" else 1)
        errors.append(float(np.degrees(rms(trial.trusted_residuals()))))
    return {"data": data, "rms_deg": errors[0], "prior_rms_deg": errors[1]}
