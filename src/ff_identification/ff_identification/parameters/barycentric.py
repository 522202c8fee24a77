"""A robot's mass distribution in the form in which its momentum is linear.

Every mass point lies at x = Σ_a F_a s_a in the base frame. The F_a are the axes of all bodies
(and, for a sliding joint, its travel), and depend on the joints alone. The s_a are constant: the
point's coordinates in its own body, and each ancestor's offset to the next joint. With s̄ the
mass-weighted mean of s, and K = ∫ (s − s̄)(s − s̄)ᵀ dm,

    mass centre = Σ_a F_a s̄_a        angular momentum = Σ_ab K_ab F_a × Ḟ_b.

The blocks of K are the barycentric inertias and products of Papadopoulos & Dubowsky (1991). A wheel
counts as a fixed part of the body that carries it, plus a known spin momentum. So does a joint's
rotor, whose spin is N I q̇.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_dynamics import Robot
from ff_identification.parameters.stacks import cross, mixed

_SKEW = np.stack([pin.skew(unit) for unit in np.eye(3)], -1)  # times ω gives the matrix of ω×


class Axes(NamedTuple):
    """Along a motion, in the base frame. With increments for rates, all rates are increments.

    F has time as its last axis, which makes NumPy's loops long, and several times as fast.
    """

    directions: Array
    """F, shape (m, 3, T)."""
    rates: Array
    """Ḟ relative to the base, shape (m, 3, T)."""
    wheel_momentum: Array
    """Of the wheels' and rotors' spin relative to their bodies, shape (T, 3)."""


class Barycentric:
    """The geometry of a robot, which is known. Bodies are the base and each arm joint's child.

    Attributes:
        spins: For each joint, the momentum of its wheel or rotor per joint rate [kg m²].
    """

    def __init__(self, robot: Robot) -> None:
        self.robot, model = robot, robot.model
        self._joints = sorted(robot.arm.tolist(), key=robot.joint_ids.__getitem__)
        self.bodies = [robot.base, *(robot.joints[index].child for index in self._joints)]
        self._body_of = {1: 0} | {robot.joint_ids[j]: b for b, j in enumerate(self._joints, 1)}
        if any(model.parents[number] not in self._body_of for number in robot.joint_ids):
            raise FreefloatError(
                "A wheel carries another moving joint, so it is no reaction wheel."
            )
        sliding = [index for index in self._joints if robot.joints[index].kind == "prismatic"]
        self._slide = {index: 3 * len(self.bodies) + k for k, index in enumerate(sliding)}
        self.labels = [(body, axis) for body in self.bodies for axis in "xyz"]
        self.labels += [(robot.joints[index].child, "travel") for index in sliding]
        self.size = len(self.labels)
        self._embeddings = self._embed_links()
        self._mountings = {index: self._mounting(index) for index in range(len(robot.joints))}
        self.wheel_inertias = np.array([self._spin_inertia(index) for index in robot.wheels])
        self.spins = robot.with_wheels(
            np.array([robot.drives[i].spin * (i not in sliding) for i in robot.arm]),
            self.wheel_inertias,
        )

    def axes(self, positions: Array, rates: Array, motor_rates: Array | None = None) -> Axes:
        """F and its rate at joint positions and rates of shape (T, n).

        The rotors turn with `motor_rates`, where play makes those differ from the joints'.
        """
        count, positions, rates = len(positions), positions.T, rates.T
        directions, moving = np.empty((2, self.size, 3, count))
        directions[:3], moving[:3] = np.eye(3)[..., None], 0.0
        spins = [np.zeros((3, count))]
        for body, index in enumerate(self._joints, 1):
            parent, in_parent, turning = self._mountings[index]
            above, own = directions[3 * parent : 3 * parent + 3], slice(3 * body, 3 * body + 3)
            axis, position, rate = mixed(in_parent, above), positions[index], rates[index]
            if index in self._slide:
                spins.append(spins[parent])
                directions[self._slide[index]] = position * axis
                moving[self._slide[index]] = rate * axis + position * cross(spins[-1], axis, 0)
                position = np.zeros(count)
            else:
                spins.append(spins[parent] + rate * axis)
            relative = turning @ np.array([np.ones(count), np.cos(position), np.sin(position)])
            np.einsum("abt,bit->ait", relative, above, out=directions[own])
            np.einsum("ijt,ajt->ait", _SKEW @ spins[-1], directions[own], out=moving[own])
        wheel_momentum = np.zeros((3, count))
        rates = rates if motor_rates is None else motor_rates.T
        for index in np.flatnonzero(self.spins).tolist():
            parent, in_parent, _ = self._mountings[index]
            axis = mixed(in_parent, directions[3 * parent : 3 * parent + 3])
            wheel_momentum += self.spins[index] * rates[index] * axis
        return Axes(directions, moving, wheel_momentum.T)

    def moments(self, pseudo_inertias: Mapping[str, Array]) -> tuple[Array, Array, float]:
        """K [kg m²], s̄ [m] and the total mass [kg], from each link's pseudo-inertia."""
        embeddings = np.array([self._embeddings[link] for link in pseudo_inertias])
        matrices = np.array(list(pseudo_inertias.values()))
        weighted, mass = embeddings @ matrices, matrices[:, 3, 3].sum()
        second, first = (weighted @ embeddings.swapaxes(1, 2)).sum(0), weighted[..., 3].sum(0)
        return second - np.outer(first, first) / mass, first / mass, mass

    def like_spin(self, index: int) -> Array:
        """The change of K that gives the same momentum as a unit of a turning joint's rotor spin.

        It moves the inertia aaᵀ about the joint's axis from the parent to the child.
        """
        parent, placement = self._mount(index)
        child, axis = self._body_of[self.robot.joint_ids[index]], self.robot.joints[index].axis
        change = np.zeros((self.size, self.size))
        for body, along, sign in ((child, axis, 1), (parent, placement.rotation @ axis, -1)):
            block = slice(3 * body, 3 * body + 3)
            change[block, block] = sign * (np.eye(3) / 2 - np.outer(along, along))
        return change

    def about_mass_centre(self, links: Sequence[str], mean: Array) -> Array:
        """E, shape (l, m, 4). A change dP of a link's pseudo-inertia gives dK = E dP Eᵀ."""
        levers = np.array([self._embeddings[link] for link in links])
        levers[..., 3] -= mean
        return levers

    def _mount(self, index: int) -> tuple[int, pin.SE3]:
        model, number = self.robot.model, self.robot.joint_ids[index]
        return self._body_of[model.parents[number]], model.jointPlacements[number]

    def _mounting(self, index: int) -> tuple[int, Array, Array]:
        """A joint's parent body and, in that, its axis and its child's axes at the angle q.

        The last has shape (3, 3, 3), and is to be multiplied by (1, cos q, sin q).
        """
        (parent, placement), axis = self._mount(index), self.robot.joints[index].axis
        along = np.outer(axis, axis)
        terms = placement.rotation @ np.array([along, np.eye(3) - along, pin.skew(axis)])
        return parent, placement.rotation @ axis, np.ascontiguousarray(terms.T)

    def _embed_links(self) -> dict[str, Array]:
        """For each link, the matrix that gives s from a point (x, y, z, 1) in the link's frame."""
        robot = self.robot
        origins = [np.zeros(self.size)]
        for index in self._joints:
            parent, placement = self._mount(index)
            origins.append(origins[parent].copy())
            origins[-1][3 * parent : 3 * parent + 3] = placement.translation
            if index in self._slide:
                origins[-1][self._slide[index]] = 1.0
        embeddings = {}
        for link in robot.inertials:
            frame = robot.model.frames[robot.frame_of(link)]
            if frame.parentJoint in self._body_of:
                body, placement = self._body_of[frame.parentJoint], frame.placement
            else:
                body, mount = self._mount(robot.joint_ids.index(frame.parentJoint))
                placement = mount * frame.placement
            own = np.eye(self.size)[:, 3 * body : 3 * body + 3]
            embeddings[link] = np.column_stack([own, origins[body]]) @ placement.homogeneous
        return embeddings

    def _spin_inertia(self, index: int) -> float:
        axis, body = (
            self.robot.joints[index].axis,
            self.robot.model.inertias[self.robot.joint_ids[index]],
        )
        return float(axis @ body.matrix()[3:, 3:] @ axis)
