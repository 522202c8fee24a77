"""Robot files as labs have them give the plain robot."""

import numpy as np
import pytest

from ff_dynamics import FreefloatError, State, Tip, load_robot
from robots import sample_data

PLAIN = load_robot("cepheus")
BODY = '<inertial><mass value="{0}"/><inertia ixx="{1}" iyy="{1}" izz="{1}"/></inertial>'


def link(name, mass=0):
    return f'<link name="{name}">{BODY.format(mass, mass * 1e-4) if mass else ""}</link>'


def joint(name, kind, parent, child, axis="0 0 1", extra=""):
    return (
        f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
        f'<axis xyz="{axis}"/><limit lower="-1" upper="1" effort="9" velocity="9"/>{extra}</joint>'
    )


def load(folder, *parts, urdf=PLAIN.urdf, settings=""):
    (folder / "a.urdf").write_text(urdf.replace("</robot>", "".join(parts) + "</robot>"))
    (folder / "a.yaml").write_text(f"robot: a.urdf\n{settings}")
    return load_robot(folder / "a.yaml")


def assert_alike(robot, plain=PLAIN, tolerance=1e-9):
    for name in ("joint_names", "wheel_names", "base", "tip", "planar"):
        assert getattr(robot, name) == getattr(plain, name)
    found, wanted = (State.of(r, [0.3, 0.9, 0], [1, -1, 50], momentum=0.2) for r in (robot, plain))
    assert found.bias == pytest.approx(wanted.bias, rel=tolerance)
    assert Tip(found).jacobian == pytest.approx(Tip(wanted).jacobian, rel=tolerance)


def slides_and_yaw(world="world", mass=0):
    return (
        *(link(name, mass) for name in (world, "sx", "sy")),
        joint("x", "prismatic", world, "sx", "1 0 0"),
        joint("y", "prismatic", "sx", "sy", "0 1 0"),
        joint("yaw", "continuous", "sy", "base"),
    )


@pytest.mark.parametrize(("world", "mass"), [("world", 0), ("world", 0.01), ("table", 0.01)])
def test_a_chain_to_the_world_is_no_arm(tmp_path, world, mass):
    assert_alike(load(tmp_path, *slides_and_yaw(world, mass)))


def test_six_joints_to_the_world_are_no_arm(tmp_path):
    names, axes = ["map", *"abcde", "base"], ["1 0 0", "0 1 0", "0 0 1"] * 2
    kinds = ["prismatic"] * 3 + ["revolute"] * 3
    chain = [joint(f"j{i}", kinds[i], *names[i : i + 2], axes[i]) for i in range(6)]
    assert_alike(load(tmp_path, *map(link, names[:-1]), *chain))


def test_a_gantry_on_a_real_base_stays_an_arm(tmp_path):
    assert len(load(tmp_path, *slides_and_yaw("bus", 20)).arm) == 5


def test_a_world_that_would_float_is_refused(tmp_path):
    with pytest.raises(FreefloatError, match="ties the robot to 'world'"):
        load(tmp_path, link("world", 1), joint("pivot", "revolute", "world", "base"))


@pytest.mark.parametrize(
    "mount", [slides_and_yaw(), (link("world"), joint("table", "planar", "world", "base"))]
)
def test_a_planar_mount_makes_the_base_planar_whatever_the_arm(tmp_path, mount):
    spatial = load_robot("nanos2017_spatial").urdf
    assert load(tmp_path, *mount, urdf=spatial).planar
    assert not load(tmp_path, *mount, urdf=spatial, settings="planar: false").planar


def test_a_mount_in_another_plane_is_refused(tmp_path):
    with pytest.raises(FreefloatError, match="another plane"):
        load(tmp_path, link("world"), joint("table", "planar", "world", "base", "1 0 0"))


@pytest.mark.parametrize(
    ("names", "mimic"), [("ab", ""), ("ab", '<mimic joint="a"/>'), (["jaw"], ""), (["gripper"], "")]
)
def test_a_gripper_is_held_still_and_is_not_the_tip(tmp_path, names, mimic):
    parts = [link(f"{name}_link", 1e-6) for name in names]
    for name, extra in zip(names, ("", mimic), strict=False):
        far = f'<origin xyz="0.3 0 0"/>{extra}'
        parts.append(joint(name, "revolute", "forearm", f"{name}_link", "1 0 0", far))
    robot = load(tmp_path, *parts)
    assert_alike(robot, tolerance=1e-4)
    assert robot.with_inertials({}).locked_names == tuple(names)
    assert f'name="{names[0]}" type="revolute"' in robot.urdf
    assert len(load(tmp_path, *parts, settings="locked: []").arm) == 2 + len(names)


def test_any_joint_can_be_locked_at_its_limit_nearest_to_zero(tmp_path):
    urdf = PLAIN.urdf.replace('lower="-0.92"', 'lower="0.9"')
    robot = load(tmp_path, urdf=urdf, settings="locked: [elbow]\ntip: tip")
    found, wanted = State.of(robot, [0.3, 0]), State.of(PLAIN, [0.3, 0.9, 0])
    assert Tip(found).position == pytest.approx(Tip(wanted).position)
    with pytest.raises(FreefloatError, match="'elbw'"):
        load(tmp_path, settings="locked: [elbw]")


def test_a_linkage_is_refused(tmp_path):
    with pytest.raises(FreefloatError, match="mimics 'elbow', and linkages"):
        load(
            tmp_path,
            link("c", 1),
            joint("j", "revolute", "tip", "c", extra='<mimic joint="elbow"/>'),
        )


@pytest.mark.parametrize(("soft", "expected"), [((-0.5, 9), (-0.5, 1.33)), ((0, 0), (-1.33, 1.33))])
def test_soft_limits_apply(tmp_path, soft, expected):
    tag = '<safety_controller k_velocity="9" soft_lower_limit="{}" soft_upper_limit="{}"/>'
    robot = load(tmp_path, urdf=PLAIN.urdf.replace("</joint>", tag.format(*soft) + "</joint>", 1))
    assert (robot.lower[0], robot.upper[0]) == expected
    assert 'lower="-1.33"' in robot.urdf


def test_pi_typed_as_314_leaves_the_robot_planar(tmp_path):
    before, _, after = PLAIN.urdf.partition('name="elbow"')
    after = after.replace('rpy="0 0 0"', 'rpy="3.14 0 0"', 1).replace('"0 0 1"', '"0 0 -1"', 1)
    assert_alike(load(tmp_path, urdf=before + 'name="elbow"' + after))


def test_a_spatial_robots_rounded_angles_stay(tmp_path):
    urdf = load_robot("nanos2017_spatial").urdf.replace(str(np.pi / 2), "1.57")
    assert '"1.57 0 0"' in load(tmp_path, urdf=urdf).urdf


def test_an_unresolved_find_says_how_to_resolve_it(tmp_path):
    (tmp_path / "a.xacro").write_text(
        '<robot name="a" xmlns:xacro="http://www.ros.org/wiki/xacro">'
        '<xacro:include filename="$(find my_arm)/urdf/arm.xacro"/></robot>'
    )
    with pytest.raises(FreefloatError, match=r"\$\(find my_arm\) cannot be resolved. Source"):
        load_robot(tmp_path / "a.xacro")


@pytest.mark.parametrize(
    "name", ["gripper", "virtual_base", "virtual_base_with_mass", "rounded_pi"]
)
def test_the_sample_files(name):
    plain = load_robot(sample_data("runs/two_links/cad.urdf"))
    tolerance = 0.03 if name == "gripper" else 1e-9  # Its fingers have 1 % of the forearm's mass.
    assert_alike(load_robot(sample_data(f"cases/{name}.urdf")), plain, tolerance)
