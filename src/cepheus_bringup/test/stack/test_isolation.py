"""A simulation must never drive a robot. Here a node that has a robot's topics stands for one."""

import os
import signal
import subprocess
import sys
import threading
from dataclasses import replace

import pytest
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from cepheus_bringup.stack.isolation import require_solitude
from cepheus_bringup.stack.stacks import STACKS
from ff_dynamics import FreefloatError
from ff_ros import topics
from live import CEPHEUS, Probe, Running, wait_for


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


SPEAKER = """
import sys, rclpy
from std_msgs.msg import String
rclpy.init()
node = rclpy.create_node(sys.argv[1])
node.create_subscription(String, "talk", lambda message: print(message.data), 10)
talk = node.create_publisher(String, "talk", 10)
node.create_timer(0.05, lambda: talk.publish(String(data=f"heard {sys.argv[1]}")))
rclpy.spin(node)
"""


@pytest.mark.live
@pytest.mark.patient
def test_a_robot_is_found_that_shows_only_with_its_next_announcement(domain, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
    stack = replace(STACKS["control"].build({}), claimed=("/talk",))
    with Running(sys.executable, "-c", SPEAKER, "robot", domain=domain, quiet=True) as robot:
        robot.await_output("heard robot")
        robot.process.send_signal(signal.SIGSTOP)
        threading.Timer(3.0, robot.process.send_signal, [signal.SIGCONT]).start()
        with pytest.raises(FreefloatError, match="already publishes /talk"):
            require_solitude(stack)


@pytest.mark.live
@pytest.mark.patient
def test_static_peers_on_both_sides_do_not_lead_a_simulation_to_another_host(
    two_hosts, domain, monkeypatch
):
    """A bystander with the user's own settings shows that the way is open, and for how long."""
    (here, there), _ = two_hosts
    for name in [name for name in os.environ if name.startswith(("FAST", "SKIP_DEFAULT"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")  # inside the namespaces
    monkeypatch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
    monkeypatch.setenv("ROS_STATIC_PEERS", "192.0.2.2")

    def speaker(host, name, **environment):
        words = (*host, sys.executable, "-c", SPEAKER, name)
        return Running(*words, domain=domain, quiet=True, **environment)

    elsewhere = {"ROS_STATIC_PEERS": "192.0.2.1", "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
    with speaker(here, "simulation", **STACKS["control"].build({}).environment) as simulation:
        simulation.await_output("heard simulation")
        with speaker(there, "robot", **elsewhere) as robot, speaker(here, "bystander"):
            wait_for(lambda: robot.output.count("heard bystander") > 20, "the bystander")
    assert "heard simulation" not in robot.output
    assert "heard robot" not in simulation.output
