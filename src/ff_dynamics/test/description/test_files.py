import pytest

from ff_common.files import read_yaml
from ff_dynamics import FreefloatError, load_robot
from ff_dynamics.motion.trajectory_table import read_trajectory

CLEAN = "robot: cepheus\nsim:\n  tilt_deg: 0.01\n"


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(" ", "\xa0").encode(),
        CLEAN.replace("0.01", "0.01  # κλίση, in °").encode("cp1253"),
    ],
    ids=["unicode-text", "pasted", "comment-in-a-code-page"],
)
def test_yaml_as_people_save_it(tmp_path, saved):
    (tmp_path / "a.yaml").write_bytes(saved)
    assert read_yaml(tmp_path / "a.yaml") == {"robot": "cepheus", "sim": {"tilt_deg": 0.01}}


@pytest.mark.parametrize(
    ("saved", "cause"),
    [
        (CLEAN.replace("  ", "\t").encode(), "line 3: use spaces"),
        (f"# °\n{CLEAN}tip: χέρι".encode("cp1253"), "line 5 is in an unknown encoding"),
    ],
)
def test_yaml_that_cannot_be_understood_names_the_line(tmp_path, saved, cause):
    (tmp_path / "a.yaml").write_bytes(saved)
    with pytest.raises(FreefloatError, match=cause):
        read_yaml(tmp_path / "a.yaml")


def test_a_urdf_with_a_comment_in_a_code_page(tmp_path):
    robot = load_robot()
    text = robot.urdf.replace("</robot>", "<!-- 90°,\n ώμος --></robot>")
    (tmp_path / "a.urdf").write_bytes(text.encode("cp1253", "replace"))
    assert load_robot(tmp_path / "a.urdf").joint_names == robot.joint_names


def test_a_trajectory_says_which_rows_it_leaves_out(tmp_path, caplog):
    (tmp_path / "a.csv").write_text("Time,Shoulder,Elbow\n1,0,0\n2,,0.1\n3,0.2,0.2\n")
    assert read_trajectory(tmp_path / "a.csv", load_robot())["time"].tolist() == [0, 2]
    assert "1 of 3 rows lack" in caplog.text
