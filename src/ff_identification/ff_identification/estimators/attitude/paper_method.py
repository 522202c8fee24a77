"""The estimator of the Cepheus identification paper, for comparison: Eqs. 4, 11 and 13."""

from dataclasses import replace

import numpy as np

from ff_common.arrays import Array
from ff_identification.estimators.attitude.attitude_fit import AttitudeFit
from ff_identification.estimators.segments import Segment, interpolate
from ff_identification.parameters.linear_evidence import Evidence
from ff_identification.parameters.regressor import Regressor
from ff_identification.results import estimates
from ff_identification.results.identification import Identification

POINTS = 35


def fit_as_in_the_paper(problem: AttitudeFit) -> Identification:
    """The paper's least squares on the screened data, and the real robot nearest to them."""
    regressor, fit = problem.regressor, problem.attitudes
    segments = [model.segment for model in fit.models]
    values, deviations = least_squares_fit(regressor, segments, problem.momentum)
    size, scales = len(values), regressor.scales(regressor.prior)
    root = np.eye(size, size + len(regressor.prior_centre)) / (1e-4 * scales)[:, None]
    problem.physical.solve(Evidence(root, root[:, :size] @ values))
    fit.parameters = problem.physical.linear().values[:size]
    for model, residual in zip(fit.models, fit.residuals(), strict=True):
        model.own[: residual.shape[1]] = residual[0]

    result = problem.bare_result(None)
    if np.max(np.abs(fit.parameters - values) / scales) > 0.01:
        result.warnings.append(
            "No real robot has these estimates: identified.urdf only comes near them."
        )
    result.warnings.append(
        "The paper's method ignores latency and drag, and its intervals leave out their bias."
    )
    uncertainty = problem.settings.scale_uncertainty
    found = estimates.parameter_estimates(regressor, values, deviations, uncertainty)
    shown = [replace(each, always_shown=each.deviation < 100 * each.scale) for each in found]
    result.parameters = shown[paper_columns(regressor)]
    return result


def paper_columns(regressor: Regressor) -> slice:
    """The paper has π1 to π8: it takes the links' mass centres to lie on their axes."""
    return slice(8 if regressor.follows_paper else None)


def least_squares_fit(
    regressor: Regressor, segments: list[Segment], momentum: Array | None
) -> tuple[Array, Array]:
    """π and its standard deviations, by ordinary least squares on a few instants of arm motion.

    Rates are central differences, and there is neither drag nor latency. Eq. 13 is used with its
    sign corrected and with the measured wheel rate.
    """
    used, robot = paper_columns(regressor), regressor.robot
    turns = robot.turning_axes.shape[1]
    count = max(POINTS, 3 * len(regressor.prior[used]) // turns)
    designs, targets = [], []
    for segment in segments:
        rates = np.gradient(segment.positions, segment.times, axis=0)
        speed = np.abs(rates[:, robot.arm]).max(axis=1)
        moving = segment.times[speed >= 0.3 * speed.max()]
        wanted = np.linspace(moving[0], moving[-1], count)
        rows = np.clip(np.searchsorted(segment.pose_times, wanted), 1, len(segment.pose_times) - 2)
        times = segment.pose_times[rows]
        to_base = segment.to_world(times).swapaxes(1, 2)
        base_rates = np.gradient(segment.turned, segment.pose_times, axis=0)[rows]
        axes = regressor.geometry.axes(
            segment.positions_at(times), interpolate(times, segment.times, rates)
        )
        columns = regressor.columns(axes, (to_base @ base_rates[..., None])[..., 0])[..., used]
        designs.append(columns.reshape(count * turns, -1))
        total = to_base @ (np.zeros(turns) if momentum is None else momentum)
        targets.append((total - axes.wheel_momentum @ robot.turning_axes).ravel())
    design, target = np.vstack(designs), np.concatenate(targets)
    left, values, right = np.linalg.svd(design, full_matrices=False)
    inverse = right.T / np.maximum(values, 1e-12 * values[0])
    estimate, deviations = np.zeros((2, len(regressor.prior)))
    estimate[used] = inverse @ (target @ left * (values > 1e-12 * values[0]))
    scatter = np.linalg.norm(design @ estimate[used] - target) / np.sqrt(len(target) - len(values))
    deviations[used] = scatter * np.linalg.norm(inverse, axis=1)
    return estimate, deviations
