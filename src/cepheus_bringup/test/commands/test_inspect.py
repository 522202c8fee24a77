"""`cepheus inspect`, and the robot that a bag carries. The data are made up."""

import numpy as np
import pytest

from cepheus_bringup.cli import main
from ff_dynamics import FreefloatError, load_robot
from ff_identification.experiment.recorder import Recorder
from ff_identification.logs.carried_robot import carried_robot
from recordings import EPOCH, Messages


@pytest.fixture
def robot(tmp_path):
    (tmp_path / "lab.yaml").write_text("robot: cepheus_2025\nmocap: {latency: 0.012}")
    return load_robot(tmp_path / "lab.yaml", quiet=True)


def recorded(folder, robot, carried=None):
    """Two seconds, in which mocap pauses for 0.3 s."""
    bag, recorder = Messages(), Recorder(folder, carried)
    for step in range(200):
        time = step / 100
        bag.joints(
            EPOCH + time, EPOCH + time, robot.joint_names, np.full(len(robot.joints), time / 4)
        )
        if not 100 < step < 130:
            turn = [0, 0, np.sin(time / 9), np.cos(time / 9)]
            bag.pose(EPOCH + time, EPOCH + time, [1, time / 50, 0], turn)
    for time, topic, message in bag.rows:
        kind = message.__msgtype__
        recorder.write(topic, kind, round(time * 1e9), bag.store.serialize_cdr(message, kind))
    recorder.close()
    return folder


def inspect(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["inspect", *map(str, arguments)])
    assert stop.value.code == 0
    return " ".join(capsys.readouterr().out.split())


def test_a_bag_carries_its_robot(robot, tmp_path):
    bag, older = recorded(tmp_path / "a", robot, robot), recorded(tmp_path / "b", robot)
    found, path = carried_robot([older, bag])
    assert path == bag
    for name in ("urdf", "drives", "sections", "wheel_names", "tip", "planar", "locked_names"):
        assert getattr(found, name) == getattr(robot, name)
    assert carried_robot([older]) is None
    with pytest.raises(FreefloatError, match="different robots"):
        carried_robot([bag, recorded(tmp_path / "c", robot, load_robot())])


def test_roles_rates_gaps_and_plots(robot, tmp_path, capsys):
    bag = recorded(tmp_path / "run", robot, robot)
    said = inspect(capsys, bag, "--out", tmp_path / "out")
    assert f"'{robot.name}', which {bag} carries" in said
    assert "/mocap/pose base pose 171 100 1 0.30 s at 1.00 s" in said
    assert "A fit gets 2.0 s: 200 samples of the joints, 171 poses." in said
    page = (tmp_path / "out" / "report.html").read_text()
    assert page.count("<img") == 2
    assert str(tmp_path) not in page
    assert "as --robot gives it" in inspect(capsys, bag, "--robot", "cepheus", "--no-report")


def test_a_log_that_a_fit_refuses(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("time,elbow,force\n0,1,5\n0.5,2,7\n1,3,6\n")
    said = inspect(capsys, tmp_path / "a.csv", "--out", tmp_path / "out")
    assert "elbow elbow 3 2 0 1 to 3 force 3 2 0 5 to 7" in said
    assert "lacks the position of shoulder" in said
    assert "A fit refuses this" in (tmp_path / "out" / "report.html").read_text()
