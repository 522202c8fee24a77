"""How good an excitation is: by the paper's condition number, or by predicted uncertainty."""

from abc import ABC, abstractmethod
from itertools import product

import numpy as np

from ff_common.arrays import Array
from ff_identification.estimators.attitude.paper_method import POINTS, paper_columns
from ff_identification.parameters.regressor import Regressor
from ff_identification.parameters.stacks import inverted

ATTITUDE_NOISE = 6.6e-5  # rad at 100 Hz, as measured on a Vicon system
_SAMPLE_RATE = 10.0  # Hz


class Criterion(ABC):
    """A number to minimise, which depends on the joints' positions and rates at `times`.

    `momentum` is what base and arm carry besides the wheels' reaction, taken as fixed in the base.
    """

    times: Array

    def __init__(self, regressor: Regressor, momentum: Array) -> None:
        self._regressor, self._momentum = regressor, momentum

    def __call__(self, positions: Array, rates: Array) -> float:
        """The criterion, for all moving joints, shape (T, n)."""
        return float(np.exp(self._log_value(self._features(positions, rates))[0]))

    def log_and_gradient(self, positions: Array, rates: Array) -> tuple[float, Array]:
        """Its logarithm, and the gradient by the arm's positions and rates, shape (2, T, a).

        Each instant's features depend on that instant alone, so one nudge serves all instants.
        """
        arm, step = self._regressor.robot.arm, 1e-6
        nudges = np.zeros((1 + 2 * len(arm), 2, 1, positions.shape[1]))
        for row, (part, joint) in enumerate(product(range(2), arm), 1):
            nudges[row, part, 0, joint] = step
        motions = np.concatenate(np.array([positions, rates]) + nudges, axis=1)
        features, *nudged = np.split(self._features(*motions), len(nudges))
        value, by_feature = self._log_value(features)
        gradient = np.einsum("ntrf,trf->nt", (nudged - features) / step, by_feature)
        return value, gradient.reshape(2, len(arm), -1).swapaxes(1, 2)

    def _motion(self, positions: Array, rates: Array) -> tuple[Array, Array, Array]:
        """Y, D⁻¹ and the base rate that the prior would have."""
        regressor = self._regressor
        axes = regressor.geometry.axes(positions, rates)
        locked, coupled = regressor.momentum_terms(axes, regressor.prior)
        inverse = inverted(locked)
        base_rates = np.einsum("tij,tj->ti", inverse, self._momentum - coupled)
        return regressor.columns(axes, base_rates), inverse, base_rates

    @abstractmethod
    def _features(self, positions: Array, rates: Array) -> Array:
        """Shape (T, r, f), for one motion at `times`, or for several one after the other."""

    @abstractmethod
    def _log_value(self, features: Array) -> tuple[float, Array]:
        """The criterion's logarithm, and its gradient by the features."""


class ConditionNumber(Criterion):
    """Of the unscaled regressor at evenly spaced instants, both ends included, as in the paper."""

    def __init__(self, regressor: Regressor, momentum: Array, duration: float) -> None:
        super().__init__(regressor, momentum)
        self._used = paper_columns(regressor)
        count = max(POINTS, 3 * len(regressor.prior) // len(momentum), round(4 * duration))
        self.times = np.linspace(0, duration, count)

    def _features(self, positions: Array, rates: Array) -> Array:
        return self._motion(positions, rates)[0][..., self._used]

    def _log_value(self, features: Array) -> tuple[float, Array]:
        left, values, right = np.linalg.svd(features.reshape(-1, features.shape[-1]), False)
        values = np.maximum(values, 1e-14 * values[0])
        ends = [np.outer(left[:, i], right[i]) / values[i] for i in (0, -1)]
        return float(np.log(values[0] / values[-1])), (ends[0] - ends[1]).reshape(features.shape)


class Uncertainty(Criterion):
    """The RMS relative standard deviation of π that an output-error fit would report.

    It takes white attitude noise, leaves latency and drag unknown, and takes the scale as known
    from the spin-up. For a spatial robot it sums the turns in the base frame, an approximation.
    """

    def __init__(self, regressor: Regressor, momentum: Array, duration: float) -> None:
        super().__init__(regressor, momentum)
        self.times = np.linspace(0, duration, max(round(duration * _SAMPLE_RATE), 50) + 1)
        self._scales = regressor.scales(regressor.prior) + 1e-4 * np.abs(regressor.prior).max()

    def _features(self, positions: Array, rates: Array) -> Array:
        columns, inverse, base_rates = self._motion(positions, rates)
        drag = inverse * np.resize(self.times, (len(inverse), 1, 1)) * self._scales.max() / 100
        return np.concatenate([inverse @ columns * self._scales, drag, base_rates[..., None]], -1)

    def _log_value(self, features: Array) -> tuple[float, Array]:
        step, count, turns = self.times[1], len(self._scales), features.shape[1]
        noise = ATTITUDE_NOISE / np.sqrt(100 * step)
        offsets = np.tile(np.eye(turns), (len(features), 1, 1))
        columns = [np.cumsum(features[..., :-1], axis=0) * step, features[..., -1:], offsets]
        jacobian = np.concatenate(columns, axis=-1) / noise
        flat = jacobian.reshape(-1, jacobian.shape[-1])
        covariance = np.linalg.inv(flat.T @ flat + np.eye(flat.shape[1]))
        total = np.trace(covariance[:count, :count])
        slope = -jacobian @ (covariance[:, :count] @ covariance[:count]) / (total * noise)
        slope = slope[..., :-turns]
        slope[..., :-1] = np.cumsum(slope[::-1, :, :-1], axis=0)[::-1] * step
        return float(np.log(total / count) / 2), slope


CRITERIA: dict[str, type[ConditionNumber | Uncertainty]] = {
    "uncertainty": Uncertainty,
    "condition": ConditionNumber,
}
