"""The minimal parameters π, found numerically, and the regressor Y with momentum = Y π."""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_dynamics import Robot
from ff_identification.parameters.barycentric import Axes, Barycentric
from ff_identification.parameters.stacks import mixed

_PAPER_ORDER = ("01xx", "02xx", "01yx", "02yx", "00xx", "12xx", "11xx", "22xx", "12yx")


class Name(NamedTuple):
    """How a parameter is called. `symbol` is the paper's, for robots of the paper's kind."""

    name: str
    symbol: str
    combination: str


class Regressor:
    """Each π is one entry of K (see `barycentric`), plus the entries that no motion tells from it.

    Attributes:
        prior: The robot's own π [kg m²], shape (k,).
        groups: For each π, a number that it shares with the others of the same pair of bodies.
        centre_entries: The entries of s̄ that stand for the mass centre's minimal parameters.
    """

    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        self.geometry = geometry = Barycentric(robot)
        self._turning = robot.turning_axes
        # (F × Ḟ)·u = F·(S Ḟ) for each turning axis u, where only the components across u count.
        sweeps = np.array([-pin.skew(axis) for axis in self._turning.T])
        self._across = np.flatnonzero(sweeps.any(axis=(0, 1)))
        self._sweeps = sweeps[:, self._across][..., self._across]
        entries = np.array(
            sorted(combinations_with_replacement(range(geometry.size), 2), key=_priority)
        )
        rng = np.random.default_rng(0)
        count = 40 + len(entries) // 2
        axes = geometry.axes(*rng.uniform(-3, 3, (2, count, len(robot.joints))))
        base_rates = rng.normal(size=(count, self._turning.shape[1]))
        self._use(entries)
        columns = self.columns(axes, base_rates)
        chosen, self._combine = _independent(columns.reshape(-1, len(entries)))
        order = self._paper_order(entries[chosen])
        self.follows_paper = order is not None
        if order is not None:
            chosen, self._combine = chosen[order], self._combine[order]
        self._all_entries = entries
        self._use(entries[chosen])
        self.groups = np.unique(self._entries // 3, axis=0, return_inverse=True)[1].ravel()
        self.names = [self._name(index) for index in range(len(chosen))]

        sliding = robot.base_freedom[:3, : 2 if robot.planar else 3]
        self.centre_entries, self._combine_centre = _independent(
            (sliding.T @ axes.directions).reshape(geometry.size, -1).T
        )
        self.prior, self.prior_centre = self.parameters_of(robot)

    def parameters_of(self, robot: Robot) -> tuple[Array, Array]:
        """π [kg m²] and the mass centre's parameters [m] of a robot with this geometry."""
        pseudo_inertias = {link: each.pseudo_inertia for link, each in robot.inertials.items()}
        return self.reduce(*self.geometry.moments(pseudo_inertias)[:2])

    def reduce(self, second: Array, mean: Array) -> tuple[Array, Array]:
        """The same from K and s̄, or from stacks of their changes."""
        rows, columns = self._all_entries.T
        return second[..., rows, columns] @ self._combine.T, mean @ self._combine_centre.T

    def like_spins(self) -> Array:
        """The change of π that acts like a unit of each arm joint's rotor spin, shape (k, a)."""
        changes = np.array([self.geometry.like_spin(index) for index in self.robot.arm])
        return self.reduce(changes, np.zeros(self.geometry.size))[0].T

    def like_zero(self, index: int, parameters: Array) -> Array:
        """The change of π that best stands in for a joint's being 1 rad further, to first order."""
        rng, count, step = np.random.default_rng(0), 5 * len(parameters), 1e-6
        positions, rates = rng.uniform(-1.5, 1.5, (2, count, len(self.robot.joints)))
        base_rates = rng.normal(size=(count, self._turning.shape[1]))
        here, further = (
            self.columns(self.geometry.axes(at, rates), base_rates).reshape(-1, len(parameters))
            for at in (positions, positions + step * np.eye(positions.shape[1])[index])
        )
        return np.linalg.lstsq(here, (further - here) @ parameters / step, rcond=None)[0]

    def scales(self, parameters: Array) -> Array:
        """What each π is judged against: the size of its group, as an off-axis term may be zero."""
        sizes = np.sqrt(np.bincount(self.groups, parameters**2))[self.groups]
        return np.maximum(sizes, 1e-9 * sizes.max())

    def columns(self, axes: Axes, base_rates: Array) -> Array:
        """Y, shape (T, r, k), at base rates of shape (T, r) about the base's turning axes."""
        directions, rates = self._picked(axes)
        turning = mixed(self._sweeps.transpose(1, 2, 0), base_rates.T)
        swept = self._sweeps @ (rates - np.einsum("ijt,ajt->ait", turning, directions))[:, None]
        result = np.empty((len(self._entries), *base_rates.T.shape))
        for column, (a, b) in zip(result, self._pairs.tolist(), strict=True):
            np.einsum("it,rit->rt", directions[a], swept[b], out=column)
            if a != b:
                column += np.einsum("it,rit->rt", directions[b], swept[a])
        return result.T

    def momentum_terms(self, axes: Axes, parameters: Array) -> tuple[Array, Array]:
        """D, shape (T, r, r), and the momentum Dq q̇ of arm and wheels, shape (T, r)."""
        second, sweeps = np.zeros((len(self._used),) * 2), self._sweeps
        rows, columns = self._pairs.T
        second[rows, columns] = second[columns, rows] = parameters
        directions, rates = self._picked(axes)
        weighted = mixed(second, directions)
        spread, swirl = (
            np.einsum("ait,ajt->ijt", weighted, each).reshape(sweeps[0].size, -1)
            for each in (directions, rates)
        )
        squares = np.einsum("rki,skj->rsij", sweeps, sweeps).reshape(len(sweeps), len(sweeps), -1)
        coupled = sweeps.reshape(len(sweeps), -1) @ swirl + self._turning.T @ axes.wheel_momentum.T
        return (squares @ spread).T, coupled.T

    def centre_names(self) -> list[str]:
        """The mass centre lies at the sum of these lengths, each along the axis that it names."""
        return [
            "centre({}.{})".format(*self.geometry.labels[entry]) for entry in self.centre_entries
        ]

    def _use(self, entries: Array) -> None:
        """Let these entries of K be the parameters. `_pairs` counts among the axes they need."""
        self._entries, self._used = entries, np.unique(entries)
        self._pairs = np.searchsorted(self._used, entries)

    def _picked(self, axes: Axes) -> tuple[Array, Array]:
        """Of F and Ḟ, only the axes and components that count."""
        picked = self._used[:, None], self._across
        return axes.directions[picked], axes.rates[picked]

    def _paper_order(self, entries: Array) -> list[int] | None:
        keys = [f"{a // 3}{b // 3}{'xyz'[a % 3]}{'xyz'[b % 3]}" for a, b in entries]
        serial = set(self.robot.arm_names) <= {j.name for j in self.robot.chain_to(self.robot.tip)}
        if serial and self.geometry.size == 9 and sorted(keys) == sorted(_PAPER_ORDER):
            return [keys.index(key) for key in _PAPER_ORDER]
        return None

    def _name(self, index: int) -> Name:
        labels = self.geometry.labels
        (first, axis), (second, other) = (labels[entry] for entry in self._entries[index])
        name = f"moment({first}.{axis}, {second}.{other})"
        if self.robot.planar and first == second and "travel" not in (axis, other):
            name = f"inertia({first})"
        elif self.robot.planar and self.robot.level[2, 2] > 0.999 and axis + other in ("xx", "yx"):
            name = f"coupling_{'cos' if axis == 'x' else 'sin'}({first}, {second})"
        terms = [
            f"{'+' if weight > 0 else '−'} {abs(weight):.4g} ".replace(" 1 ", " ")
            + "K[{}.{}, {}.{}]".format(*labels[a], *labels[b])
            for weight, (a, b) in zip(self._combine[index], self._all_entries, strict=True)
            if abs(weight) > 1e-4
        ]
        symbol = f"π{index + 1}" if self.follows_paper else ""
        return Name(name, symbol, " ".join(terms).removeprefix("+ "))


def _priority(entry: tuple[int, int]) -> tuple[int, ...]:
    """Of entries that act alike, the first names the combination: inertias, then from the base."""
    a, b = entry
    return a // 3 != b // 3, a // 3, b // 3, a != b, b % 3, a % 3


def _independent(columns: Array) -> tuple[Array, Array]:
    """The earliest columns that span all, and each column as a combination of them."""
    basis = np.empty((min(columns.shape), len(columns)))
    chosen: list[int] = []
    threshold = 2e-3 * np.linalg.norm(columns, axis=0).max()  # URDFs write 1.57 for a right angle
    for index, column in enumerate(columns.T):
        known = basis[: len(chosen)]
        for _ in range(2):
            column = column - (known @ column) @ known
        if (norm := np.linalg.norm(column)) > threshold:
            basis[len(chosen)] = column / norm
            chosen.append(index)
    combine = np.linalg.lstsq(columns[:, chosen], columns, rcond=None)[0]
    return np.array(chosen), np.where(np.abs(combine) < 1e-10, 0.0, combine)
