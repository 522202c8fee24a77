"""What an earlier release stored still loads, and fits to the same values."""

import json
from pathlib import Path

import pytest

from ff_dynamics import load_robot
from ff_identification import fit, read_log
from ff_identification.parameters.regressor import Regressor
from ff_identification.results.summary import summary

FOLDER = Path(__file__).parent / "data" / "format_1"
STORED = json.loads((FOLDER / "result.json").read_text())


def test_the_stored_model_and_result_load():
    robot = load_robot(FOLDER / "identified.yaml")
    assert STORED["format_version"] == 1
    assert Regressor(robot).prior == pytest.approx([p["estimate"] for p in STORED["parameters"]])
    assert robot.sections["mocap"]["latency"] == 0.00806
    assert "inertia(base)" in summary(STORED)


@pytest.mark.parametrize("source", ["cepheus", FOLDER / "robot.urdf"])
def test_the_stored_bag_fits_to_the_stored_values(source):
    robot = load_robot(source)
    result = fit(robot, read_log(FOLDER, robot))
    for key in ("parameters", "mass_centre"):
        for found, stored in zip(getattr(result, key), STORED[key], strict=True):
            assert found.name == stored["name"]
            assert found.value == pytest.approx(stored["estimate"], abs=1e-6 * stored["scale"])
            assert found.deviation == pytest.approx(stored["standard_deviation"], rel=0.05)
    assert not any(drive.play or drive.armature for drive in result.robot.drives)
    assert result.warnings == []
