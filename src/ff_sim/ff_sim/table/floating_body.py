"""The full floating-base equations of motion, with no use of momentum conservation."""

from dataclasses import replace

import numpy as np
import pinocchio as pin
from scipy.linalg import block_diag

from ff_common.arrays import Array
from ff_common.linear_algebra import solve_positive
from ff_dynamics import Configuration, Robot, State
from ff_dynamics.mechanics.rotations import to_quaternion
from ff_sim.table.gear_play import with_loose_motors


class FloatingBody:
    """M u̇ + b = f, for the speeds u: the base's free twist coordinates, then the joint rates.

    The motors of the joints in `loose` have play, and their rates come last in u. A motion vector
    is Pinocchio's configuration followed by u. Anything after that is ignored.

    Attributes:
        links, motors: Where in u each joint's link and motor stand: in one place, without play.
    """

    def __init__(self, robot: Robot, gravity: Array, loose: Array) -> None:
        self.robot, whole = robot, with_loose_motors(robot, loose)
        self.model = whole.model.copy()
        self.model.gravity = pin.Motion(gravity, np.zeros(3))
        # The table can be had as endless inertia along what it forbids, if those are the base's own
        # axes. That allows the articulated-body algorithm, which is much the faster.
        forbidden = np.flatnonzero(np.abs(robot.base_freedom).max(axis=1) < 1e-12)
        self._articulated = len(forbidden) + len(robot.free_axes) == 6
        self.model.armature += 1e20 * np.isin(np.arange(self.model.nv), forbidden)
        self.data = self.model.createData()
        self.base_speeds = len(robot.free_axes)
        self.speeds = slice(self.model.nq, self.model.nq + self.base_speeds + len(whole.joints))
        self.links = self.base_speeds + np.arange(len(robot.joints))
        self.motors = self.links.copy()
        self.motors[loose] = self.links[-1] + 1 + np.arange(len(loose))
        self._whole, self._loose = whole, loose
        self._turns = np.array([0.0, 0.0, 1.0]) if robot.planar else np.ones(3)
        self._slots = np.append(np.zeros(self.base_speeds, int), whole.velocity_index + 1)
        self._freedom = block_diag(robot.base_freedom, whole.joint_selection[6:])

    def motion_of(self, state: State) -> Array:
        """The motion vector of a reduced state, with each motor in the middle of its play."""
        rotation, loose = state.rotation_base_to_world, self._loose
        positions, rates = (np.append(part, part[loose]) for part in (state.positions, state.rates))
        state = replace(state, configuration=Configuration(self._whole, positions), rates=rates)
        coordinates = state.configuration.coordinates.copy()
        coordinates[:7] = *state.base_position, *to_quaternion(rotation)
        velocity = state.velocity.copy()
        velocity[:3] += state.mass_centre_velocity @ rotation
        return np.concatenate([coordinates, velocity @ self._freedom])

    def state_of(self, motion: Array) -> State:
        """The reduced state of a motion vector, with the momentum that it really has."""
        momentum = pin.computeCentroidalMomentum(self.model, self.data, *self._split(motion))
        return State(
            Configuration(self.robot, self.positions(motion)),
            self.rates(motion),
            self.rotation(motion),
            momentum.angular * self._turns,
            self.data.com[0].copy(),
            self.data.vcom[0].copy(),
        )

    def positions(self, motion: Array, at_motors: bool = False) -> Array:
        """Joint positions [rad], of the links or of the motors."""
        return motion.take(self._slots.take(self.motors if at_motors else self.links))

    def rates(self, motion: Array, at_motors: bool = False) -> Array:
        """Joint rates [rad/s], of the links or of the motors."""
        return motion[self.speeds].take(self.motors if at_motors else self.links)

    def rotation(self, motion: Array) -> Array:
        """Rotation from base to world."""
        return pin.Quaternion(motion[3:7]).toRotationMatrix()

    def energy(self, motion: Array) -> float:
        """Kinetic energy [J]."""
        return float(pin.computeKineticEnergy(self.model, self.data, *self._split(motion)))

    def terms(self, motion: Array) -> tuple[Array, Array]:
        """M and b."""
        return self._terms(*self._split(motion))

    def tip_force(self, motion: Array, wrench: Array) -> Array:
        """The generalized force of a wrench on the tip, given in the world."""
        aligned = pin.ReferenceFrame.LOCAL_WORLD_ALIGNED
        jacobian = pin.computeFrameJacobian(
            self.model, self.data, self._split(motion)[0], self._whole.tip_frame, aligned
        )
        return wrench @ jacobian @ self._freedom

    def derivative(self, motion: Array, force: Array) -> Array:
        """Rate of the motion vector under the generalized force f."""
        coordinates, velocity = self._split(motion)
        if not self._articulated:
            inertia, bias = self._terms(coordinates, velocity)
            acceleration = solve_positive(inertia, force - bias)
        else:
            acceleration = pin.aba(
                self.model, self.data, coordinates, velocity, self._freedom.dot(force)
            ).dot(self._freedom)
        return np.concatenate([_pose_rate(coordinates, velocity), velocity[6:], acceleration])

    def _split(self, motion: Array) -> tuple[Array, Array]:
        return motion[: self.speeds.start], self._freedom.dot(motion[self.speeds])

    def _terms(self, coordinates: Array, velocity: Array) -> tuple[Array, Array]:
        inertia = pin.crba(self.model, self.data, coordinates)
        bias = pin.nonLinearEffects(self.model, self.data, coordinates, velocity)
        return self._freedom.T.dot(inertia).dot(self._freedom), bias.dot(self._freedom)


def _pose_rate(coordinates: Array, velocity: Array) -> tuple[float, ...]:
    """Of the base's place and quaternion. Plain floats are much faster here than arrays."""
    x, y, z, w = coordinates[3:7].tolist()
    vx, vy, vz, p, q, r = velocity[:6].tolist()
    twice = 2 / (x * x + y * y + z * z + w * w)
    cx, cy, cz = twice * (y * vz - z * vy), twice * (z * vx - x * vz), twice * (x * vy - y * vx)
    return (
        vx + w * cx + y * cz - z * cy,
        vy + w * cy + z * cx - x * cz,
        vz + w * cz + x * cy - y * cx,
        (w * p + y * r - z * q) / 2,
        (w * q + z * p - x * r) / 2,
        (w * r + x * q - y * p) / 2,
        -(x * p + y * q + z * r) / 2,
    )
