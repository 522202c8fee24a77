"""Seeded random robots, and MuJoCo as an independent oracle."""

import xml.etree.ElementTree as ET
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ff_dynamics import Robot, State
from ff_dynamics.description.inertial import Inertial
from ff_dynamics.description.urdf_attributes import serialised, text_of


def sample_data(relative):
    """A file of the optional sample data, which lies beside the checkout."""
    for path in Path(__file__).parents[2].glob(f"*/data/{relative}"):
        return path
    pytest.skip(f"the sample data {relative} is not beside this checkout")


def random_urdf(rng, *, planar=False, arms=(3,), wheels=0, prismatic=False, normal=(0, 0, 1)):
    """A tree whose joints stand in the file in a shuffled order."""
    root = ET.Element("robot", name="random")
    joints = []
    normal = np.array(normal, dtype=float)

    def add(name, inertial, parent=None, kind="continuous", offset=None, axis=None, rpy=(0, 0, 0)):
        link = ET.SubElement(root, "link", name=name)
        if inertial:
            inertial.write(link)
        if parent:
            joint = ET.Element("joint", name=f"{name}_joint", type=kind)
            ET.SubElement(joint, "parent", link=parent)
            ET.SubElement(joint, "child", link=name)
            ET.SubElement(joint, "origin", xyz=text_of(*offset), rpy=text_of(*rpy))
            ET.SubElement(joint, "axis", xyz=text_of(*axis))
            ET.SubElement(joint, "limit", lower="-3", upper="3", effort="200", velocity="300")
            joints.append(joint)

    def body(mass, size):
        turn = Rotation.random(random_state=rng).as_matrix()
        spread = turn @ np.diag(mass * (size * rng.uniform(0.2, 0.5, 3)) ** 2) @ turn.T
        return Inertial(
            mass, size * rng.uniform(-0.3, 0.3, 3), np.trace(spread) * np.eye(3) - spread
        )

    def direction():
        vector = rng.normal(size=3)
        return vector / np.linalg.norm(vector)

    add("base", body(rng.uniform(15, 30), 0.5))
    for arm, count in enumerate(arms):
        parent = "base"
        for index in range(count):
            slides = prismatic and index == 1
            axis = normal * rng.choice([-1, 1]) if planar else direction()
            if planar and slides:
                axis = np.cross(normal, direction())
                axis /= np.linalg.norm(axis)
            rpy = (0, 0, 0) if planar else rng.uniform(-1, 1, 3)
            name, kind = f"arm{arm}_{index}", "prismatic" if slides else "continuous"
            add(name, body(rng.uniform(1, 3), 0.3), parent, kind, 0.4 * direction(), axis, rpy)
            parent = name
        add(f"tip{arm}", None, parent, "fixed", 0.4 * direction(), normal)
    for index in range(wheels):
        axis = normal if planar else np.eye(3)[index % 3]
        disc = Inertial(0.8, np.zeros(3), 0.005 * (np.eye(3) + np.outer(axis, axis)))
        add(f"wheel{index}", disc, "base", "continuous", 0.1 * direction(), axis)
    root.extend(joints[index] for index in rng.permutation(len(joints)))
    return serialised(root)


def random_robot(seed):
    """One of a mix: planar and spatial, with several arms, wheels and sliding joints."""
    kinds = [
        {"planar": True, "arms": (2,), "wheels": 1},
        {"arms": (3,)},
        {"arms": (4, 2), "wheels": 3},
        {"planar": True, "arms": (3, 2), "wheels": 2, "normal": (0, 1, 0), "prismatic": True},
        {"arms": (7,), "wheels": 1, "prismatic": True},
    ]
    return Robot(random_urdf(np.random.default_rng(seed), **kinds[seed % len(kinds)]))


def random_state(robot, seed):
    rng = np.random.default_rng(seed)
    rates = rng.normal(size=len(robot.joints))
    rates[robot.wheels] *= 50
    spatial = Rotation.random(random_state=rng).as_matrix()
    return State.of(
        robot,
        rng.uniform(-1.5, 1.5, len(robot.joints)),
        rates,
        rotation_base_to_world=robot.rotation_at(rng.uniform(-3, 3)) if robot.planar else spatial,
        momentum=rng.normal(size=1 if robot.planar else 3) * 3,
    )


def perturbed(robot, seed, low=0.1, high=0.3, shift=0.01):
    """The robot with masses and inertias `low` to `high` off and mass centres moved, bar wheels."""
    rng = np.random.default_rng(seed)
    wheels = {robot.joints[index].child for index in robot.wheels}
    changed = {}
    for name, old in robot.inertials.items():
        if old.mass > 0 and name not in wheels:
            mass, inertia = 1 + rng.choice([-1, 1], 2) * rng.uniform(low, high, 2)
            centre = old.centre + rng.uniform(-shift, shift, 3) * [1, 1, not robot.planar]
            changed[name] = Inertial(old.mass * mass, centre, old.inertia * inertia)
    return robot.with_inertials(changed)


class Mujoco:
    """The robot in MuJoCo, which reads the URDF by itself. A planar base rides on three joints."""

    def __init__(self, robot, step=1e-3):
        self.mujoco = mujoco = pytest.importorskip("mujoco")
        self.robot = robot
        root = ET.fromstring(robot.urdf)
        ET.SubElement(ET.SubElement(root, "mujoco"), "compiler", fusestatic="false")
        spec = mujoco.MjSpec.from_string(ET.tostring(root, encoding="unicode"))
        base = spec.body(robot.base)
        if robot.planar:
            base.quat = np.roll(Rotation.from_matrix(robot.level).as_quat(), 1)
            slide, hinge = mujoco.mjtJoint.mjJNT_SLIDE, mujoco.mjtJoint.mjJNT_HINGE
            for kind, axis in zip((slide, slide, hinge), robot.level, strict=True):
                base.add_joint(type=kind, axis=axis)
        else:
            base.add_freejoint()
        self.extend(spec)
        self.model = spec.compile()
        self.model.opt.gravity[:] = 0
        self.model.opt.timestep = step
        self.model.opt.integrator = mujoco.mjtIntegrator.mjINT_RK4
        self.model.opt.disableflags |= int(mujoco.mjtDisableBit.mjDSBL_CONSTRAINT)
        self.model.jnt_actfrclimited[:] = 0
        self.data = mujoco.MjData(self.model)
        self.qpos = np.array([self.model.joint(name).qposadr[0] for name in robot.joint_names])
        self.dofs = np.array([self.model.joint(name).dofadr[0] for name in robot.joint_names])
        self.body = cache(self.data.body)
        mujoco.mj_forward(self.model, self.data)

    def extend(self, spec):
        """A subclass may add to the model before it is compiled."""

    def set(self, state):
        data, rotation = self.data, state.rotation_base_to_world
        data.qpos[self.qpos], data.qvel[self.dofs] = state.positions, state.rates
        linear = rotation @ state.velocity[:3] + state.mass_centre_velocity
        if self.robot.planar:
            yaw = Rotation.from_matrix(rotation @ self.robot.level.T).as_rotvec()[2]
            data.qpos[:3] = *state.base_position[:2], yaw
            data.qvel[:3] = *linear[:2], (rotation @ state.base_rate)[2]
        else:
            data.qpos[:3] = state.base_position
            data.qpos[3:7] = np.roll(Rotation.from_matrix(rotation).as_quat(), 1)
            data.qvel[:6] = *linear, *state.base_rate
        self.mujoco.mj_forward(self.model, data)

    def accelerations(self, torque):
        self.data.qfrc_applied[self.dofs] = torque
        self.mujoco.mj_forward(self.model, self.data)
        return self.data.qacc[self.dofs].copy()

    def step(self, torque, steps=1):
        """Afterwards poses and velocities are up to date, but not forces."""
        mujoco, model, data = self.mujoco, self.model, self.data
        data.qfrc_applied[self.dofs] = torque
        mujoco.mj_step(model, data, steps)
        for stage in (mujoco.mj_kinematics, mujoco.mj_comPos, mujoco.mj_comVel):
            stage(model, data)

    @property
    def positions(self):
        return self.data.qpos[self.qpos]

    @property
    def rates(self):
        return self.data.qvel[self.dofs]

    def pose(self, link):
        body = self.body(link)
        return body.xpos.copy(), body.xmat.reshape(3, 3).copy()

    def twist(self, link):
        jacobian = np.zeros((6, self.model.nv))
        body = self.model.body(link).id
        self.mujoco.mj_jacBody(self.model, self.data, jacobian[:3], jacobian[3:], body)
        return jacobian @ self.data.qvel

    def momentum(self):
        """Mass centre velocity, and angular momentum about the mass centre."""
        self.mujoco.mj_subtreeVel(self.model, self.data)
        base = self.body(self.robot.base)
        return base.subtree_linvel.copy(), base.subtree_angmom.copy()


def two_link_urdf():
    """A 24 kg planar robot with continuous joints, 1 m of reach and no wheel."""
    body = (
        '<link name="{}"><inertial><origin xyz="{} 0 0"/><mass value="{}"/>'
        '<inertia ixx="{i}" iyy="{i}" izz="{i}" ixy="0" ixz="0" iyz="0"/></inertial></link>'
    )
    joint = (
        '<joint name="{}" type="{}"><parent link="{}"/><child link="{}"/><origin xyz="{} 0 0"/>'
        '<axis xyz="0 0 1"/><limit effort="20" velocity="4"/></joint>'
    )
    parts = [
        body.format("base", 0, 20, i=0.8),
        body.format("upper", 0.3, 2.5, i=0.08),
        body.format("lower", 0.2, 1.5, i=0.02),
        '<link name="tip"/>',
        joint.format("shoulder", "continuous", "base", "upper", 0.2),
        joint.format("elbow", "continuous", "upper", "lower", 0.6),
        joint.format("mount", "fixed", "lower", "tip", 0.4),
    ]
    return f'<robot name="two_link">{"".join(parts)}</robot>'
