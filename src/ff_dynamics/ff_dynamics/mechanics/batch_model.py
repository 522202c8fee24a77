"""The momentum and tip equations of a small arm, for thousands of configurations at once.

In the base frame, D, Dq, the tip and its Jacobian are trigonometric polynomials of second degree
in each joint angle, and quadratics in each slide. So a few samples of the one model determine them
exactly, and evaluating them is a matrix product. It uses no Pinocchio data: threads may share it.
"""

import itertools
from functools import cached_property

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_dynamics.description.robot import Robot
from ff_dynamics.mechanics.state import State
from ff_dynamics.mechanics.tip import Tip


class BatchModel:
    """A = [[D, Dq], [J11, J12]] of Nanos & Papadopoulos (2012), Eq. 5, with the wheels at rest.

    Planar quantities are in the level base's x and y.

    Attributes:
        size: The number of arm joints, which is also the tip's dimension: 2 or 3.
        chain: The arm's joints from the base to the tip, as indices into the arm.
        turns: The number of axes that the base turns about: 1 or 3.
    """

    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        self.size, self.turns = (2, 1) if robot.planar else (3, 3)
        self.chain = robot.tip_chain
        if not self.suits(robot):
            raise FreefloatError(
                f"This needs one arm with as many joints as the path has dimensions, {self.size}; "
                f"'{robot.name}' has {len(robot.arm)}."
            )
        self.lower, self.upper = robot.lower[robot.arm], robot.upper[robot.arm]
        self.slides = np.array([robot.joints[index].kind == "prismatic" for index in robot.arm])
        order = 1 if robot.planar else 2
        self._multiples = np.repeat(np.arange(order + 1), 2)[1:]
        self._phases = np.pi / 2 * (np.arange(2 * order + 1) % 2)  # cos(0), sin q, cos q, ...
        self._sliding = np.flatnonzero(self.slides).tolist()
        angles, lengths = (
            np.linspace(0, 2 * np.pi, 2 * order + 2)[:-1],
            np.linspace(-1, 1, 2 * order + 1),
        )
        nodes = [lengths if slides else angles for slides in self.slides]
        grid = np.array(list(itertools.product(*nodes)), dtype=float)
        self._coefficients = np.linalg.solve(self._basis(grid), [self._sample(row) for row in grid])

    @staticmethod
    def suits(robot: Robot) -> bool:
        """Whether the robot has one arm, with as many joints as its tip has dimensions."""
        return len(robot.arm) == len(robot.tip_chain) == (2 if robot.planar else 3)

    def __call__(self, positions: Array) -> tuple[Array, Array]:
        """A, shape (B, k, k), and the tip from the mass centre [m], shape (B, size)."""
        values, width = self._basis(positions) @ self._coefficients, self.turns + self.size
        return values[:, self.size :].reshape(-1, width, width), values[:, : self.size]

    def measure(self, matrices: Array) -> Array:
        """S, which is zero at a dynamic singularity: D det J_q if planar, det J_q if spatial."""
        whole = np.linalg.det(matrices)
        return whole if self.robot.planar else whole / np.linalg.det(matrices[:, :3, :3])

    def measure_at(self, positions: Array) -> Array:
        """S at arm positions of shape (B, size)."""
        return self.measure(self(positions)[0])

    @cached_property
    def largest_measure(self) -> float:
        """The largest |S| on a grid over the joints' ranges."""
        low, high = (ends[self.robot.arm] for ends in self.robot.sampling_range())
        axes = np.linspace(low, high, 61 if self.robot.planar else 17).T
        return float(
            np.abs(self.measure_at(np.stack(np.meshgrid(*axes), -1).reshape(-1, self.size))).max()
        )

    def _basis(self, positions: Array) -> Array:
        factors = np.cos(positions.T[:, :, None] * self._multiples - self._phases)
        for joint in self._sliding:
            factors[joint] = positions[:, joint, None] ** np.arange(len(self._phases))
        product = factors[0]
        for factor in factors[1:]:
            width = product.shape[1] * factor.shape[1]
            product = (product[:, :, None] * factor[:, None]).reshape(len(positions), width)
        return product

    def _sample(self, arm_positions: Array) -> Array:
        robot = self.robot
        state = State.of(robot, robot.with_wheels(arm_positions))
        tip, configuration = Tip(state), state.configuration
        locked, coupling = (
            configuration.locked_inertia,
            configuration.coupling_inertia[:, robot.arm],
        )
        by_base = tip.momentum_jacobian[:, -self.turns :] @ locked
        by_joints = tip.jacobian + by_base @ np.linalg.solve(locked, coupling)
        matrix = np.block([[locked, coupling], [by_base, by_joints]])
        return np.concatenate([tip.position[tip.axes], matrix.ravel()])
