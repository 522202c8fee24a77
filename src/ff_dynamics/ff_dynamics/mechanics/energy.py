"""The kinetic energy of a motion while wheels hold the base still. Sone & Nenchev, Section 5."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import trapezoid

from ff_common.arrays import Array, as_rows
from ff_common.errors import FreefloatError
from ff_dynamics.description.robot import Robot
from ff_dynamics.mechanics.configuration import Configuration
from ff_dynamics.mechanics.reaction_null_space import positioning_joints

PAPER_WHEEL = 0.11
"""The inertia [kg m²] of the wheels that are assumed, one per axis, where a robot lacks them."""


class EnergyCost(NamedTuple):
    """The kinetic energy of a motion while wheels hold the base still. Sone & Nenchev.

    Attributes:
        total: T_sum, its integral over time [J s]. Eq. 24.
        peak: T_max [J]. Eq. 25.
        wheel_share: The part of `total` that is in the wheels.
    """

    total: float
    peak: float
    wheel_share: float


def has_wheels_for_all_axes(configuration: Configuration) -> bool:
    """Whether the robot's own wheels can hold its attitude."""
    spins = configuration.coupling_inertia[:, configuration.robot.wheels]
    return spins.size > 0 and bool(np.linalg.matrix_rank(spins) == len(spins))


def energy_matrices(configuration: Configuration) -> tuple[Array, Array]:
    """T = q̇ᵀ(Λm + Λr)q̇ / 2, while wheels hold the base still. Sone & Nenchev, Eq. 15.

    A robot without wheels for all axes is given the paper's.

    Args:
        configuration: The robot at its joint positions.

    Returns:
        Λm of the arm and Λr of the wheels [kg m²], each of shape (a, a).
    """
    robot = configuration.robot
    coupling = configuration.coupling_inertia
    held = configuration.inertia + coupling.T @ np.linalg.solve(
        configuration.locked_inertia, coupling
    )
    capacity = PAPER_WHEEL * np.eye(len(coupling))
    if has_wheels_for_all_axes(configuration):
        spins = coupling[:, robot.wheels]
        capacity = spins @ np.linalg.solve(held[robot.wheels][:, robot.wheels], spins.T)
    of_arm = coupling[:, robot.arm]
    return held[robot.arm][:, robot.arm], of_arm.T @ np.linalg.solve(capacity, of_arm)


def least_energy_direction(
    configuration: Configuration, joints: Array | slice = slice(None)
) -> Array:
    """The motion that takes the least energy. Sone & Nenchev, Eq. 16.

    Args:
        configuration: The robot at its joint positions.
        joints: Those that may move, as indices into the arm; by default all.

    Returns:
        A unit vector of their rates.
    """
    matrix = np.add(*energy_matrices(configuration))[joints][:, joints]
    return np.linalg.eigh(matrix)[1][:, 0]


def agreement(configuration: Configuration) -> float:
    """C_err of Sone & Nenchev, Eq. 17.

    Args:
        configuration: The robot at its joint positions.

    Returns:
        The cosine between the reactionless and the cheapest motion of the positioning joints.

    Raises:
        FreefloatError: If the arm has too few joints to move without reaction.
    """
    robot = configuration.robot
    joints = positioning_joints(robot)
    reactionless = np.linalg.svd(configuration.coupling_inertia[:, robot.arm[joints]])[2][-1]
    return float(abs(reactionless @ least_energy_direction(configuration, joints)))


def energy_cost(
    robot: Robot, times: ArrayLike, positions: ArrayLike, rates: ArrayLike
) -> EnergyCost:
    """The energy of a motion while wheels hold the base still. Sone & Nenchev, Eqs. 24 and 25.

    Args:
        robot: The model.
        times: Shape (T,) [s].
        positions: Of the arm [rad], shape (T, a).
        rates: Of the arm [rad/s], shape (T, a).

    Returns:
        Its integral, its peak and the wheels' share.

    Raises:
        FreefloatError: If a shape is wrong.
    """
    positions = as_rows(positions, len(robot.arm), "positions")
    rates = as_rows(rates, len(robot.arm), "rates")
    if not np.size(times) == len(positions) == len(rates):
        raise FreefloatError("times, positions and rates must be equally long.")
    energies = np.array(
        [
            [rate @ matrix @ rate / 2 for matrix in energy_matrices(Configuration(robot, position))]
            for position, rate in zip(robot.with_wheels(positions), rates, strict=True)
        ]
    )
    totals = trapezoid(energies, times, axis=0)
    total = float(totals.sum())
    return EnergyCost(
        total, float(energies.sum(axis=1).max()), float(totals[1]) / max(total, 1e-300)
    )


def agreement_grid(robot: Robot, pose: Array, count: int) -> Array:
    """`pose` with the last two positioning joints on a grid of one turn: (count, count, a)."""
    grid, angles = (
        np.tile(pose, (count, count, 1)),
        np.linspace(-np.pi, np.pi, count, endpoint=False),
    )
    across, up = positioning_joints(robot)[-2:]
    grid[..., across], grid[..., up] = np.meshgrid(angles, angles)
    return grid


def agreement_samples(robot: Robot, pose: Array, count: int) -> Array:
    """`pose` with four positioning joints drawn as in Eqs. 20 and 21, shape (count, a)."""
    samples, half_ranges = np.tile(pose, (count, 1)), np.pi * np.array([1, 0.5, 1, 1])
    samples[:, positioning_joints(robot)] = np.random.default_rng(0).uniform(
        -half_ranges, half_ranges, (count, 4)
    )
    return samples
