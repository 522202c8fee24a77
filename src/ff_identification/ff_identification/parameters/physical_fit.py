"""The physically valid robot nearest to the prior that agrees with the evidence.

A link's pseudo-inertia is written P = L exp(S) Lᵀ, with L Lᵀ the prior's and S symmetric. Every
such P is a real body, and ‖S‖ is its geodesic distance from the prior (Lee & Park, 2018), which
depends on neither units nor frames.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ff_common.arrays import Array
from ff_dynamics import Robot
from ff_dynamics.description.inertial import Inertial
from ff_identification.parameters.linear_evidence import Evidence
from ff_identification.parameters.regressor import Regressor
from ff_identification.parameters.stacks import mixed

_ROWS, _COLUMNS = np.triu_indices(4)
_BASIS = np.zeros((10, 4, 4))
_BASIS[np.arange(10), _ROWS, _COLUMNS] = _BASIS[np.arange(10), _COLUMNS, _ROWS] = 1.0
_BASIS /= np.linalg.norm(_BASIS, axis=(1, 2), keepdims=True)
_THINNEST = 1e-3  # of a body's largest second moment: flatter priors are thickened to this
_NO_PRIOR = 300.0  # a distance so wide that uncertainties come from the data alone


class Linear(NamedTuple):
    """π and the mass centre's parameters, stacked, and their Jacobian with respect to S."""

    values: Array
    jacobian: Array


class PhysicalFit:
    """The inertials of `links`, free to move about `spread` from the prior. Others stay."""

    def __init__(self, regressor: Regressor, links: Sequence[str], spread: float = 1.0) -> None:
        self.regressor, self._links, self._spread = regressor, list(links), spread
        inertials = regressor.robot.inertials
        self._prior = {link: inertial.pseudo_inertia for link, inertial in inertials.items()}
        self._roots = np.array([_solid_root(inertials[link]) for link in links])
        self.point = np.zeros(10 * len(links))
        self._latest: dict[bytes, Linear] = {}

    def solve(self, evidence: Evidence) -> None:
        """Move to the best compromise. Sharp evidence is let in by stages."""
        misfit = np.linalg.norm(evidence.misfit(self.linear().values))
        sharpest = np.linalg.norm(evidence.root @ self.linear().jacobian, 2)
        weight = min(1.0, 10 / max(min(float(misfit), float(sharpest)), 1e-9))
        while True:
            self.point = self._minimise(Evidence(weight * evidence.root, weight * evidence.target))
            if weight == 1.0:
                return
            weight = min(1.0, 10 * weight)

    def linear(self, point: Array | None = None) -> Linear:
        """At `point`, or at the present one."""
        point = self.point if point is None else point
        if (key := point.tobytes()) not in self._latest:
            self._latest = {key: self._linear(point)}
        return self._latest[key]

    def pseudo_inertias(self, point: Array | None = None) -> tuple[Array, Array]:
        """P of each link, shape (l, 4, 4), and its derivatives, shape (l, 10, 4, 4)."""
        point = self.point if point is None else point
        logs, vectors = np.linalg.eigh(mixed(point.reshape(-1, 10), _BASIS))
        logs = np.clip(logs, -30, 30)
        frame = self._roots @ vectors
        # The Daleckii-Krein formula for the derivative of a matrix function.
        half_gap = (logs[:, :, None] - logs[:, None]) / 2 + 1e-30
        slopes = np.exp((logs[:, :, None] + logs[:, None]) / 2) * np.sinh(half_gap) / half_gap
        inner = vectors.swapaxes(1, 2)[:, None] @ _BASIS @ vectors[:, None] * slopes[:, None]
        changes = frame[:, None] @ inner @ frame.swapaxes(1, 2)[:, None]
        return frame * np.exp(logs)[:, None] @ frame.swapaxes(1, 2), changes

    def deviations(self, evidence: Evidence, jacobian: Array, errors: Array) -> Array:
        """Standard deviations of the quantities with this Jacobian, from the evidence alone.

        Each column of `errors` is a further, independent error of the π that the evidence saw.
        """
        seen = evidence.root @ self.linear().jacobian
        rows = np.vstack([seen, np.eye(len(self.point)) / _NO_PRIOR])
        left, values, directions = np.linalg.svd(rows, full_matrices=False)
        response = jacobian @ directions.T / values
        shifts = left[: len(seen)].T @ evidence.root[:, : len(errors)] @ errors
        return np.linalg.norm(np.hstack([response, response @ shifts]), axis=1)

    def robot(self) -> Robot:
        """The prior with the fitted inertials."""
        matrices = self.pseudo_inertias()[0]
        fitted = zip(self._links, map(Inertial.from_pseudo_inertia, matrices), strict=True)
        return self.regressor.robot.with_inertials(dict(fitted))

    def _linear(self, point: Array) -> Linear:
        geometry = self.regressor.geometry
        matrices, changes = self.pseudo_inertias(point)
        second, mean, mass = geometry.moments(
            self._prior | dict(zip(self._links, matrices, strict=True))
        )
        levers = geometry.about_mass_centre(self._links, mean)[:, None]
        moved = levers @ changes
        slopes = self.regressor.reduce(moved @ levers.swapaxes(-1, -2), moved[..., 3] / mass)
        values = np.concatenate(self.regressor.reduce(second, mean))
        return Linear(values, np.concatenate(slopes, axis=-1).reshape(-1, len(values)).T)

    def _minimise(self, evidence: Evidence) -> Array:
        pull = np.eye(len(self.point)) / self._spread
        return least_squares(
            lambda point: np.concatenate(
                [evidence.misfit(self.linear(point).values), pull @ point]
            ),
            self.point,
            lambda point: np.vstack([evidence.root @ self.linear(point).jacobian, pull]),
            x_scale=1.0,
            ftol=1e-4,
            max_nfev=60,
        ).x


def _solid_root(inertial: Inertial) -> Array:
    """L for the inertial, made a solid body first if it is a rod, a point or impossible."""
    moments, axes = np.linalg.eigh(np.trace(inertial.inertia) / 2 * np.eye(3) - inertial.inertia)
    largest = max(moments[-1], inertial.mass * 1e-4)
    root = np.zeros((4, 4))
    root[:3, :3] = axes * np.sqrt(np.maximum(moments, _THINNEST * largest))
    root[:, 3] = np.sqrt(inertial.mass) * np.append(inertial.centre, 1.0)
    return root
