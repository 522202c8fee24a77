from dataclasses import replace

import numpy as np
import pytest

from ff_dynamics import Drive, FreefloatError, Tip, load_robot
from geared import LAB, GearedMujoco
from robots import random_robot, random_state, two_link_urdf

DRAKE = """<transmission name="t"><joint name="elbow"/><actuator name="m">
<drake:gear_ratio value="{}"/><drake:rotor_inertia value="2e-6"/></actuator></transmission>"""


def with_heavy_rotors(robot, seed):
    rng = np.random.default_rng(seed)
    turning = [robot.joints[i].name for i in robot.arm if robot.joints[i].kind != "prismatic"]
    ratios = rng.uniform(20, 100, len(turning)) * rng.choice([-1, 1], len(turning))
    return robot.with_drives({n: Drive(r, 2e-4) for n, r in zip(turning, ratios, strict=True)})


@pytest.mark.parametrize("seed", range(5))
def test_rotors_act_as_bodies_of_their_own_do_in_mujoco(seed):
    robot = with_heavy_rotors(random_robot(seed), seed)
    state, world = random_state(robot, seed), GearedMujoco(robot)
    world.set(state)
    free = [2] if robot.planar else slice(None)
    assert world.momentum()[1][free] == pytest.approx(state.momentum[free], abs=1e-6)
    tip = Tip(state, pose=True)
    assert world.twist(robot.tip)[tip.axes] == pytest.approx(tip.velocity, abs=1e-8)
    wanted = np.random.default_rng(seed).normal(size=len(robot.joints))
    assert world.accelerations(state.torque_for(wanted)) == pytest.approx(wanted, abs=5e-3)


def test_published_reflected_inertia_and_spin():
    assert LAB.armature == pytest.approx(0.035, abs=5e-4)
    assert LAB.spin == pytest.approx(1.9e-4, abs=5e-6)
    measured = replace(LAB, rotor_inertia=0, reflected_inertia=LAB.armature)
    assert measured.spin == pytest.approx(LAB.spin)
    assert replace(measured, gear_ratio=0).spin == 0


def write_urdf(folder, ratio=160, namespace=""):
    text = two_link_urdf().replace("</robot>", DRAKE.format(ratio) + "</robot>")
    text = text.replace("<limit", '<dynamics friction="0.1" damping="0.02"/><limit')
    (folder / "arm.urdf").write_text(text.replace("<robot ", f"<robot {namespace} "))
    return folder / "arm.urdf"


@pytest.mark.parametrize("namespace", ["", 'xmlns:drake="drake.mit.edu"'])
def test_the_urdf_gives_friction_and_drake_rotors(tmp_path, namespace):
    robot = load_robot(write_urdf(tmp_path, namespace=namespace))
    rubbing = Drive(coulomb_friction=0.1, viscous_friction=0.02)
    assert robot.drives == (rubbing, replace(rubbing, gear_ratio=160, rotor_inertia=2e-6))
    assert "<drake:gear_ratio" in robot.urdf


def test_robot_files_change_drives_key_by_key(tmp_path):
    write_urdf(tmp_path)
    (tmp_path / "a.yaml").write_text("robot: arm.urdf\ndrives: {elbow: {backlash_deg: 0.9}}")
    (tmp_path / "b.yaml").write_text("robot: a.yaml\ndrives: {elbow: {reflected_inertia: 4e-2}}")
    robot = load_robot(tmp_path / "b.yaml")
    assert robot.drives[1] == Drive(160, 0, 0.04, 0.1, 0.02, 0.9)
    assert robot.with_inertials({}).drives == robot.drives


@pytest.mark.parametrize(
    ("drives", "cause"),
    [
        ("{elbw: {gear_ratio: 5}}", "'elbw'. This robot has: shoulder, elbow"),
        ("{elbow: {ratio: 5}}", "drives.elbow.ratio"),
        ("{elbow: 5}", "'drives.elbow' must hold"),
        ("{elbow: {coulomb_friction: -1}}", "drives.elbow.coulomb_friction must lie"),
        ("{elbow: {rotor_inertia: 1e-6, reflected_inertia: 1}}", "not both"),
    ],
)
def test_a_wrong_drive_is_named(tmp_path, drives, cause):
    write_urdf(tmp_path)
    (tmp_path / "a.yaml").write_text(f"robot: arm.urdf\ndrives: {drives}")
    with pytest.raises(FreefloatError, match=cause):
        load_robot(tmp_path / "a.yaml")


def test_a_wrong_drake_tag_is_named(tmp_path):
    with pytest.raises(FreefloatError, match='<drake:gear_ratio value="many">'):
        load_robot(write_urdf(tmp_path, ratio="many"))
