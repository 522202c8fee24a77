"""A fit's numbers as named estimates."""

import numpy as np

from ff_common.arrays import Array
from ff_identification.parameters.regressor import Regressor
from ff_identification.results.identification import Estimate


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
