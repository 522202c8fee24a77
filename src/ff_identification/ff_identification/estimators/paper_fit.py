"""`--method paper`: the paper's estimates as a result like any other."""

from dataclasses import replace

import numpy as np

from ff_identification.estimators.momentum_fit import MomentumFit
from ff_identification.estimators.paper_method import least_squares_fit, paper_columns
from ff_identification.parameters.linear_evidence import Evidence
from ff_identification.results import estimates
from ff_identification.results.identification import Identification


def fit_as_in_the_paper(problem: MomentumFit) -> Identification:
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
