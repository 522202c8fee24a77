"""The full floating-base equations of motion, with no use of momentum conservation."""

import numpy as np
import pinocchio as pin
from scipy.linalg import block_diag
from scipy.linalg.lapack import dposv

from ff_dynamics import Configuration, Robot, State
from ff_dynamics.arrays import Array
from ff_dynamics.rotations import to_quaternion


class FloatingBody:
    """M u̇ + b = f, for the speeds u: the base's free twist coordinates, then the joint rates.

    A motion vector is Pinocchio's configuration followed by u. Anything after that is ignored.
    """

    def __init__(self, robot: Robot, gravity: Array) -> None:
        self.robot = robot
        self.model = robot.model.copy()
        self.model.gravity = pin.Motion(gravity, np.zeros(3))
        self.data = self.model.createData()
        self.base_speeds = len(robot.free_axes)
        self.speeds = slice(self.model.nq, self.model.nq + self.base_speeds + len(robot.joints))
        self._freedom = block_diag(robot.base_freedom, robot.joint_selection[6:])

    def motion_of(self, state: State) -> Array:
        """The motion vector of a reduced state."""
        rotation = state.rotation_base_to_world
        coordinates = state.configuration.coordinates.copy()
        coordinates[:7] = *state.base_position, *to_quaternion(rotation)
        velocity = state.velocity.copy()
        velocity[:3] += state.mass_centre_velocity @ rotation
        return np.concatenate([coordinates, velocity @ self._freedom])

    def state_of(self, motion: Array) -> State:
        """The reduced state of a motion vector, with the momentum that it really has."""
        momentum = pin.computeCentroidalMomentum(self.model, self.data, *self._split(motion))
        free = np.array([0.0, 0.0, 1.0]) if self.robot.planar else 1.0
        return State(
            Configuration(self.robot, self.positions(motion)),
            self.rates(motion),
            self.rotation(motion),
            momentum.angular * free,
            self.data.com[0].copy(),
            self.data.vcom[0].copy(),
        )

    def positions(self, motion: Array) -> Array:
        """Joint positions [rad]."""
        return motion[self.robot.velocity_index + 1]

    def rates(self, motion: Array) -> Array:
        """Joint rates [rad/s]."""
        return motion[self.speeds][self.base_speeds :].copy()

    def rotation(self, motion: Array) -> Array:
        """Rotation from base to world."""
        return pin.Quaternion(motion[3:7]).normalized().toRotationMatrix()

    def energy(self, motion: Array) -> float:
        """Kinetic energy [J]."""
        return float(pin.computeKineticEnergy(self.model, self.data, *self._split(motion)))

    def terms(self, motion: Array) -> tuple[Array, Array]:
        """M and b."""
        coordinates, velocity = self._split(motion)
        inertia = pin.crba(self.model, self.data, coordinates)
        bias = pin.nonLinearEffects(self.model, self.data, coordinates, velocity)
        return self._freedom.T @ inertia @ self._freedom, bias @ self._freedom

    def tip_force(self, motion: Array, wrench: Array) -> Array:
        """The generalized force of a wrench on the tip, given in the world."""
        aligned = pin.ReferenceFrame.LOCAL_WORLD_ALIGNED
        jacobian = pin.computeFrameJacobian(
            self.model, self.data, self._split(motion)[0], self.robot.tip_frame, aligned
        )
        return wrench @ jacobian @ self._freedom

    def derivative(self, motion: Array, force: Array) -> Array:
        """Rate of the motion vector under the generalized force f."""
        inertia, bias = self.terms(motion)
        velocity = self._freedom @ motion[self.speeds]
        x, y, z, w = motion[3:7].tolist()
        p, q, r = (velocity[3:6] / 2).tolist()
        turning = (
            w * p + y * r - z * q,
            w * q + z * p - x * r,
            w * r + x * q - y * p,
            -x * p - y * q - z * r,
        )
        acceleration = dposv(inertia, force - bias)[1]
        travel = self.rotation(motion) @ velocity[:3]
        return np.concatenate([travel, turning, velocity[6:], acceleration])

    def _split(self, motion: Array) -> tuple[Array, Array]:
        coordinates = pin.normalize(self.model, motion[: self.model.nq])
        return coordinates, self._freedom @ motion[self.speeds]
