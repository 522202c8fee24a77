"""`hil`, over real DDS. All robots here are simulated."""

import numpy as np
import pinocchio as pin
import pytest
from geometry_msgs.msg import PoseStamped, WrenchStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from ff_dynamics import Configuration
from ff_dynamics.description.mocap import pose_numbers
from ff_dynamics.mechanics.rotations import from_quaternion
from ff_ros import messages, topics
from ff_sim.hil.carrier import Carrier
from live import CEPHEUS, Probe, Running, wait_for
from robots import Mujoco, random_robot

pytestmark = pytest.mark.live


@pytest.mark.patient
def test_fed_positions_alone_the_attitude_after_a_closed_loop_is_mujocos(domain, tmp_path):
    robot = random_robot(1)
    (tmp_path / "robot.urdf").write_text(robot.urdf)
    world, samples = Mujoco(robot, step=0.0025), []
    for time in np.arange(0, 6, 0.005):
        samples.append((1000 + time, world.positions))
        angle = 2 * np.pi * min(time / 5, 1) - np.sin(2 * np.pi * min(time / 5, 1))
        wanted = np.array([np.sin(angle), 1 - np.cos(angle), np.sin(2 * angle) / 2])
        world.step(
            Configuration(robot, world.positions).inertia
            @ (900 * (wanted - world.positions) - 60 * world.rates),
            2,
        )
    true = world.pose("base")[1]
    assert np.abs(world.positions).max() < 1e-6
    assert np.degrees(np.linalg.norm(pin.log3(true))) > 1

    words = ("hil", "--backend", "external", "--robot", tmp_path / "robot.urdf")
    with Probe(domain) as probe, Running(*CEPHEUS, *words, domain=domain) as stack:
        poses = probe.watch(PoseStamped, topics.BASE_POSE)
        wait_for(lambda: probe.node.count_publishers(topics.BASE_POSE), "the node")
        kept = [sample for index, sample in enumerate(samples) if index % 11 != 5]
        for count, (time, positions) in enumerate(kept, 1):
            probe.send(
                topics.JOINT_STATES,
                messages.joint_state(time, robot.joint_names, position=positions),
            )
            wait_for(lambda count=count: len(poses) > count - 30, "the poses")
        wait_for(lambda: len(poses) == len(kept), "a pose for each sample")
        assert list(stack.pids) == ["hil"]
    assert messages.seconds(poses[-1][1].header.stamp) == pytest.approx(kept[-1][0])
    assert (
        np.degrees(
            np.linalg.norm(pin.log3(from_quaternion(pose_numbers(poses[-1][1])[3:]) @ true.T))
        )
        < 0.02
    )


@pytest.mark.parametrize("starter", ["cepheus", "launch"])
def test_the_simulated_rig_moves_its_carrier_and_stops_it_before_a_limit(request, domain, starter):
    words = (*CEPHEUS, "hil", "--robot", "dlr_lwr")
    if starter == "launch":
        words = (*request.getfixturevalue("ros2_launch"), "hil.launch.py", "robot:=dlr_lwr")
    carrier = Carrier.load("kuka_like")
    with Probe(domain) as probe, Running(*words, domain=domain) as stack:
        poses, joints = (
            probe.watch(PoseStamped, topics.BASE_POSE),
            probe.watch(JointState, topics.CARRIER_STATES),
        )
        commands = probe.watch(Float64MultiArray, topics.CARRIER_COMMANDS)
        probe.await_state("running")
        goal = np.array(probe.status["tip_goal"].split(), dtype=float)
        goal[:3] += [0.05, 0.1, 0.05]
        probe.send(
            topics.TARGET_POSE, messages.pose_stamped(0, goal[:3], from_quaternion(goal[3:]))
        )
        count = len(poses)
        wait_for(lambda: len(poses) > count + 600, "the move")
        assert float(probe.status["tip_error"]) < 1e-3
        first, last = pose_numbers(poses[0][1]), pose_numbers(poses[-1][1])
        assert np.linalg.norm(last[:3] - first[:3]) > 0.005
        assert carrier.base_pose(np.array(joints[-1][1].position)).translation == pytest.approx(
            last[:3], abs=1e-4
        )

        assert probe.set("law", "pdc_amc").successful
        push = WrenchStamped()
        push.wrench.force.z = -30.0
        wait_for(
            lambda: probe.send(topics.TIP_WRENCH, push) or "Stopping the carrier" in stack.output,
            "the stop",
        )
        probe.await_state("fault")
        assert "The carrier neared" in probe.status["fault"]
        assert carrier.obstacle(np.array(commands[-1][1].data)) == ""
