"""`identify`, over real DDS. All robots here are simulated."""

import json
import time

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from cepheus_bringup.stack.stacks import AS_BUILT
from ff_dynamics import load_robot
from ff_identification import read_log
from ff_identification.experiment.design import Designer
from ff_identification.experiment.excitation import ExcitationSettings
from live import CEPHEUS, ExternalRobot, Running
from recordings import worst_error
from robots import perturbed

pytestmark = pytest.mark.live
PRIOR = load_robot("cepheus")


def error_of(out, plant):
    return worst_error(load_robot(out / "identified.yaml"), plant)


@pytest.mark.patient
def test_the_default_run_prints_its_result_and_leaves_a_standard_bag(domain, tmp_path):
    with Running(*CEPHEUS, "identify", domain=domain, cwd=tmp_path) as stack:
        assert stack.finish() == 0
    assert list(stack.pids) == ["watchdog", "sim", "controller", "experiment"]
    assert stack.output.count("π1 coupling_cos") == 1
    (out,) = (tmp_path / "results").iterdir()
    assert worst_error(PRIOR, load_robot(AS_BUILT)) > 0.1
    assert error_of(out, load_robot(AS_BUILT)) < 0.01
    result = json.loads((out / "result.json").read_text())
    assert result["simulated"]
    assert result["drives"]["elbow"]["coulomb_friction"]["truth"] == 0.07
    assert "Truth" in stack.output
    assert (out / "report.html").exists()
    assert (out / "robot.urdf").read_text() == PRIOR.urdf
    with AnyReader([out / "bag"]) as bag:
        assert set(bag.topics) == {
            "/joint_states",
            "/mocap/pose",
            "/effort_controller/commands",
            "/freefloat/robot",
        }
        assert bag.topics["/joint_states"].msgcount > 6000
    # It makes the motion that is designed for gears, on which validation.md rests.
    designer = Designer(PRIOR, PRIOR.settings("experiment", ExcitationSettings()))
    designed = designer.family.excitation(designer.quick()).arm.position
    made = read_log(out / "bag", PRIOR).positions[:, PRIOR.arm]
    for extreme in (np.min, np.max):
        assert extreme(made, axis=0) == pytest.approx(extreme(designed, axis=0), abs=0.03)


@pytest.mark.patient
@pytest.mark.long
def test_a_designed_excitation_identifies_a_plant_in_a_namespace(domain, tmp_path):
    plant = perturbed(PRIOR, seed=7)
    (tmp_path / "plant.urdf").write_text(plant.urdf)
    design = ("excite", "--duration", 6, "--starts", 1, "--wheel-speed", -100, "--out", "design")
    run = (
        "identify",
        "--trajectory",
        "design",
        "--plant",
        "plant.urdf",
        "--no-probe",
        "--namespace",
        "lab",
        "--out",
        "run",
    )
    for words in (design, run):
        with Running(*CEPHEUS, *words, domain=domain, cwd=tmp_path) as command:
            assert command.finish() == 0
    assert error_of(tmp_path / "run", plant) < 0.01


def test_against_another_simulator_in_wall_time_without_velocities_and_with_pauses(
    domain, tmp_path
):
    plant = perturbed(PRIOR, seed=3)
    words = ("identify", "--backend", "external", "--duration", 8, "--out", tmp_path)
    with (
        ExternalRobot(domain, plant, latency=0.008) as robot,
        Running(*CEPHEUS, *words, domain=domain) as stack,
    ):
        stack.await_output("Exciting")
        for name in ("controller", "experiment", "watchdog"):
            time.sleep(1.5)
            stack.pause(0.35, name)
        assert int(robot.fresh_status()["pauses"]) > 0
        assert stack.finish() == 0
        assert not robot.torque.any()
    assert error_of(tmp_path, plant) < 0.01


@pytest.mark.patient
@pytest.mark.parametrize("command", ["identify", "control"])
def test_without_sensor_data_it_ends_in_one_line(domain, tmp_path, command):
    words = (command, "--backend", "external", "--sensor-timeout", 1)
    with Running(*CEPHEUS, *words, domain=domain, cwd=tmp_path) as stack:
        assert stack.finish() == 1
    assert stack.lines[-1].startswith("error: No ")
    assert "/joint_states" in stack.lines[-1]
    assert "Traceback" not in stack.output
    assert not any(tmp_path.iterdir())


@pytest.mark.patient
def test_a_broken_plant_ends_in_one_line(domain, tmp_path):
    (tmp_path / "plant.urdf").write_text(PRIOR.urdf[:900])
    with Running(
        *CEPHEUS, "identify", "--plant", "plant.urdf", domain=domain, cwd=tmp_path
    ) as stack:
        assert stack.finish() == 1
    assert "plant.urdf: is not well-formed XML" in stack.lines[-1]


@pytest.mark.patient
def test_the_launch_file_does_the_same_and_exits(ros2_launch, domain, tmp_path):
    with Running(*ros2_launch, "identify.launch.py", f"out:={tmp_path}", domain=domain) as stack:
        assert stack.finish() == 0
    assert "π1 coupling_cos" in stack.output
    assert "process has died" not in stack.output
    assert error_of(tmp_path, load_robot(AS_BUILT)) < 0.01
    assert (tmp_path / "report.html").exists()


def test_the_launch_file_fails_when_the_run_does(ros2_launch, domain, tmp_path):
    words = ("identify.launch.py", "backend:=external", "sensor_timeout:=1")
    with Running(*ros2_launch, *words, domain=domain, cwd=tmp_path) as stack:
        assert stack.finish() == 1
    assert "No data came from" in stack.output


def test_through_a_real_controller_manager(ros2_launch, ros2_control, domain, tmp_path):
    words = ("identify.launch.py", "backend:=sim_ros2_control", f"out:={tmp_path}")
    with Running(*ros2_launch, *words, domain=domain) as stack:
        assert stack.finish() == 0
    assert "ros2_control_node" in stack.pids
    assert error_of(tmp_path, load_robot(AS_BUILT)) < 0.01
