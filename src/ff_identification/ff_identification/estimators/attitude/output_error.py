"""The default estimator: Gauss-Newton on the base's attitude as an output error."""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from ff_common.arrays import Array
from ff_identification.estimators.attitude import noise_weights
from ff_identification.estimators.attitude.attitude_model import (
    LOG_UNKNOWNS,
    AttitudeModel,
    IndefiniteError,
)
from ff_identification.estimators.attitude.noise_weights import Weights, spectrum
from ff_identification.estimators.attitude.uncertainty import Findings
from ff_identification.estimators.segments import Segment
from ff_identification.parameters.linear_evidence import Evidence, triangular
from ff_identification.parameters.regressor import Regressor

START_MOMENTUM_SHARE = 0.1
"""A log is expected to start from zero momentum, give or take this share of the wheels' largest."""
_CACHED_NUMBERS = 2e7  # of axes kept between iterations
_WIDE = 1e3
USUAL_PLAY = float(np.radians(1.0))
"""How far a play that the data leave open may be from the declared one [rad]."""


class _Linearised(NamedTuple):
    """Triangular equations [A | b] for a step: per segment for its own unknowns, and shared."""

    own: list[Array]
    shared: Array
    weights: list[Weights]
    cost: float


class OutputError:
    """π, the plays, each log's latency and drag, and each segment's offset and starting momentum.

    `plays` holds each arm joint's whole play [rad]. It is empty unless the segments have sides.

    Each segment's equations are compressed by QR as soon as they are made, so time grows in
    proportion to the logs' length and memory hardly at all.
    """

    def __init__(
        self,
        regressor: Regressor,
        segments: list[Segment],
        momentum: Array | None,
        progress: Callable[[], object] = lambda: None,
    ) -> None:
        self.regressor, self._momentum, self._progress = regressor, momentum, progress
        self.parameters, self.plays = regressor.prior.copy(), np.zeros(0)
        self.of_logs = np.zeros((max(segment.log for segment in segments) + 1, LOG_UNKNOWNS))
        self._turns = regressor.robot.turning_axes.shape[1]
        numbers = sum(len(segment.times) for segment in segments) * regressor.geometry.size * 6
        own = np.concatenate(
            [np.zeros(self._turns), np.zeros(self._turns) if momentum is None else momentum]
        )
        self.models = [
            AttitudeModel(regressor, s, own.copy(), numbers < _CACHED_NUMBERS) for s in segments
        ]
        self.momentum_scale = max(
            np.abs(
                np.diff(s.positions[::10, regressor.robot.wheels], axis=0)
                / np.diff(s.times[::10])[:, None]
                * regressor.geometry.wheel_inertias
            ).max(initial=0.0)
            for s in segments
        )

    def with_models(self, models: list[AttitudeModel]) -> "OutputError":
        """An independent copy for other segments."""
        other = copy.copy(self)
        other.models, other.of_logs = [copy.copy(model) for model in models], self.of_logs.copy()
        return other

    def use(self, regressor: Regressor) -> None:
        """Go on with other rotors. The links take up the change, so the prediction hardly moves."""
        arm = regressor.robot.arm
        more = regressor.geometry.spins[arm] - self.regressor.geometry.spins[arm]
        self.regressor, self.parameters = regressor, self.parameters - regressor.like_spins() @ more
        self.models = [replace(model, regressor=regressor) for model in self.models]

    def residuals(self) -> list[Array]:
        """Measured less predicted turn [rad] of each segment."""
        return [
            model.residual(self.parameters, self.plays, self.of_logs[model.segment.log])[0]
            for model in self.models
        ]

    def trusted_residuals(self) -> list[Array]:
        """The same without the poses at which a link may be adrift in its play."""
        pairs = zip(self.models, self.residuals(), strict=True)
        return [model.segment.trusted(residual) for model, residual in pairs]

    def converge(self, *, weighted: bool, free: str = "all", iterations: int = 30) -> None:
        """Iterate until a step is worth far less than a standard deviation.

        `free` is "all", "logs" to keep π and the plays, or "segments" to keep latency and drag too.
        """
        count = {"all": None, "logs": self.of_logs.size, "segments": 0}[free]
        for _ in range(iterations):
            system = self._linearise(weighted)
            rows = np.vstack([system.shared, self._anchor()])
            step = np.zeros(rows.shape[1] - 1)
            if count != 0:
                upper = triangular(np.column_stack([rows[:, :-1][:, :count], rows[:, -1]]))
                step[:count] = solve_triangular(upper[:-1, :-1], upper[:-1, -1])
            gain = np.sum((rows[:, :-1] @ step) ** 2) + sum(
                np.sum(own[:, -1] ** 2) for own in system.own
            )
            if not self._descend(system, step, trusted=gain < 10) or gain < 1.0:
                return

    def evidence(self, *, weighted: bool = True) -> Findings:
        """What the logs say about π, and about their own unknowns and the plays."""
        shared, logs = self._linearise(weighted).shared, self.of_logs.size
        count = logs + len(self.plays)
        found = Evidence.of_rows(np.vstack([shared, self._anchor()[:count]]), count)
        upper = triangular(np.vstack([shared, self._anchor()]))[:-1]
        inverse = solve_triangular(upper[:, :-1], np.eye(len(upper)))
        covariance = inverse[logs:] @ inverse[logs:count].T
        return Findings(
            Evidence(found.root, found.target + found.root @ self.parameters),
            np.linalg.norm(inverse[:logs], axis=1).reshape(self.of_logs.shape),
            self.plays + inverse[logs:count] @ upper[:, -1],
            *np.split(covariance, [len(self.plays)]),
        )

    def _anchor(self) -> Array:
        """Wide priors, which only keep the directions that the data leave open from running off."""
        regressor = self.regressor
        size = np.abs(regressor.prior).max()
        widths = np.tile([0.1, size, 100 * size], len(self.of_logs))
        of_parameters = regressor.scales(regressor.prior) + 1e-3 * size
        widths = np.concatenate([widths, np.full(len(self.plays), USUAL_PLAY), of_parameters])
        robot = regressor.robot
        plays = self.plays - [robot.drives[index].play for index in robot.arm[: len(self.plays)]]
        away = np.concatenate([self.of_logs.ravel(), plays, self.parameters - regressor.prior])
        return np.column_stack([np.diag(1 / widths), -away / widths])

    def _own_anchor(self, model: AttitudeModel) -> Array:
        """The same for a segment's starting momentum: rows [own unknowns | b]."""
        size = np.abs(self.regressor.prior).max()
        expected, width = np.zeros(self._turns), _WIDE * size
        if model.segment.opens and self._momentum is not None:
            expected, width = self._momentum, 1e-9 * size
        elif model.segment.opens and self.momentum_scale > 0:
            width = START_MOMENTUM_SHARE * self.momentum_scale
        picks = np.eye(2 * self._turns)[self._turns :]
        return np.column_stack([picks, expected - model.own[self._turns :]]) / width

    def _linearise(self, weighted: bool) -> _Linearised:
        own_count, count = 2 * self._turns, self.of_logs.size
        owns, weights, cost = [], [], 0.0
        shared = np.zeros((0, count + len(self.plays) + len(self.parameters) + 1))
        for model in self.models:
            log = model.segment.log
            missed, slopes = model.residual(self.parameters, self.plays, self.of_logs[log], True)
            spectra = spectrum(model.segment, np.concatenate([slopes, missed[..., None]], axis=-1))
            jacobian, residual, steps = spectra[..., :-1], spectra[..., -1], model.slip_spectra
            sigma = np.full(len(residual), max(np.sqrt(np.mean(residual**2)), noise_weights.FLOOR))
            if weighted:
                sigma = noise_weights.deviations(residual, jacobian, steps)
            weights.append(Weights.of(sigma, steps))
            rows = weights[-1].whiten(spectra)
            anchor = self._own_anchor(model)
            anchor = np.insert(anchor, [own_count] * (rows.shape[-1] - own_count - 1), 0.0, axis=1)
            rows = np.vstack([anchor, rows])
            upper = triangular(rows)
            placed = np.zeros((len(upper), own_count + shared.shape[1]))
            first = own_count + LOG_UNKNOWNS * log
            placed[
                :,
                np.r_[
                    :own_count, first : first + LOG_UNKNOWNS, own_count + count : placed.shape[1]
                ],
            ] = upper
            owns.append(placed[:own_count])
            shared = triangular(np.vstack([shared, placed[own_count:, own_count:]]))
            cost += np.sum(rows[:, -1] ** 2)
            self._progress()
        return _Linearised(owns, shared, weights, cost + np.sum(self._anchor()[:, -1] ** 2))

    def _descend(self, system: _Linearised, step: Array, trusted: bool) -> bool:
        """Take the step, or as much of it as lowers the cost. Returns whether any did."""
        count, own_count = self.of_logs.size, 2 * self._turns
        before = self.parameters, self.of_logs, [model.own for model in self.models], self.plays
        play_step, parameter_step = np.split(step[count:], [len(self.plays)])
        own_steps = [
            solve_triangular(own[:, :own_count], own[:, -1] - own[:, own_count:-1] @ step)
            for own in system.own
        ]
        for share in [*0.5 ** np.arange(12), 0.0]:
            self.parameters = before[0] + share * parameter_step
            self.plays = before[3] + share * play_step
            self.of_logs = before[1] + share * step[:count].reshape(self.of_logs.shape)
            for model, own, own_step in zip(self.models, before[2], own_steps, strict=True):
                model.own = own + share * own_step
            try:
                if share and (trusted or self._cost(system.weights) < system.cost):
                    return True
            except IndefiniteError:
                continue
        return False

    def _cost(self, weights: list[Weights]) -> float:
        cost = np.sum(self._anchor()[:, -1] ** 2)
        for model, residual, weight in zip(self.models, self.residuals(), weights, strict=True):
            cost += np.sum(weight.whiten(spectrum(model.segment, residual[..., None])) ** 2)
            cost += np.sum(self._own_anchor(model)[:, -1] ** 2)
        return float(cost)
