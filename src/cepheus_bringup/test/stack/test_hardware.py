"""What a controller manager is told, for URDF files as labs have them."""

import logging
import xml.etree.ElementTree as ET

import pytest

from cepheus_bringup.stack import ros2_control
from cepheus_bringup.stack.hardware import hardware_of
from cepheus_bringup.stack.options import TOPIC_BASED_SYSTEM, StackOptions
from cepheus_bringup.stack.stacks import STACKS
from ff_dynamics import FreefloatError, load_robot
from lab_hardware import GRIPPER, JOINTS, TRANSMISSION, block, lab_robot

SENSOR = '<ros2_control name="ft" type="sensor"><hardware><plugin>lab/Ft</plugin></hardware>'
SENSOR += '<sensor name="ft"/></ros2_control>'
MIMIC = ('<child link="forearm"', '<mimic joint="shoulder"/><child link="forearm"')


@pytest.fixture
def told(tmp_path, caplog):
    caplog.set_level(logging.INFO)

    def describe(added, settings="", edit=("", ""), **options):
        robot = load_robot(lab_robot(tmp_path, added, settings, edit), quiet=True)
        hardware = hardware_of(robot, StackOptions(**{"backend": "hardware"} | options))
        return ET.fromstring(hardware.urdf)

    return describe


def plugins(root):
    return [each.text for each in root.findall("ros2_control/hardware/plugin")]


def values(root, place="hardware"):
    return {each.get("name"): each.text for each in root.findall(f"ros2_control/{place}/param")}


def commanded(root):
    return tuple(each.get("name") for each in root.findall("ros2_control/joint[command_interface]"))


def test_a_bare_urdf_gets_a_block_that_suits_the_robot_and_the_plugin(told):
    root = told("")
    assert (plugins(root), commanded(root)) == ([TOPIC_BASED_SYSTEM], JOINTS)
    assert values(root)["trigger_joint_command_threshold"] == "-1"
    root = told("", hardware_plugin="lab/Arm", hardware_parameters="port='<a> b'")
    assert (plugins(root), values(root)) == (["lab/Arm"], {"port": "<a> b"})


@pytest.mark.parametrize("plugin", ["", "lab/Arm"])
def test_a_labs_blocks_are_used_as_they_are(told, caplog, plugin):
    own = [block("lab/Arm", inside=TRANSMISSION), SENSOR]
    root = told("".join(own), hardware_plugin=plugin)
    found = [ET.tostring(each) for each in root.findall("ros2_control")]
    assert [ET.canonicalize(each, strip_text=True) for each in found] == [
        ET.canonicalize(each, strip_text=True) for each in own
    ]
    assert "Using the URDF's own <ros2_control> block 'lab' (lab/Arm)" in caplog.text


def test_given_parameters_change_or_join_the_labs(told):
    root = told(block("lab/Arm", port="a", baud="9600"), hardware_parameters="port=b id=3")
    assert values(root) == {"port": "b", "baud": "9600", "id": "3"}


def test_another_plugin_inherits_the_joints_and_transmissions_of_all_blocks(told, caplog):
    own = block("lab/A", JOINTS[:1], TRANSMISSION, port="a") + block("lab/B", JOINTS[1:])
    root = told(own + SENSOR, hardware_plugin="new/Arm")
    assert (plugins(root), commanded(root), values(root)) == (["lab/Ft", "new/Arm"], JOINTS, {})
    assert values(root, "joint[@name='elbow']") == {"can_id": "elbow"}
    assert root.find("ros2_control[@name='freefloat']/transmission") is not None
    assert "new/Arm takes the place of" in caplog.text


@pytest.mark.parametrize(
    ("own", "options", "note"),
    [
        (block("lab/Arm") + SENSOR, {"backend": "sim_ros2_control"}, "loads no hardware"),
        (block("gz_ros2_control/GazeboSimSystem"), {}, "it needs Gazebo"),
        (block("lab/Arm"), {"driver": "cepheus"}, "nothing of it is kept"),
    ],
    ids=["simulation", "gazebo", "driver"],
)
def test_a_block_that_must_not_load_is_left_out_aloud(told, caplog, own, options, note):
    root = told(own, **options)
    assert (plugins(root), commanded(root)) == ([TOPIC_BASED_SYSTEM], JOINTS)
    assert note in caplog.text


def test_a_labs_topic_based_system_passes_on_zeros_and_keeps_upstreams_default_topics(told, caplog):
    own = block(TOPIC_BASED_SYSTEM, joint_states_topic="in", trigger_joint_command_threshold="0.1")
    assert values(told(own, namespace="lab")) == {
        "joint_states_topic": "/lab/in",
        "joint_commands_topic": "/robot_joint_commands",
        "trigger_joint_command_threshold": "-1",
    }
    assert "is set to -1" in caplog.text


def test_a_mimic_joint_gets_no_command_interface(told):
    assert commanded(told(GRIPPER)) == JOINTS
    root = told(GRIPPER + block("lab/Arm", (*JOINTS, "left_finger", "right_finger")))
    assert commanded(root) == (*JOINTS, "left_finger")
    assert root.find("ros2_control/joint[@name='right_finger']/state_interface") is not None


def test_a_joint_that_is_said_to_have_a_motor_is_no_mimic(told, caplog):
    root = told("", "locked: []", MIMIC)
    assert (commanded(root), root.find("joint/mimic")) == (JOINTS, None)
    assert "'elbow' is not locked" in caplog.text


@pytest.mark.parametrize(
    ("own", "options", "cause"),
    [
        (block("lab/Arm", JOINTS[:2]), {}, "gives 'reaction_wheel' no <command_interface"),
        (block("lab/Arm").replace('"effort"', '"velocity"'), {}, 'name="effort"/>'),
        (block("lab/Arm").replace('"position"', '"angle"'), {}, 'name="position"/>'),
        (block("lab/Arm", (*JOINTS, "wrist")), {}, "lists 'wrist'"),
        (block("a", JOINTS[:1]) + block("b", JOINTS[1:]), {"hardware_parameters": "x=1"}, "apart"),
        ("", {"controller_manager": "/cm", "hardware_plugin": "lab/Arm"}, "leave out"),
        ("", {"controller_manager": "/cm", "backend": "sim"}, "for backend hardware"),
        ("", {"controller_manager": "my manager"}, "no ROS node name"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_what_cannot_work_is_refused_before_the_start(told, own, options, cause):
    with pytest.raises(FreefloatError, match=cause):
        told(own, **options)


@pytest.mark.parametrize(
    ("given", "topic"),
    [
        ({}, "/lab/robot_joint_commands"),
        ({"remap": "robot_joint_commands:=/motors"}, "/motors"),
        ({"remap": "/lab/robot_joint_commands:=motors"}, "/lab/motors"),
        ({"hardware_parameters": "joint_commands_topic=a", "remap": "a:=/b"}, "/b"),
    ],
)
def test_the_watchdog_zeroes_the_topic_that_the_driver_is_sent(monkeypatch, given, topic):
    monkeypatch.setattr(ros2_control, "require", lambda *_: None)
    stack = STACKS["control"].build({"backend": "hardware", "namespace": "lab", **given})
    named = {each.executable: each for each in stack.processes}
    urdf = ET.fromstring(named["robot_state_publisher"].parameters["robot_description"])
    assert values(urdf)["joint_commands_topic"] == topic
    assert named["watchdog"].remappings["robot_joint_commands"] == topic
