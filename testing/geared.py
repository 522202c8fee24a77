"""Geared robots, and MuJoCo with each rotor as a body of its own."""

import numpy as np

from ff_dynamics import Drive
from ff_dynamics.description.inertial import Inertial
from robots import Mujoco

LAB = Drive(
    gear_ratio=185.93,
    rotor_inertia=1.0132e-6,
    coulomb_friction=0.09,
    viscous_friction=0.019,
    backlash_deg=0.9,
)


def with_arm_drives(robot, drive):
    return robot.with_drives(dict.fromkeys(robot.arm_names, drive))


def randomly_geared(robot, seed, play_deg=1.0):
    """Ratios of 50 to 200, friction of up to 0.15 N m, and play of up to `play_deg`."""
    rng = np.random.default_rng(seed)
    return robot.with_drives(
        {
            name: Drive(
                gear_ratio=rng.uniform(50, 200),
                rotor_inertia=rng.uniform(0.5e-6, 1.5e-6),
                coulomb_friction=rng.uniform(0.02, 0.15),
                viscous_friction=rng.uniform(0.005, 0.03),
                backlash_deg=play_deg * rng.uniform(0.1, 1),
            )
            for name in robot.arm_names
        }
    )


class GearedMujoco(Mujoco):
    """A constraint ties each rotor to its joint, or a tendon's range gives it play.

    Torque, friction and the encoder are at the rotor: `positions` and `rates` are the encoders'.
    A geared joint needs a gear ratio, a rotor inertia, and a parent link with inertia.
    """

    def __init__(self, robot, step=5e-4):
        self._stiff = [2 * step, 1], [0.9999, 0.9999, 1e-3, 0.5, 2]
        self._geared = [i for i, drive in enumerate(robot.drives) if drive.armature]
        self._rotors = {}
        inertials = dict(robot.inertials)
        for index in self._geared:
            joint = robot.joints[index]
            placement = robot.model.frames[robot.frame_of(joint.parent)].placement.inverse()
            turn = (placement * robot.model.jointPlacements[robot.joint_ids[index]]).rotation
            axis, drive, old = turn @ joint.axis, robot.drives[index], inertials[joint.parent]
            moment = drive.spin / drive.gear_ratio
            rest = old.inertia - moment * np.eye(3)
            inertials[joint.parent] = Inertial(old.mass - 1e-9, old.centre, rest)
            self._rotors[index] = axis, moment
        self._drives = robot.drives
        super().__init__(robot.with_inertials(inertials), step)
        self.robot, model = robot, self.model
        model.opt.disableflags = int(self.mujoco.mjtDisableBit.mjDSBL_CONTACT)
        model.jnt_limited[:] = 0
        self._link_qpos, self._link_dofs = self.qpos.copy(), self.dofs.copy()
        self._ratios = np.ones(len(robot.joints))
        for index in self._geared:
            rotor = model.joint(f"rotor{index}")
            self.qpos[index], self.dofs[index] = rotor.qposadr[0], rotor.dofadr[0]
            self._ratios[index] = robot.drives[index].gear_ratio
        model.dof_frictionloss[self._link_dofs] = model.dof_damping[self._link_dofs] = 0
        model.dof_frictionloss[self.dofs] = robot.coulomb_friction / np.abs(self._ratios)
        model.dof_damping[self.dofs] = robot.viscous_friction / self._ratios**2
        model.dof_solref[:], model.dof_solimp[:] = self._stiff
        self.mujoco.mj_forward(model, self.data)

    def extend(self, spec):
        mujoco, (solref, solimp) = self.mujoco, self._stiff
        for index, (axis, moment) in self._rotors.items():
            joint, drive, name = self.robot.joints[index], self._drives[index], f"rotor{index}"
            body = spec.body(joint.parent).add_body(
                name=name, pos=joint.offset, mass=1e-9, inertia=[moment] * 3, ipos=[0, 0, 0]
            )
            body.explicitinertial = True
            body.add_joint(name=name, type=mujoco.mjtJoint.mjJNT_HINGE, axis=axis)
            gear = spec.add_tendon(name=name, solref_limit=solref, solimp_limit=solimp)
            gear.wrap_joint(joint.name, 1.0)
            gear.wrap_joint(name, -1 / drive.gear_ratio)
            if drive.play:
                gear.limited, gear.range = 1, [-drive.play / 2, drive.play / 2]
            else:
                kind = mujoco.mjtEq.mjEQ_TENDON
                spec.add_equality(type=kind, name1=name, solref=solref, solimp=solimp)

    def set(self, state):
        super().set(state)
        data = self.data
        data.qpos[self._link_qpos], data.qvel[self._link_dofs] = state.positions, state.rates
        data.qpos[self.qpos] = state.positions * self._ratios
        data.qvel[self.dofs] = state.rates * self._ratios
        self.mujoco.mj_forward(self.model, data)

    def accelerations(self, torque):
        return super().accelerations(torque / self._ratios) / self._ratios

    def step(self, torque, steps=1):
        super().step(torque / self._ratios, steps)

    @property
    def positions(self):
        return super().positions / self._ratios

    @property
    def rates(self):
        return super().rates / self._ratios

    @property
    def link_positions(self):
        return self.data.qpos[self._link_qpos]
