"""What the rates say about the robot, and the errors that their noise does not show."""

import copy
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import stdtrit

from ff_common.arrays import Array
from ff_identification.estimators.rates.rate_error import RateError
from ff_identification.parameters.linear_evidence import Evidence, triangular
from ff_identification.results.identification import COVERAGE_FACTOR

ENOUGH_LOGS = 3
"""With fewer, their scatter cannot be seen, and the noise counts double instead."""


class Findings(NamedTuple):
    """Of the k unknowns that all logs share.

    Attributes:
        evidence: On π, from the noise and the stray torque alone.
        noise: Independent errors of one standard deviation that these leave, shape (k, k).
        further: Those from the scatter between logs, from the gyro's gain, and from the bins in
            which a sensor is at fault; shape (k, m).
        without_last: The estimate from all logs but the last, shape (k,).
        own_deviations: Of each log's own unknowns, shape (logs, 2 + r).
    """

    evidence: Evidence
    noise: Array
    further: Array
    without_last: Array
    own_deviations: Array

    @property
    def errors(self) -> Array:
        """All independent errors, shape (k, k + m)."""
        return np.hstack([self.noise, self.further])


def findings_of(fit: RateError, gain_deviation: float) -> Findings:
    """`gain_deviation` is the standard uncertainty of the gyro's gain on each axis, as a share."""
    predictions, own = fit.predictions(jacobian=True), fit.own.shape[1]
    first = own + fit.regressor.robot.turning_axes.shape[1]

    def solved(uppers: list[Array]) -> tuple[Array, Array]:
        upper = triangular(np.vstack([fit.anchor(), *(each[own:, first:] for each in uppers)]))
        return upper[:-1, :-1], solve_triangular(upper[:-1, :-1], upper[:-1, -1])

    uppers = fit.equations(predictions, fit.whiteners(predictions))
    root, step = solved(uppers)
    noise = solve_triangular(root, np.eye(len(root)))
    left_out = np.array([solved(uppers[:i] + uppers[i + 1 :])[1] for i in range(len(uppers))])
    pull = sum(
        upper[own:, first:-1].T @ upper[own:, own:first] * is_gyro
        for upper, is_gyro in zip(uppers, fit.setup.gyros, strict=True)
    )
    # A sensor's faults repeat in every log, so no scatter shows them. Their pull on the fit does.
    even = copy.copy(fit)
    even.noises = [np.sqrt(np.mean(each**2, axis=0)) + 0 * each for each in fit.noises]
    further = [
        noise @ _excess(left_out @ root.T),
        noise @ noise.T @ pull * gain_deviation,
        solved(even.equations(predictions, even.whiteners(predictions)))[1] - step,
    ]
    own_errors = [
        solve_triangular(u[:own, :own], np.hstack([np.eye(own), u[:own, first:-1] @ noise]))
        for u in uppers
    ]
    return Findings(
        _evidence(fit, np.vstack([upper[own:, first:] for upper in uppers])),
        noise,
        np.column_stack(further),
        fit.shared + left_out[-1],
        np.linalg.norm(own_errors, axis=-1),
    )


def _evidence(fit: RateError, rows: Array) -> Evidence:
    """On π, whatever the plays are, from equations for a step of both."""
    size = len(fit.regressor.prior)
    on_parameters, on_plays, target = np.hsplit(np.vstack([rows, fit.anchor()[size:]]), [size, -1])
    found = Evidence.of_rows(np.hstack([on_plays, on_parameters, target]), on_plays.shape[1])
    return Evidence(found.root, found.target + found.root @ fit.shared[:size])


def _excess(left_out: Array) -> Array:
    """How far the jackknife's errors exceed the noise's, both in units of the latter."""
    count, size = left_out.shape
    if count < ENOUGH_LOGS:
        return np.sqrt(3) * np.eye(size)
    widening = np.sqrt((count - 1) / count) * stdtrit(count - 1, 0.975) / COVERAGE_FACTOR
    directions, sizes, _ = np.linalg.svd((left_out - left_out.mean(axis=0)).T, full_matrices=False)
    return directions * np.sqrt(np.maximum((widening * sizes) ** 2 - 1, 0))
