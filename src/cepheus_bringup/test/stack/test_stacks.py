import xml.etree.ElementTree as ET

import pytest

from cepheus_bringup.stack.options import StackOptions
from cepheus_bringup.stack.ros2_control import description
from cepheus_bringup.stack.stacks import STACKS
from ff_dynamics import FreefloatError, load_robot
from ff_ros import transport


@pytest.mark.parametrize("name", STACKS)
@pytest.mark.parametrize("backend", ["sim", "external"])
def test_every_stack_has_a_watchdog_and_only_a_simulated_one_is_kept_on_this_host(
    name, backend, monkeypatch, tmp_path
):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.2")
    stack = STACKS[name].build({"backend": backend, "law": "pd"})
    assert "watchdog" in [process.executable for process in stack.processes]
    kept = transport.environment(isolated=True)
    assert (kept.items() <= stack.environment.items()) == (backend == "sim")


def test_only_the_simulator_is_told_of_the_plant():
    stack = STACKS["identify"].build({"plant": "secret.urdf"})
    assert [each.executable for each in stack.processes if "secret" in str(each)] == ["sim"]


def test_without_ros2_control_it_says_what_to_install(monkeypatch):
    monkeypatch.setenv("AMENT_PREFIX_PATH", "")
    with pytest.raises(FreefloatError, match="apt install ros-jazzy-controller-manager"):
        STACKS["control"].build({"backend": "hardware"})


def test_the_ros2_control_block_suits_the_robot_and_the_plugin():
    robot = load_robot("cepheus_2025")
    block = ET.fromstring(description(robot, StackOptions(backend="hardware"))).find("ros2_control")
    assert tuple(joint.get("name") for joint in block.findall("joint")) == robot.joint_names
    assert block.find("hardware/param[@name='trigger_joint_command_threshold']").text == "-1"
    own = StackOptions(
        backend="hardware", hardware_plugin="lab/Arm", hardware_parameters="port='<a> b'"
    )
    hardware = ET.fromstring(description(robot, own)).find("ros2_control/hardware")
    assert [each.text for each in hardware] == ["lab/Arm", "<a> b"]


@pytest.mark.parametrize(("sim", "compensation"), [("", None), ("ideal=true", (0.0,))])
def test_friction_that_the_simulated_plant_lacks_is_not_compensated(sim, compensation):
    stack = STACKS["control"].build({"robot": "cepheus_2025", "sim": sim})
    assert stack.processes[-1].parameters.get("friction_compensation") == compensation
