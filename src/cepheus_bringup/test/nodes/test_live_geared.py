"""`check`, `identify` and `control` on geared joints, over real DDS. All robots are simulated."""

import json

import numpy as np
import pytest

from ff_dynamics import load_robot
from geared import randomly_geared
from geared_runs import backend, holding_error_deg, identification_error, robot_file
from live import CEPHEUS, ExternalRobot, Running, wait_for
from robots import perturbed

pytestmark = [pytest.mark.live, pytest.mark.patient]
CEPHEUS_2017 = load_robot("cepheus")


def test_check_names_a_reversed_motor_and_fails(domain, tmp_path):
    with ExternalRobot(domain, CEPHEUS_2017, lockstep=True, listeners=2) as robot:
        robot.motors = np.diag([1, -1, 1])
        with Running(*CEPHEUS, "check", *backend(True), "--out", tmp_path, domain=domain) as stack:
            assert stack.finish() == 1
        assert not robot.torque.any()
    assert stack.lines[-1].startswith("error: 'elbow' is reversed")
    assert "Fix: Turn the joint by hand" in stack.output
    result = json.loads((tmp_path / "result.json").read_text())
    assert [each["kind"] for each in result["findings"]] == ["reversed"]
    assert not (tmp_path / "checked.yaml").exists()


def test_a_controller_does_not_probe_until_its_task_is_there(domain):
    words = ("check", "--part", "robot", "--pace", "lockstep", "--backend", "external")
    with ExternalRobot(domain, CEPHEUS_2017, lockstep=True) as robot:
        with Running(*CEPHEUS, *words, domain=domain):
            wait_for(lambda: "its task" in robot.status.get("message", ""), "the controller")
            robot.run(0.6)
        assert not any(torque.any() for _, torque in robot.commands)


def test_from_a_urdf_with_ratio_and_rotor_it_identifies_and_then_holds(domain, tmp_path):
    plant = randomly_geared(CEPHEUS_2017, seed=0)
    links = perturbed(CEPHEUS_2017, 0, 0.25, 0.3)
    prior = robot_file(tmp_path, links, plant, ("gear_ratio", "rotor_inertia"))
    assert identification_error(domain, prior, plant, tmp_path / "out") < 0.01
    assert holding_error_deg(domain, tmp_path / "out" / "identified.yaml", plant) < 0.05
