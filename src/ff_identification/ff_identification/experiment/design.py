"""The search for an excitation."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from tqdm import tqdm

from ff_common.arrays import Array
from ff_common.errors import FreefloatError, UnknownNameError
from ff_dynamics import Robot
from ff_identification.estimators.screening import check_wheels
from ff_identification.experiment.criteria import CRITERIA
from ff_identification.experiment.excitation import (
    Excitation,
    ExcitationSettings,
    Family,
    wheel_schedule,
)
from ff_identification.experiment.gear_load import GearLoad
from ff_identification.parameters.regressor import Regressor

_DRAWS = 20
_QUICK = 5, 6  # starts and iterations
_SLACK_COST = 15.0  # 5 % more time adrift is as bad as twice the uncertainty


class Designer:
    """Searches a `Family` for the motion that a criterion likes best.

    `momentum` is the paper's: that of base and arm. With one wheel it sets the wheel's speed.
    Of the optima of the uncertainty, it prefers those that keep the gears loaded.
    """

    def __init__(
        self,
        robot: Robot,
        settings: ExcitationSettings,
        criterion: str = "uncertainty",
        momentum: tuple[float, ...] = (),
    ) -> None:
        if criterion not in CRITERIA:
            raise UnknownNameError("criterion", criterion, CRITERIA)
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
        self._goal, self._load = criterion, GearLoad(robot, carried)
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
        """The best of a few random motions, which is gentle: each joint touches only one limit."""
        best = min((self.family.random(self._rng) for _ in range(_DRAWS)), key=self.value)
        return self.family.within_torque(best)

    def quick(self) -> Array:
        """The default experiment's motion, from short searches."""
        return self.optimise(*_QUICK)

    def slack(self, coefficients: Array) -> float:
        """See `GearLoad.slack`."""
        return self._load.slack(*self.family.excitation(coefficients)[1:])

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
        with tqdm(
            total=starts * iterations, desc="Searching", unit=" steps", delay=2, leave=False
        ) as bar:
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
        return family.within_torque(min(found, key=self._cost))

    def _cost(self, coefficients: Array) -> float:
        slack = self.slack(coefficients) if self._goal == "uncertainty" else 0.0
        return float(np.log(self.value(coefficients)) + _SLACK_COST * slack)

    def _joints(self, coefficients: Array, name: str) -> tuple[Array, Array]:
        robot, basis = self.family.robot, self._bases[name]
        positions = robot.with_wheels(self.family.centre + basis.position @ coefficients)
        return positions, robot.with_wheels(basis.rate @ coefficients, self._wheels[name])


def design_excitation(
    robot: Robot,
    settings: ExcitationSettings | None = None,
    *,
    criterion: str = "uncertainty",
    momentum: ArrayLike = (),
    starts: int = 12,
) -> Excitation:
    """Search for the motion that shows a robot's parameters best, within its limits.

    Each joint follows a Fourier series plus a quintic: Eq. 12 of NTUA's identification paper.

    Args:
        robot: The prior.
        settings: The room that the motion may use; by default the robot's `experiment` section.
        criterion: "uncertainty", as the fit would report it; or the paper's "condition" number.
        momentum: Of base and arm, in the world [N m s], shape (3,) or one number. It sets the speed
            of a single wheel, and a robot without wheels needs it.
        starts: How many local searches to make.

    Returns:
        The best motion that was found.

    Raises:
        FreefloatError: If the robot has no arm, or nothing sets the scale of its parameters.
    """
    if starts < 1:
        raise FreefloatError(f"starts must be 1 or more, not {starts}.")
    settings = settings or robot.settings("experiment", ExcitationSettings())
    designer = Designer(robot, settings, criterion, tuple(np.ravel(momentum).tolist()))
    return designer.family.excitation(designer.optimise(starts))
