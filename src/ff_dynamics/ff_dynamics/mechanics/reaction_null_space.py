"""Arm motion that leaves the base's attitude alone. Sone & Nenchev, Eqs. 3 to 6."""

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_common.lazy import lazy
from ff_common.linear_algebra import is_positive, solve_positive
from ff_dynamics.description.robot import Robot
from ff_dynamics.mechanics.configuration import Configuration

SINGULAR = 1e-3
"""The `clearance` below which the coupling inertia counts as singular."""


def require_null_space(robot: Robot) -> None:
    """Refuse a robot that cannot move without reaction."""
    needed = robot.turning_axes.shape[1] + 1
    if len(robot.arm) < needed:
        raise FreefloatError(
            f"Reactionless motion needs {needed} arm joints; '{robot.name}' has {len(robot.arm)}."
        )


def positioning_joints(robot: Robot) -> Array:
    """The joints from the base to the elbow, as indices into the arm. The rest is the wrist.

    They are one more than the base has axes, so they have exactly one reactionless motion.
    """
    require_null_space(robot)
    needed = robot.turning_axes.shape[1] + 1
    if len(robot.tip_chain) < needed:
        raise FreefloatError(f"The arm that ends at '{robot.tip}' needs {needed} joints for this.")
    return robot.tip_chain[:needed]


class Reaction:
    """The reaction null space at one configuration.

    Attributes:
        coupling: The coupling inertia, the arm's columns of Dq [kg m²], shape (k, a).
        size: The trace of H [kg m²], against which the coupling is judged.
    """

    def __init__(self, configuration: Configuration) -> None:
        self._robot = configuration.robot
        self.coupling = configuration.coupling_inertia.take(self._robot.arm, 1)
        self.size = float(configuration.arm_inertia.trace())

    @property
    def clearance(self) -> float:
        """The coupling's least singular value over the trace of H: 0 at its singularity."""
        return self.clearance_of(slice(None))

    def clearance_of(self, joints: Array | slice) -> float:
        """`clearance` if only some of the arm's joints move."""
        return float(np.linalg.svd(self.coupling[:, joints], compute_uv=False)[-1]) / self.size

    @lazy
    def inverse(self) -> Array:
        """The coupling's pseudoinverse, shape (a, k). It fades at a singularity, so is bounded."""
        return self._bounded_inverse(self.coupling)

    @lazy
    def projector(self) -> Array:
        """P_RNS, shape (a, a). Eq. 4."""
        return np.eye(self.coupling.shape[1]) - self.inverse @ self.coupling

    @lazy
    def folding(self) -> Array:
        """n, the motion that folds the elbow, shape (a,). Eq. 5.

        It is made of cofactors, so it turns smoothly and fades at a singularity of the positioning
        joints. They are scaled by the trace of H.
        """
        joints = positioning_joints(self._robot)
        block = self.coupling[:, joints] / self.size
        motion = np.zeros(self.coupling.shape[1])
        minors = [np.delete(block, column, axis=1) for column in range(len(joints))]
        motion[joints] = np.linalg.det(minors) * (-1.0) ** np.arange(len(joints))
        return motion

    @lazy
    def wrist_motion(self) -> Array:
        """The arm's rates per rate of each wrist joint, shape (a, a − k − 1): [B; 1]. Eqs. 5, 6."""
        joints = positioning_joints(self._robot)
        motion = np.delete(np.eye(self.coupling.shape[1]), joints, axis=1)
        motion[joints] = -self._bounded_inverse(self.coupling[:, joints]) @ self.coupling @ motion
        return motion

    def _bounded_inverse(self, matrix: Array) -> Array:
        square = matrix.dot(matrix.T)
        if is_positive(square - (SINGULAR * self.size) ** 2 * np.eye(len(square))):
            return solve_positive(square, matrix).T
        left, values, right = np.linalg.svd(matrix, full_matrices=False)
        return right.T * (values / np.maximum(values, SINGULAR * self.size) ** 2) @ left.T
