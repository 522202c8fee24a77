"""Gauss-Newton on the base's rates as an output error."""

import copy
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from ff_common.arrays import Array
from ff_identification.estimators.attitude.attitude_model import IndefiniteError
from ff_identification.estimators.attitude.output_error import USUAL_PLAY
from ff_identification.estimators.rates.rate_model import BIAS, LAG, Prediction, predict
from ff_identification.estimators.rates.stray_torque import FLOOR, WEAKEST, StrayTorque, Whitener
from ff_identification.estimators.rates.stretches import Stretch
from ff_identification.parameters.linear_evidence import triangular
from ff_identification.parameters.regressor import Regressor

USUAL_BIAS = 0.02
"""How large a gyro's bias is expected to be [rad/s]."""
_USUAL_LAG = 0.05  # s
_UNTRUSTED = 1e4  # times the noise, for a bin that tells nothing


class Setup(NamedTuple):
    """For each log: whether it is a gyro's, and its momentum at the start if that is known."""

    gyros: Sequence[bool]
    momenta: Sequence[Array | None]


class RateError:
    """The unknowns, and their weights. Each stretch's momentum is left to its `Whitener`.

    Attributes:
        shared: π [kg m²], then the plays [rad] if the stretches have sides.
        own: Each log's lag, drag and bias, shape (logs, 2 + r).
        noises: Of each stretch's bins [rad/s], shape (N, r). While empty, all bins weigh alike.
        torque: The stray one. While None, the momentum is taken as steady.
    """

    def __init__(
        self,
        regressor: Regressor,
        stretches: list[Stretch],
        setup: Setup,
        progress: Callable[[], object],
    ) -> None:
        self.regressor, self.stretches, self.setup = regressor, stretches, setup
        self._progress, self._axes = progress, regressor.robot.turning_axes.shape[1]
        self.shared = regressor.prior.copy()
        self.own = np.zeros((len(setup.gyros), 2 + self._axes))
        self.noises: list[Array] = []
        self.torque: StrayTorque | None = None

    def anew(self, stretches: list[Stretch]) -> "RateError":
        """A fit of other stretches of the same logs, from the prior."""
        return RateError(self.regressor, stretches, self.setup, self._progress)

    def predictions(self, jacobian: bool = False) -> list[Prediction]:
        """Of each stretch."""
        return [self._predict(s, self._known(s), jacobian) for s in self.stretches]

    def converge(self, *, keep_robot: bool = False, iterations: int = 30) -> None:
        """Iterate until a step is worth less than a standard deviation."""
        own = self.own.shape[1]
        first = own + self._axes
        for _ in range(iterations):
            found = self.predictions(jacobian=True)
            whiteners = self.whiteners(found)
            uppers = np.array(self.equations(found, whiteners))
            shared = triangular(np.vstack([self.anchor(), *uppers[:, own:, first:]]))
            step = solve_triangular(shared[:-1, :-1], shared[:-1, -1]) * (not keep_robot)
            rests = uppers[:, :own, -1] - uppers[:, :own, first:-1] @ step
            own_steps = np.linalg.solve(uppers[:, :own, :own], rests[..., None])[..., 0]
            gain = np.sum((shared[:, :-1] @ step) ** 2) + np.sum(uppers[:, :own, -1] ** 2)
            self._progress()
            if not self._descend(found, whiteners, step, own_steps) or gain < 0.3:
                return

    def whiteners(self, found: list[Prediction]) -> list[Whitener]:
        """For the first stretches, as many as were `found`."""
        torque = self.torque or StrayTorque(WEAKEST * self.torque_unit(found), 1.0)
        whiteners = []
        for stretch, each, noise in zip(self.stretches, found, self._noises(found), strict=False):
            widened = np.where(each.trusted[:, None], noise, _UNTRUSTED * noise)
            pinned = self._known(stretch) is not None
            whiteners.append(Whitener(each.response, widened, stretch.width, torque, pinned))
        return whiteners

    def equations(self, found: list[Prediction], whiteners: list[Whitener]) -> list[Array]:
        """For each log, triangular [A | b] for a step of `own`, the gyro's gains and `shared`."""
        width = found[0].jacobian.shape[-1]
        uppers = [
            triangular(np.column_stack([np.eye(len(own), width), -own]) / spread[:, None])
            for own, spread in zip(self.own, self._own_widths(), strict=True)
        ]
        for stretch, each, whitener in zip(self.stretches, found, whiteners, strict=False):
            rows = whitener(np.concatenate([each.jacobian, each.residual[..., None]], axis=-1))
            uppers[stretch.log] = triangular(np.vstack([uppers[stretch.log], rows]))
        return uppers

    def anchor(self) -> Array:
        """[A | b] of a wide prior on `shared`, which keeps what the data leave open in bounds."""
        prior, scales = self.regressor.prior, self.regressor.scales
        sizes = np.maximum(scales(prior), scales(self.shared[: len(prior)]))
        plays = np.ones(len(self.shared) - len(prior))
        widths = np.concatenate([sizes + 1e-3 * sizes.max(), 2 * USUAL_PLAY * plays])
        away = np.concatenate([prior, 0 * plays]) - self.shared
        return np.column_stack([np.diag(1 / widths), away / widths])

    def torque_unit(self, found: list[Prediction]) -> float:
        """The torque that changes a bin's rate by its noise [N m]."""
        return max(
            float(np.median(noise) / np.linalg.norm(each.response[0], 2)) / stretch.width
            for stretch, each, noise in zip(
                self.stretches, found, self._noises(found), strict=False
            )
        )

    def with_shared(self, shared: Array) -> "RateError":
        """A copy with another robot, and with each log's own unknowns fitted to that."""
        other = copy.copy(self)
        other.shared = shared
        other.converge(keep_robot=True, iterations=8)
        return other

    def _predict(self, stretch: Stretch, momentum: Array | None, jacobian: bool) -> Prediction:
        own = self.own[stretch.log]
        return predict(self.regressor, stretch, self.shared, own, momentum, jacobian)

    def _known(self, stretch: Stretch) -> Array | None:
        return self.setup.momenta[stretch.log] if stretch.opens else None

    def _noises(self, found: list[Prediction]) -> list[Array]:
        return self.noises or [np.full_like(p.residual, max(p.misses.std(), FLOOR)) for p in found]

    def _own_widths(self) -> Array:
        """Of the priors on each log's unknowns. Poses have no bias."""
        size = np.abs(self.regressor.prior).max()
        widths = np.tile([_USUAL_LAG, size, *[1e-9] * self._axes], (len(self.own), 1))
        widths[np.array(self.setup.gyros), BIAS] = USUAL_BIAS
        return widths

    def _descend(
        self, found: list[Prediction], whiteners: list[Whitener], step: Array, own_steps: Array
    ) -> bool:
        """Take the step, or as much of it as lowers the cost. Returns whether any did."""
        shared, own, anchor = self.shared, self.own, self.anchor()

        def cost(trial: list[Prediction]) -> float:
            parts = [w(p.residual[..., None]) for w, p in zip(whiteners, trial, strict=True)]
            parts += [self.own / self._own_widths(), anchor @ np.append(shared - self.shared, 1)]
            return float(sum(np.sum(part**2) for part in parts))

        before, pairs = cost(found), list(zip(self.stretches, found, strict=True))
        for share in 0.5 ** np.arange(10):
            self.shared, self.own = shared + share * step, own + share * own_steps
            for stretch in self.stretches:  # Most of each must stay within the sensor's record.
                most = np.ptp(stretch.times) / 4
                self.own[stretch.log, LAG] = np.clip(self.own[stretch.log, LAG], -most, most)
            try:
                if cost([self._predict(s, p.momentum, False) for s, p in pairs]) < before:
                    return True
            except IndefiniteError:
                continue
        self.shared, self.own = shared, own
        return False
