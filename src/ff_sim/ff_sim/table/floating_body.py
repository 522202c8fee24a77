"""The full floating-base equations of motion, with no use of momentum conservation."""

from dataclasses import replace

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_dynamics import Configuration, Robot, State
from ff_dynamics.mechanics.rotations import to_quaternion
from ff_sim.table.gear_play import with_loose_motors


class FloatingBody:
    """M u̇ + b = f, for Pinocchio's speeds u: the base's twist, then the joint rates.

    The base's frame is turned to be level, and a table is endless inertia along the axes that it
    forbids. So one articulated-body algorithm serves all robots. The motors of the joints in
    `loose` have play, and are further joints. A motion vector is Pinocchio's configuration followed
    by u. Anything after that is ignored.

    Attributes:
        coordinates, speeds: The parts of a motion vector.
        held: Its entries that the table keeps as they are.
        links, motors: Where in u each joint's link and motor stand: in one place, without play.
    """

    def __init__(self, robot: Robot, gravity: Array, loose: Array) -> None:
        self.robot, whole = robot, with_loose_motors(robot, loose)
        self.model = model = _levelled(whole)
        model.gravity = pin.Motion(gravity, np.zeros(3))
        self._forbidden = np.setdiff1d(np.arange(6), robot.free_axes)
        model.armature += 1e20 * np.isin(np.arange(model.nv), self._forbidden)
        self.data = model.createData()
        self.coordinates, self.speeds = slice(model.nq), slice(model.nq, model.nq + model.nv)
        self.held = np.append(self._forbidden, self._forbidden + model.nq)
        self.links, further = np.split(whole.velocity_index, [len(robot.joints)])
        self.motors = self.links.copy()
        self.motors[loose] = further
        self._whole, self._loose = whole, loose
        self._turns = np.array([0.0, 0.0, 1.0]) if robot.planar else np.ones(3)
        self._positions = self.links + 1, self.motors + 1
        self._rates = self.links + model.nq, self.motors + model.nq

    def motion_of(self, state: State) -> Array:
        """The motion vector of a reduced state, with each motor in the middle of its play."""
        rotation, level, loose = state.rotation_base_to_world, self.robot.level, self._loose
        positions, rates = (np.append(part, part[loose]) for part in (state.positions, state.rates))
        state = replace(state, configuration=Configuration(self._whole, positions), rates=rates)
        coordinates = state.configuration.coordinates.copy()
        coordinates[:7] = *state.base_position, *to_quaternion(rotation @ level.T)
        speeds = state.velocity.copy()
        speeds[:3] = level @ (speeds[:3] + state.mass_centre_velocity @ rotation)
        speeds[3:6] = level @ speeds[3:6]
        speeds[self._forbidden] = 0.0
        return np.concatenate([coordinates, speeds])

    def state_of(self, motion: Array, at_motors: bool = False) -> State:
        """The reduced state of a motion vector, with the momentum that it really has.

        Its joints are the links, or else the motors, as perfect encoders would have it.
        """
        data = self.data
        momentum = pin.computeCentroidalMomentum(self.model, data, *self._split(motion))
        return State(
            Configuration(self.robot, self.positions(motion, at_motors)),
            self.rates(motion, at_motors),
            self.rotation(motion),
            momentum.angular * self._turns,
            data.com[0].copy(),
            data.vcom[0].copy(),
        )

    def positions(self, motion: Array, at_motors: bool = False) -> Array:
        """Joint positions [rad], of the links or of the motors."""
        return motion[self._positions[at_motors]]

    def rates(self, motion: Array, at_motors: bool = False) -> Array:
        """Joint rates [rad/s], of the links or of the motors."""
        return motion[self._rates[at_motors]]

    def rotation(self, motion: Array) -> Array:
        """Rotation from base to world."""
        rotation = self.level_rotation(motion)
        return rotation.dot(self.robot.level) if self.robot.planar else rotation

    def level_rotation(self, motion: Array) -> Array:
        """Rotation from the frame of the base's twist to the world."""
        return pin.XYZQUATToSE3(motion[:7]).rotation

    def energy(self, motion: Array) -> float:
        """Kinetic energy [J]."""
        return float(pin.computeKineticEnergy(self.model, self.data, *self._split(motion)))

    def terms(self, motion: Array) -> tuple[Array, Array]:
        """M and b."""
        coordinates, speeds = self._split(motion)
        inertia = pin.crba(self.model, self.data, coordinates)
        return inertia, pin.nonLinearEffects(self.model, self.data, coordinates, speeds)

    def tip_force(self, motion: Array, wrench: Array) -> Array:
        """The generalized force of a wrench on the tip, given in the world."""
        aligned = pin.ReferenceFrame.LOCAL_WORLD_ALIGNED
        return wrench @ pin.computeFrameJacobian(
            self.model, self.data, motion[self.coordinates], self._whole.tip_frame, aligned
        )

    def derivative(self, motion: Array, force: Array) -> list[float]:
        """Rate of the motion vector under the generalized force f.

        That of the base's place and quaternion is written out, as plain floats are much faster here
        than arrays.
        """
        coordinates, speeds = motion[self.coordinates], motion[self.speeds]
        x, y, z, w = coordinates.tolist()[3:7]
        vx, vy, vz, p, q, r, *joint_rates = speeds.tolist()
        twice = 2 / (x * x + y * y + z * z + w * w)
        cx, cy, cz = twice * (y * vz - z * vy), twice * (z * vx - x * vz), twice * (x * vy - y * vx)
        return [
            vx + w * cx + y * cz - z * cy,
            vy + w * cy + z * cx - x * cz,
            vz + w * cz + x * cy - y * cx,
            (w * p + y * r - z * q) / 2,
            (w * q + z * p - x * r) / 2,
            (w * r + x * q - y * p) / 2,
            -(x * p + y * q + z * r) / 2,
            *joint_rates,
            *pin.aba(self.model, self.data, coordinates, speeds, force).tolist(),
        ]

    def _split(self, motion: Array) -> tuple[Array, Array]:
        return motion[self.coordinates], motion[self.speeds]


def _levelled(robot: Robot) -> pin.Model:
    """The robot's model, with the base's frame turned so that its z is the table's normal."""
    model, turn = robot.model.copy(), pin.SE3(robot.level, np.zeros(3))
    model.inertias[1] = turn.act(model.inertias[1])
    for joint in model.children[1]:
        model.jointPlacements[joint] = turn * model.jointPlacements[joint]
    for frame in model.frames:
        if frame.parentJoint == 1:
            frame.placement = turn * frame.placement
    return model
