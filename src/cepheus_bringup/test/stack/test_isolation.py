"""A simulation must never drive a robot. Here a node that has a robot's topics stands for one."""

import subprocess

import pytest
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from cepheus_bringup.stack.isolation import require_solitude
from cepheus_bringup.stack.stacks import STACKS
from ff_dynamics import FreefloatError
from ff_ros import topics
from live import CEPHEUS, Probe, Running


@pytest.mark.parametrize("name", STACKS)
def test_a_middleware_that_cannot_be_kept_on_this_host_is_refused(name, monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")
    with pytest.raises(FreefloatError, match="Under rmw_zenoh_cpp a simulation cannot"):
        STACKS[name].build({})
    assert STACKS[name].build({"allow_network": True}).claimed
    assert not STACKS[name].build({"backend": "external"}).claimed


def test_with_nobody_in_its_domain_a_simulation_does_not_wait(monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "19")  # No test has this one.
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: pytest.fail("it has looked"))
    require_solitude(STACKS["control"].build({}))


@pytest.mark.live
@pytest.mark.patient
@pytest.mark.parametrize("starter", ["cepheus", "launch"])
def test_no_process_starts_on_the_topics_of_a_robot(request, domain, starter):
    words = (*CEPHEUS, "control", "--namespace=lab", "--remap=joint_states:=encoders")
    if starter == "launch":
        arguments = ("control.launch.py", "namespace:=lab", "remap:=joint_states:=encoders")
        words = (*request.getfixturevalue("ros2_launch"), *arguments)
    with Probe(domain, "lab") as robot:
        robot.node.create_publisher(JointState, "encoders", 1)
        with Running(*words, domain=domain) as stack:
            assert stack.finish(60) == 1
    assert "/lab/probe already publishes /lab/encoders" in stack.output
    assert not stack.pids


@pytest.mark.live
@pytest.mark.patient
def test_it_runs_beside_another_namespace_and_ends_when_a_robot_comes_to_its_own(domain):
    with Probe(domain, "twin") as robot:
        robot.node.create_publisher(JointState, f"/{topics.JOINT_STATES}", 1)
        robot.watch(Float64MultiArray, topics.COMMANDS)
        words = ("control", "--namespace=twin", "--pace=lockstep")
        with Running(*CEPHEUS, *words, domain=domain) as stack:
            robot.await_state("running")
            robot.node.create_publisher(JointState, topics.JOINT_STATES, 1)
            assert stack.finish(60) == 1
    assert "Another robot has appeared on /twin/joint_states" in stack.lines[-1]
