"""`simulate` as a script calls it."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cepheus_bringup.scenarios.scenario import read_scenario
from cepheus_bringup.scenarios.simulation import simulate
from ff_common.files import read_yaml
from ff_controllers import LAWS, Gains
from ff_dynamics import Drive, FreefloatError, load_robot
from geared import with_arm_drives

EXAMPLE = Path(__file__).parents[4] / "examples" / "cepheus_geared.yaml"
ROBOT = load_robot("cepheus")
MOVE = {"robot": ROBOT, "duration": 0.5, "goal": {"joints_deg": [10, 20], "move_time": 0.4}}


def test_the_geared_example_arrives_only_with_the_drive_layer():
    """The error is the links', so half of the play of 0.9° remains."""
    content = read_yaml(EXAMPLE) | {"duration": 4}
    late = {
        law: np.degrees(simulate(content, law).figures()["final_error"]) for law in content["laws"]
    }
    assert late["pdc_amc"] < 0.5 < 0.6 < late["pd"]


def test_a_path_a_mapping_and_a_scenario_give_the_same(tmp_path):
    path = tmp_path / "move.yaml"
    path.write_text("duration: 0.5\ngoal: {joints_deg: [10, 20], move_time: 0.4}\n")
    first, *others = (simulate(each) for each in (str(path), MOVE, read_scenario(path)))
    assert repr(first) == "Trace(PdcAmc, 101 rows, 0.5 s)"
    assert_allclose(first.columns()["torque_elbow"], first.torques[:, 1])
    for other in others:
        assert_allclose(other.torques, first.torques)


def test_a_law_by_name_or_of_ones_own():
    class Mine(LAWS["pd"]):
        pass

    named = simulate(read_scenario(MOVE | {"per_law": {"pd": {"natural_frequency": 5}}}), "pd")
    assert_allclose(simulate(MOVE, Mine(Gains(5))).torques, named.torques)
    for law, reason in ((Mine, "an object such as"), ("pid", "No law 'pid'"), ("tjc", "needs tip")):
        with pytest.raises(FreefloatError, match=reason):
            simulate(MOVE, law)


@pytest.mark.parametrize(
    "change", [{"sim": {"ideal": True}}, {"sim": {"friction": False}}], ids=str
)
def test_a_plant_without_friction_gets_no_compensation(change):
    rubbing = with_arm_drives(ROBOT, Drive(coulomb_friction=0.1, viscous_friction=0.02))
    plain, described = (simulate(MOVE | change | {"robot": each}) for each in (ROBOT, rubbing))
    assert_allclose(described.torques, plain.torques, atol=1e-9)


def test_continuous_time_has_no_integral_action():
    with pytest.raises(FreefloatError, match="needs a loop rate"):
        simulate(MOVE | {"rate": 0, "controller": {"integral_gain": 1}})


def test_it_loads_neither_matplotlib_nor_ros():
    script = (
        "import sys, cepheus_bringup.scenarios.simulation;"
        "assert not {'matplotlib', 'rclpy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
