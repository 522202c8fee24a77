"""The commands that need no ROS."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from cepheus_bringup.cli import COMMANDS, main
from ff_common.tables import read_table, write_table
from ff_dynamics import Robot, load_robot
from recordings import as_columns, run_experiment, sensed

EXAMPLES = Path(__file__).parents[4] / "examples"


@pytest.fixture
def cepheus(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize("command", COMMANDS)
def test_help(cepheus, command):
    status, text, _ = cepheus(command, "--help")
    assert status == 0
    assert COMMANDS[command] in " ".join(text.split())


def test_fit_writes_its_files_keeps_names_as_text_and_never_overwrites(cepheus, tmp_path):
    robot = Robot(
        load_robot().urdf.replace('"forearm"', '"&lt;b&gt;$x_$"').replace('"elbow"', '"=elbow"')
    )
    (tmp_path / "robot.urdf").write_text(robot.urdf)
    write_table(tmp_path / "run.csv", as_columns(sensed(run_experiment(robot, duration=6)), robot))
    status, text, _ = cepheus("fit", "run.csv", "--robot", "robot.urdf", "--out", "out")
    assert status == 0
    assert re.search(r"Prior +Estimate +± 95 %", text)
    page = (tmp_path / "out" / "report.html").read_text()
    assert "&lt;b&gt;$x_$" in page
    assert "<b>" not in page
    assert set(re.findall(r'(?:src|href)="(\w+):', page)) == {"data"}
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    status, _, error = cepheus("fit", "run.csv", "--robot", "robot.urdf", "--out", "out")
    assert (status, "already holds result.json" in error) == (1, True)
    assert before == {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}


def test_simulate_compares_laws_on_simulated_sensors(cepheus, tmp_path):
    assert (
        cepheus(
            "simulate", EXAMPLES / "cepheus_spinning.yaml", "--law", "pd", "pdc_amc", "--out", "out"
        )[0]
        == 0
    )
    laws = json.loads((tmp_path / "out" / "result.json").read_text())["laws"]
    assert laws["pdc_amc"]["final_error"] < laws["pd"]["final_error"] / 10
    series = read_table(tmp_path / "out" / laws["pd"]["series"])
    assert list(series)[:7] == ["time", "shoulder", "elbow", "reaction_wheel", "x", "y", "yaw"]
    assert (tmp_path / "out" / "report.html").read_text().count("<img") == 3


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("fit", "gone.csv"), "gone.csv: No such file"),
        (("fit", "a.csv", "--robot", "cephus"), "Choose from: cepheus"),
        (("fit", "a.csv", "--map", "elbw=q2"), "elbw"),
        (("fit", "a.csv", "--method", "best"), "No method 'best'"),
        (("identify", "--robot", "nanos2017_planar"), "no wheel"),
        (("identify", "--sim", "drag=0"), "No setting 'sim.drag'"),
        (("identify", "--wheel-speed", "900"), "limited to 400"),
        (("control", "--law", "pid"), "Choose from: pd"),
        (("control", "--kp", "1", "2", "3"), "kp needs 2 values"),
        (("control", "--backend", "external", "--plant", "x.urdf"), "for a simulator"),
        (("park", "--robot", "nanos2017_spatial"), "planar robot"),
        (("excite", "--duration", "soon"), "must be a finite number"),
        (("simulate", EXAMPLES / "example1_planar.yaml", "--law", "tjc"), "needs tip"),
        (("plan", "cartesian", "--start", "0.5,0", "--goal", "2,0"), "it passes 2.000 m from"),
        (("fly",), "invalid choice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_wrong_input_ends_in_one_line_and_writes_nothing(cepheus, tmp_path, words, cause):
    status, _, error = cepheus(*words)
    assert status != 0
    assert cause in error
    assert error.count("\n") == 1
    assert not any(tmp_path.iterdir())


def test_offline_commands_import_no_ros():
    modules = [
        f"cepheus_bringup.commands.{name}" for name in ("fit", "excite", "simulate", "stack")
    ]
    code = f"import sys, {', '.join(modules)}; sys.exit('rclpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_attitudes_prints_only_json(cepheus, tmp_path):
    words = "--robot nanos2012_planar --start 2 0 --goal -1 1.5 --margin 5 --json"
    status, text, _ = cepheus("attitudes", *words.split())
    assert status == 0
    assert json.loads(text)["admissible_deg"]["elbow_positive"][0] == pytest.approx(
        [0, 80.4], abs=0.15
    )
    assert not any(tmp_path.iterdir())


def test_attitudes_says_when_the_path_is_out_of_reach(cepheus):
    words = "--robot nanos2012_planar --start 20 0 --goal 2 0 --json"
    result = json.loads(cepheus("attitudes", *words.split())[1])
    assert result["admissible_deg"] == {"elbow_positive": [], "elbow_negative": []}
    assert "passes 20.000 m from the mass centre" in result["cause"]


@pytest.mark.parametrize(("robot", "warns"), [("cepheus", False), ("cepheus_2025", True)])
def test_workspace_warns_of_a_redundant_arm(cepheus, tmp_path, robot, warns):
    assert cepheus("workspace", "--robot", robot, "--out", "out")[0] == 0
    for name in ("result.json", "report.html"):
        assert ("can miss singularities" in (tmp_path / "out" / name).read_text()) == warns


def test_a_plan_can_be_read_back_and_costs_less_energy_than_interpolation(cepheus, tmp_path):
    move = (
        "--start-deg",
        *["-20", "-40", "0", "-60", "180", "180", "0"],
        "--goal-deg",
        "-120,50,0,-60,180,180,0",
    )
    assert cepheus("plan", "three-phase", "--robot", "ets7_like", *move, "--out", "plan")[0] == 0
    assert (
        cepheus("energy", "plan", "--robot", "ets7_like", "--grid", 10, "--out", "energy")[0] == 0
    )
    planned = json.loads((tmp_path / "plan" / "result.json").read_text())["moves"]
    costs = json.loads((tmp_path / "energy" / "result.json").read_text())["trajectories"]
    assert list(planned) == [
        "this plan",
        "joint interpolation",
        "inverse Jacobian",
        "transpose Jacobian",
    ]
    assert costs["plan"]["total"] == pytest.approx(planned["this plan"]["energy_sum"], rel=0.01)
    assert costs["plan"]["total"] < costs["plan, by joint interpolation"]["total"] / 2


def test_an_inspection_counts_the_wrists_drift_against_the_plan(cepheus, tmp_path):
    words = "--robot ets7_like --start-deg 90,-30,0,-70,180,-30,0 --rotate-deg=-30,0,0 --duration 4"
    assert cepheus("plan", "inspection", *words.split(), "--out", "look")[0] == 0
    result = json.loads((tmp_path / "look" / "result.json").read_text())
    misses = {name: move["tip_miss"] for name, move in result["moves"].items()}
    assert misses["this plan"] == pytest.approx(result["wrist_travel"], rel=0.01)
    assert misses["inverse Jacobian"] < misses["this plan"] / 5
