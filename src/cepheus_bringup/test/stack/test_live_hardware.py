"""A lab's own block and its own controller manager, in real ros2_control with mock hardware."""

import signal
from contextlib import ExitStack

import pytest
import yaml
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from cepheus_bringup.stack.ros2_control import BROADCASTER, EFFORT_CONTROLLER, prefix_of
from ff_ros import topics
from lab_hardware import GRIPPER, JOINTS, TRANSMISSION, block, lab_robot
from live import CEPHEUS, Probe, Running, is_alive, wait_for

pytestmark = [pytest.mark.live, pytest.mark.usefixtures("ros2_control")]
MOCK = "mock_components/GenericSystem"  # It reports each command back as the state.
CONTROL = (*CEPHEUS, "control", "--backend=hardware", "--law=pd", "--momentum-source=parameter")


def efforts_at_the_hardware(probe):
    seen = probe.watch(JointState, topics.JOINT_STATES)
    wait_for(lambda: seen, "joint states")
    return lambda: dict(zip(seen[-1][1].name, seen[-1][1].effort, strict=True))


def push_with_the_elbow(probe):
    efforts = efforts_at_the_hardware(probe)
    probe.await_state("off")
    assert probe.enable().success
    probe.await_state("running")
    probe.move_joints(shoulder=0.0, elbow=0.02)
    wait_for(lambda: efforts()["elbow"] > max(abs(efforts()["reaction_wheel"]), 1e-5), "a torque")
    return efforts


def test_the_urdfs_own_block_runs_with_its_transmission_and_its_gripper(domain, tmp_path):
    own = block(MOCK, (*JOINTS, "left_finger", "right_finger"), TRANSMISSION)
    words = (*CONTROL, "--robot", lab_robot(tmp_path, GRIPPER + own), "--namespace=lab")
    words += ("--remap=effort_controller/commands:=/torques",)
    with Probe(domain, "lab") as probe, Running(*words, domain=domain) as stack:
        commands = probe.watch(Float64MultiArray, "/torques")
        assert "left_finger" in push_with_the_elbow(probe)()
    assert f"Using the URDF's own <ros2_control> block 'lab' ({MOCK})" in stack.output
    assert not any(commands[-1][1].data)


@pytest.fixture
def lab(domain, tmp_path):
    """Its manager runs, and knows an `effort_controller` with the joints in another order."""
    lab_robot(tmp_path, block(MOCK))
    nodes = {
        "robot_state_publisher": {"robot_description": (tmp_path / "lab.urdf").read_text()},
        "controller_manager": {
            "update_rate": 200,
            "broadcaster.type": BROADCASTER,
            "effort_controller.type": EFFORT_CONTROLLER,
        },
        "effort_controller": {"joints": list(reversed(JOINTS))},
    }
    file = tmp_path / "manager.yaml"
    file.write_text(yaml.dump({name: {"ros__parameters": each} for name, each in nodes.items()}))

    def program(package, name, *words):
        return Running(prefix_of(package) / "lib" / package / name, *words, domain=domain)

    with ExitStack() as running:
        for name in (("robot_state_publisher",) * 2, ("controller_manager", "ros2_control_node")):
            running.enter_context(program(*name, "--ros-args", "--params-file", file))
        yield lambda *words: program("controller_manager", "spawner", *words)


def controllers(probe):
    from controller_manager_msgs.srv import ListControllers

    name = "/controller_manager/list_controllers"
    listed = probe.call(ListControllers, name, ListControllers.Request()).controller
    return {each.name: each.state for each in listed}


def test_a_running_manager_is_joined_and_left_as_it_was(domain, lab):
    words = (*CONTROL, "--controller-manager=/controller_manager")
    with Probe(domain) as probe:
        for theirs in (["effort_controller", "--inactive"], ["broadcaster"]):
            with lab(*theirs) as spawner:
                assert spawner.finish() == 0
            before, probe.status = controllers(probe), {}
            with Running(*words, domain=domain) as stack:
                efforts = push_with_the_elbow(probe)
                assert ("freefloat_states" in controllers(probe)) == ("broadcaster" not in before)
                stack.process.send_signal(
                    signal.SIGKILL if "broadcaster" in before else signal.SIGINT
                )
                wait_for(lambda stack=stack: not any(map(is_alive, stack.pids.values())), "its end")
            assert "ros2_control_node" not in stack.pids
            assert controllers(probe) == before
        assert not any(efforts().values())

        with lab("effort_controller") as spawner:
            assert spawner.finish() == 0
        with Running(*words, domain=domain) as stack:
            assert stack.finish() == 1
        assert "'effort_controller' commands 'shoulder'" in stack.lines[-1]
        assert list(stack.pids) == ["attach"]
        assert controllers(probe) == {"effort_controller": "active", "broadcaster": "active"}
