"""The search for an excitation."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from tqdm import tqdm

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_dynamics import Robot
from ff_identification.estimators.screening import check_wheels
from ff_identification.experiment.criteria import CRITERIA
from ff_identification.experiment.excitation import ExcitationSettings, Family, wheel_schedule
from ff_identification.parameters.regressor import Regressor

_DRAWS = 20


class Designer:
    """Searches a `Family` for the motion that a criterion likes best.

    `momentum` is the paper's: that of base and arm. With one wheel it sets the wheel's speed.
    """

    def __init__(
        self,
        robot: Robot,
        settings: ExcitationSettings,
        criterion: str = "uncertainty",
        momentum: tuple[float, ...] = (),
    ) -> None:
        regressor = Regressor(robot)
        check_wheels(regressor)
        carried = robot.momentum_vector(momentum or 0.0)[-robot.turning_axes.shape[1] :]
        if carried.any() and len(robot.wheels):
            if not robot.planar or len(robot.wheels) > 1 or settings.wheel_speed:
                raise FreefloatError("Give --wheel-speed alone: it sets this robot's momentum.")
            spinning = robot.with_wheels(np.zeros((1, len(robot.arm))), 1.0)
            per_rate = (
                regressor.geometry.axes(0 * spinning, spinning).wheel_momentum[0] @ robot.level[2]
            )
            settings, carried = replace(settings, wheel_speed=-carried[0] / per_rate), 0 * carried
        elif not carried.any() and not len(robot.wheels):
            raise FreefloatError(
                "This robot has no wheel to set the scale of its parameters. Give the angular "
                "momentum that it will have with --momentum."
            )
        self.family, self.momentum = Family(robot, settings), carried
        self.criteria = {
            name: kind(regressor, carried, settings.duration) for name, kind in CRITERIA.items()
        }
        self._goal = criterion
        self._rng = np.random.default_rng(settings.seed)
        self._bases = {name: self.family.basis(each.times) for name, each in self.criteria.items()}
        self._wheels = {
            name: wheel_schedule(robot, settings, each.times)
            for name, each in self.criteria.items()
        }

    def value(self, coefficients: Array, criterion: str = "") -> float:
        """A criterion's value; by default that of the one being optimised."""
        name = criterion or self._goal
        return self.criteria[name](*self._joints(coefficients, name))

    def draw(self) -> Array:
        """The best of a few random motions: quick, gentle, and good enough for most runs."""
        best = min((self.family.random(self._rng) for _ in range(_DRAWS)), key=self.value)
        return self.family.within_torque(best)

    def optimise(self, starts: int, iterations: int = 80) -> Array:
        """The best of `starts` local searches from random motions."""
        family = self.family
        shape = 2 * family.harmonics, len(family.centre)
        points = max(12 * family.harmonics, 400 // shape[1])
        grid = family.basis(np.linspace(0, family.settings.duration, points)[1:-1])
        usage: Array = np.vstack(
            [
                np.kron(part, np.diag(1 / limit))
                for part, limit in zip(grid, family.limits, strict=True)
            ]
        )
        usage = np.vstack([usage, -usage])
        limits = {"type": "ineq", "fun": lambda x: 1 - usage @ x, "jac": lambda _: -usage}
        basis = self._bases[self._goal]

        def cost(flat: Array) -> tuple[float, Array]:
            joints = self._joints(flat.reshape(shape), self._goal)
            value, (by_position, by_rate) = self.criteria[self._goal].log_and_gradient(*joints)
            return value, (basis.position.T @ by_position + basis.rate.T @ by_rate).ravel()

        found = []
        with tqdm(total=starts * iterations, desc="Searching", unit=" steps", leave=False) as bar:
            for start in range(starts):
                result = minimize(
                    cost,
                    family.random(self._rng).ravel(),
                    jac=True,
                    method="SLSQP",
                    constraints=[limits],
                    callback=lambda _: bar.update() and None,
                    options={"maxiter": iterations, "ftol": 1e-5},
                )
                found.append(family.filling_limits(result.x.reshape(shape)))
                bar.update((start + 1) * iterations - bar.n)
        return family.within_torque(min(found, key=self.value))

    def _joints(self, coefficients: Array, name: str) -> tuple[Array, Array]:
        robot, basis = self.family.robot, self._bases[name]
        positions = robot.with_wheels(self.family.centre + basis.position @ coefficients)
        return positions, robot.with_wheels(basis.rate @ coefficients, self._wheels[name])
