"""A simulated hardware-in-the-loop rig: an arm under gravity, on a carrier that lags."""

import math

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_dynamics import Robot
from ff_sim.hil.carrier import Carrier
from ff_sim.table.friction_and_stops import Resistance
from ff_sim.table.plant import GRAVITY
from ff_sim.table.settings import SimSettings

_LONGEST_STEP = 0.005  # s


class Rig:
    """The carrier is stiff: it follows its command with a first-order lag, whatever the arm does.

    The arm's drives have their rotors and friction, but no play, as gravity loads the gears. Like a
    real arm on the ground it has brakes, which hold it while all torques are zero.

    Attributes:
        positions, rates: The arm's joints.
        carrier_positions, carrier_command: The carrier's joints, and where they are told to be.
        tip_wrench: What acts on the tip, in the world, if anything does.
    """

    def __init__(
        self, robot: Robot, carrier: Carrier, positions: Array, settings: SimSettings | None = None
    ) -> None:
        self._friction = Resistance(*(settings or SimSettings()).joint_resistance(robot))
        self.robot, self.carrier, self.time = robot, carrier, 0.0
        self.positions, self.rates = positions, np.zeros(len(positions))
        start = carrier.settings.start_deg or np.zeros(len(carrier.robot.joints))
        self.carrier_positions = self.carrier_command = carrier.robot.from_degrees(
            start, "carrier.start_deg"
        )
        self.base_pose = carrier.base_pose(self.carrier_positions)
        self.tip_wrench: Array | None = None
        self._twist = np.zeros(6)

    def step(self, torque: Array, duration: float) -> None:
        """Advance by `duration` [s], during which the base moves at a steady twist."""
        lag = self.carrier.settings.lag
        left = math.exp(-duration / lag) if lag else 0.0
        self.carrier_positions = self.carrier_command + left * (
            self.carrier_positions - self.carrier_command
        )
        pose = self.carrier.base_pose(self.carrier_positions)
        twist = pin.log6(self.base_pose.actInv(pose)).vector / duration
        if torque.any():
            # The change of twist is an impulse on the base: the joints keep their momentum.
            inertia, joints = self._inertia(self.positions), self.robot.velocity_index
            jolt = np.linalg.solve(inertia[:, joints], inertia[:, :6] @ (twist - self._twist))
            self._twist, self.rates = twist, self.rates - jolt
            self._integrate(
                np.clip(torque, -self.robot.effort_limit, self.robot.effort_limit), duration
            )
        else:
            self._twist, self.rates = twist, np.zeros(len(self.rates))
        self.base_pose, self.time = pose, self.time + duration

    def _integrate(self, commanded: Array, duration: float) -> None:
        count = math.ceil(duration / _LONGEST_STEP - 1e-9)
        step, motion = duration / count, np.array([self.positions, self.rates])
        for start in np.arange(count) * step:
            torque = commanded + self._resistance(start, motion, commanded, step)
            first = self._slope(start, motion, torque)
            second = self._slope(start + step / 2, motion + step / 2 * first, torque)
            third = self._slope(start + step / 2, motion + step / 2 * second, torque)
            fourth = self._slope(start + step, motion + step * third, torque)
            motion = motion + step / 6 * (first + 2 * (second + third) + fourth)
        self.positions, self.rates = motion

    def _resistance(self, elapsed: float, motion: Array, torque: Array, step: float) -> Array:
        if not self._friction.rubs:
            return np.zeros(len(torque))
        inertia = self._inertia(motion[0])[:, self.robot.velocity_index]
        net = inertia @ self._slope(elapsed, motion, torque)[1]
        return self._friction.force(inertia, motion[1], net, step)

    def _slope(self, elapsed: float, motion: Array, torque: Array) -> Array:
        robot, (positions, rates) = self.robot, motion
        coordinates, joints = robot.coordinates(positions), robot.velocity_index
        rotation = self.base_pose.rotation @ pin.exp3(self._twist[3:] * elapsed)
        velocity, lift = robot.joint_selection @ rates, np.zeros(robot.model.nv)
        velocity[:6], lift[:3] = self._twist, GRAVITY * rotation[2]
        net = torque - pin.rnea(robot.model, robot.data, coordinates, velocity, lift)[joints]
        if self.tip_wrench is not None:
            aligned = pin.ReferenceFrame.LOCAL_WORLD_ALIGNED
            jacobian = pin.computeFrameJacobian(
                robot.model, robot.data, coordinates, robot.tip_frame, aligned
            )
            net += (self.tip_wrench.reshape(2, 3) @ rotation).ravel() @ jacobian[:, joints]
        return np.array([rates, np.linalg.solve(self._inertia(positions)[:, joints], net)])

    def _inertia(self, positions: Array) -> Array:
        """The joints' rows of the mass matrix."""
        robot = self.robot
        return pin.crba(robot.model, robot.data, robot.coordinates(positions))[robot.velocity_index]
