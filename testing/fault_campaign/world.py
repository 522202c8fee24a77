"""The truth, which is MuJoCo's, and what honest sensors say of it."""

import numpy as np
import pinocchio as pin

from fault_campaign.fleet import machine
from ff_dynamics import State
from ff_sim import SimSettings

_LAB = SimSettings()
_STUCK = 2e-3  # rad/s


class World:
    """There are no end stops and no limits on the motors, so nothing hides a passed limit.

    Attributes:
        positions, rates: At the motors [rad, rad/s].
    """

    def __init__(self, scene, rng):
        self.robot, _, self._oracle = robot, _, oracle = machine(scene.design)
        self._rng, self._period, self._stiction = rng, scene.period, scene.stiction
        self._model, self._data, self._mujoco = oracle.model, oracle.data, oracle.mujoco
        self._steps = round(scene.period / self._model.opt.timestep)
        self._qpos, self._dofs = np.array(oracle.qpos), np.array(oracle.dofs)
        self._ratios = np.array([d.gear_ratio if d.armature else 1.0 for d in robot.drives])
        self._friction = robot.coulomb_friction / np.abs(self._ratios)
        self._count = robot.with_wheels(
            np.full(len(robot.arm), 1 / _LAB.encoder_counts_per_rad),
            2 * np.pi / _LAB.wheel_counts_per_turn,
        )
        self._mujoco.mj_resetData(self._model, self._data)
        self._model.dof_frictionloss[self._dofs] = self._friction
        oracle.set(State.of(robot, scene.positions, momentum=self.momentum_for(scene)))
        self.positions, self.rates = oracle.positions, oracle.rates
        self._counted = self._counts()

    @staticmethod
    def momentum_for(scene):
        """That with which the locked robot has the scene's spin [N m s]."""
        inertia = State.of(scene.robot, scene.positions).configuration.locked_inertia
        return inertia[0, 0] * scene.spin if scene.robot.planar else inertia @ scene.spin

    def step(self, torque):
        if self._friction.any():
            breakaway = np.where(np.abs(self.rates) < _STUCK, self._stiction, 1.0)
            self._model.dof_frictionloss[self._dofs] = self._friction * breakaway
        self._data.qfrc_applied[self._dofs] = torque / self._ratios
        self._mujoco.mj_step(self._model, self._data, self._steps)
        self.positions = self._data.qpos[self._qpos] / self._ratios
        self.rates = self._data.qvel[self._dofs] / self._ratios

    @property
    def base_rate(self):
        """In the world [rad/s]."""
        return self._oracle.twist(self.robot.base)[3:]

    def press(self, link, wrench):
        """Keep a force and a torque, in the world, on a link's mass centre."""
        self._data.body(link).xfrc_applied[:] = wrench

    def encoders(self):
        """Whole counts, and their differences. Call it once a sample."""
        before, self._counted = self._counted, self._counts()
        return self._counted.copy(), (self._counted - before) / self._period

    def mocap(self):
        """The base's place and rotation, with the lab's noise."""
        place, rotation = self.pose(self.robot.base)
        noise = self._rng.normal(size=(2, 3))
        turn = pin.exp3(noise[1] * _LAB.mocap_angle_noise)
        return place + noise[0] * _LAB.mocap_position_noise, turn @ rotation

    def pose(self, link):
        self._mujoco.mj_kinematics(self._model, self._data)
        return self._oracle.pose(link)

    def _counts(self):
        return np.rint(self.positions / self._count) * self._count
