import logging

import numpy as np
import pytest

from ff_dynamics import Configuration, FreefloatError, load_robot
from ff_dynamics.description.loading import PRESETS
from robots import sample_data

URDF = load_robot("cepheus").urdf


def load(tmp_path, text, name="robot.urdf"):
    (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_robot(tmp_path / name)


@pytest.mark.parametrize("preset", PRESETS)
def test_presets_load_and_only_the_unphysical_ones_warn(preset, caplog):
    robot = load_robot(preset)
    inertia = Configuration(robot, np.full(len(robot.joints), 0.4)).inertia
    assert np.linalg.eigvalsh(inertia)[0] > 0
    assert ("triangle inequality" in caplog.text) == (preset in ("nanos2012_spatial", "dlr_lwr"))
    assert len(caplog.records) == (preset in ("nanos2012_spatial", "dlr_lwr"))


def test_guesses_are_logged_and_can_be_overridden(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    robot = load(tmp_path, URDF)
    assert (robot.wheel_names, robot.tip, robot.planar) == (("reaction_wheel",), "tip", True)
    assert caplog.text.count("Guessed") == 3
    robot = load(tmp_path, "robot: robot.urdf\nwheels: []\ntip: forearm\nplanar: no", "r.yaml")
    assert (robot.wheel_names, robot.tip, robot.planar) == ((), "forearm", False)
    assert caplog.text.count("Guessed") == 3


@pytest.mark.parametrize(
    "saved",
    [
        URDF.encode("utf-8-sig"),
        URDF.encode("utf-16"),
        ("\n\n" + URDF).replace("\n", "\r\n").encode(),
        URDF.replace('"1.0"?>', '"1.0" encoding="ISO-8859-1"?><!-- 5° -->').encode("latin-1"),
    ],
    ids=["bom", "utf16", "crlf", "latin1"],
)
def test_a_file_as_editors_save_it_gives_the_same_robot(tmp_path, saved):
    assert load(tmp_path, saved).urdf == URDF


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (URDF[:400], "not well-formed XML"),
        ("", "not well-formed XML"),
        ("<sdf/>", "not a URDF"),
        (URDF.replace('<child link="forearm"', '<child link="farm"'), "missing link, 'farm'"),
        (URDF.replace('"0.083"', '"0,083"'), "link 'upper_arm' has <mass value=\"0,083\">"),
        (URDF.replace('"0.083"', '"-0.083"'), "negative mass"),
        (URDF.replace('"0.083"', '"nan"'), "not a number"),
        (URDF.replace('izz="0.000346"', 'izz="-1"'), "negative principal inertia"),
        (URDF.replace('"elbow"', '"shoulder"'), "2 joints named 'shoulder'"),
        (URDF.replace('"continuous"', '"ball"'), "has type 'ball'"),
        (URDF.replace('axis xyz="0 0 1"', 'axis xyz="0 0 0"'), "zero axis"),
        (URDF.replace('lower="-1.33"', 'lower="2"'), "above its upper"),
        (URDF.replace("</robot>", '<link name="loose"/></robot>'), "base, loose"),
        (URDF.replace('"9.551"', '"0"'), "has no mass"),
        (URDF.replace("</robot>", "<xacro:nothing/></robot>"), "xacro failed"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_a_broken_urdf_gives_one_line_with_the_cause(tmp_path, capfd, text, cause):
    with pytest.raises(FreefloatError) as error:
        load(tmp_path, text)
    assert cause in str(error.value)
    assert "robot.urdf" in str(error.value)
    assert "\n" not in str(error.value)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("robot: cepheus\nwheels: [elbw]", "No joint 'elbw'. This robot has: shoulder, elbow"),
        ("robot: cepheus\nplaner: true", "No key 'planer'"),
        ("robot: cepheus\ntip: a\ntip: b", "line 3: 'tip' is repeated"),
        ("robot: cephus", "Choose from: cepheus"),
        ("robot: r.yaml", "names itself"),
        ("robot: gone.urdf", "No such file"),
        ("tip: a", "lacks 'robot:'"),
        ("robot: cepheus\nformat_version: 2", "this release reads 1"),
    ],
)
def test_a_bad_yaml_file_names_the_cause(tmp_path, text, cause):
    with pytest.raises(FreefloatError, match=cause):
        load(tmp_path, text, "r.yaml")


def test_repairs_are_announced_and_survive_saving(tmp_path, caplog):
    text = URDF.replace('lower="-1.33" upper="1.33" effort="4.3"', 'effort="0"').replace(
        "</robot>",
        '<link name="world"/><joint name="float" type="floating">'
        '<parent link="world"/><child link="base"/></joint></robot>',
    )
    robot = load(tmp_path, text)
    assert "'shoulder' has no position or effort limit" in caplog.text
    assert "Root link 'world'" in caplog.text
    assert (robot.base, robot.upper[0], robot.effort_limit[0]) == ("base", np.inf, np.inf)
    assert load(tmp_path, robot.urdf).urdf == robot.urdf


@pytest.mark.parametrize(
    ("name", "joints", "warning"),
    [
        ("cepheus_lab", 5, "'reaction_wheel' moves but has no inertia"),
        ("SC_3DoF", 3, "'Joint_1' has no position"),
        ("2_iiwa_base", 14, "inertia but no mass"),
        ("SSRMS_Canadarm2", 7, "Mesh files are absent"),
    ],
)
def test_public_urdf_files_load_with_warnings(name, joints, warning, caplog):
    robot = load_robot(sample_data(f"urdf/{name}.urdf"))
    assert np.linalg.eigvalsh(Configuration(robot, np.full(joints, 0.4)).inertia)[0] > 0
    assert warning in caplog.text
