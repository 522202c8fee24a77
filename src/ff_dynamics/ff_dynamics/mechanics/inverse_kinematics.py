"""Joint positions that put the tip somewhere, for a given attitude of the base."""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from ff_common.arrays import Array
from ff_dynamics.mechanics.configuration import Configuration
from ff_dynamics.mechanics.state import State
from ff_dynamics.mechanics.tip import Tip


def reach_for(state: State, target: Array) -> Configuration | None:
    """The configuration near the state's, within the joint limits, that puts the tip at `target`.

    The base keeps its attitude and the mass centre its place. None if the search finds none.
    """
    robot, arm = state.robot, state.robot.arm

    def configuration(arm_positions: Array) -> Configuration:
        return Configuration(robot, robot.with_wheels(arm_positions, state.positions[robot.wheels]))

    def miss(arm_positions: Array) -> Array:
        tip = Tip(replace(state, configuration=configuration(arm_positions)))
        return tip.position[tip.axes] - target

    bounds = robot.lower[arm], robot.upper[arm]
    guess = np.clip(state.positions[arm] + 1e-3, *bounds)  # off a stretched arm's saddle point
    found = least_squares(
        miss, guess, bounds=bounds, xtol=1e-14, ftol=1e-14, gtol=1e-14, max_nfev=100
    )
    return configuration(found.x) if np.abs(found.fun).max() < 1e-7 * robot.reach else None
