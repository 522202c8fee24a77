from dataclasses import asdict

import pytest

from cepheus_bringup.client.tuned_file import save_tuned
from ff_controllers.settings import ControllerSettings
from ff_dynamics import FreefloatError, load_robot

OWN = "robot: arm.urdf\ndrives: {elbow: {backlash_deg: 0.5}}\ncontroller: {kp: 3, law: pd}\n"


@pytest.fixture
def own(tmp_path):
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab" / "arm.urdf").write_text(load_robot().urdf)
    (file := tmp_path / "lab" / "arm.yaml").write_text(OWN)
    return file


def running(robot, **settings):
    return asdict(ControllerSettings(**settings)) | {"robot": str(robot)}


def settings_in(file):
    return load_robot(file).settings("controller", ControllerSettings())


def test_it_undoes_the_robots_own_values_and_moves_with_its_folder(own, tmp_path):
    values = running(own, damping_ratio=0.1 + 0.2, start_enabled=False)
    save_tuned(own.parent / "runs" / "tuned.yaml", values, False)
    moved = own.parent.rename(tmp_path / "elsewhere")
    assert settings_in(moved / "runs" / "tuned.yaml") == ControllerSettings(damping_ratio=0.1 + 0.2)


def test_replacing_the_running_robots_own_file_keeps_its_model(own):
    with pytest.raises(FreefloatError, match="exists already"):
        save_tuned(own, running(own, kd=2), False)
    assert own.read_text() == OWN
    save_tuned(own, running(own, kd=2), True)
    assert settings_in(own) == ControllerSettings(kd=2)
    assert load_robot(own).drives[1].backlash_deg == 0.5


def test_files_that_would_not_load_are_refused(own):
    (outer := own.with_name("outer.yaml")).write_text("robot: arm.yaml")
    with pytest.raises(FreefloatError, match="builds on"):
        save_tuned(own, running(outer), True)
    with pytest.raises(FreefloatError, match=r"must end in \.yaml"):
        save_tuned(own.with_name("arm.urdf"), running(outer), True)
    assert own.read_text() == OWN
