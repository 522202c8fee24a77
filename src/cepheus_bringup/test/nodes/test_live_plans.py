"""Plans and reactionless control on the live stack. All robots here are simulated."""

import re
from pathlib import Path

import numpy as np
import pytest
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import PoseStamped, Transform, Vector3
from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from ff_dynamics import State, Tip, load_robot
from ff_dynamics.description.mocap import pose_numbers
from ff_dynamics.mechanics.rotations import from_quaternion, yaw_of
from ff_dynamics.motion.trajectory import Sample
from ff_ros import messages, topics
from live import CEPHEUS, Probe, Running, wait_for

pytestmark = pytest.mark.live
WITH_WHEEL = Path(__file__).parents[4] / "examples" / "nanos2012_with_wheel.xacro"
FAST = ("--pace", "lockstep")


def run(*words, domain, cwd):
    with Running(*CEPHEUS, *words, domain=domain, cwd=cwd) as command:
        return command.finish(), command.output


def tip_from_mass_centre(robot, states, poses):
    rotation = from_quaternion(pose_numbers(poses[-1][1])[3:])
    return Tip(State.of(robot, states[-1][1].position, rotation_base_to_world=rotation)).position[
        :2
    ]


@pytest.mark.patient
def test_a_path_that_fails_from_150_degrees_is_completed_after_the_planned_turn(domain, tmp_path):
    path = (
        "plan",
        "cartesian",
        "--robot",
        WITH_WHEEL,
        "--start",
        2,
        0,
        "--goal",
        -1,
        1.5,
        "--margin",
        20,
    )
    path += ("--attitude-deg", 150, "--elbow", "positive", "--duration", 10)
    status, output = run(*path, "--out", "failed", domain=domain, cwd=tmp_path)
    assert status == 1
    assert re.search(r"turns singular at .* nearest start that works is --attitude-deg", output)
    assert run(*path, "--nearest", "--out", "plan", domain=domain, cwd=tmp_path)[0] == 0

    sim = "start_pose=0,0,2.618 start_deg=30,60 tilt_deg=0 drag_time=0 table_size=[]"
    words = ("control", "--robot", WITH_WHEEL, "--law", "tjc_amc", "--sim", sim, *FAST)
    with Probe(domain) as probe, Running(*CEPHEUS, *words, domain=domain):
        status, output = run("execute", "plan", domain=domain, cwd=tmp_path)
        assert (status, "Turning the base" in output) == (0, True)
        states, poses = (
            probe.watch(JointState, topics.JOINT_STATES),
            probe.watch(PoseStamped, topics.MOCAP),
        )
        wait_for(lambda: states and poses, "the robot's state")
        tip = tip_from_mass_centre(load_robot(WITH_WHEEL), states, poses)
        assert np.linalg.norm(tip - [-1, 1.5]) < 0.02
        assert probe.status["state"] == "running"


@pytest.mark.patient
@pytest.mark.long
def test_a_plan_with_momentum_starts_as_the_spinning_base_passes_its_attitude(domain, tmp_path):
    path = (
        "plan",
        "cartesian",
        "--robot",
        WITH_WHEEL,
        "--start",
        2,
        0,
        "--goal",
        0,
        1.8,
        "--momentum",
        60,
    )
    assert (
        run(
            *path,
            "--attitude-deg",
            10,
            "--duration",
            8,
            "--out",
            "plan",
            domain=domain,
            cwd=tmp_path,
        )[0]
        == 0
    )
    words = (
        "control",
        "--robot",
        WITH_WHEEL,
        "--law",
        "computed_torque",
        "--sim",
        "rate=100 tilt_deg=0 drag_time=0 table_size=[]",
    )
    with Probe(domain) as probe, Running(*CEPHEUS, *words, *FAST, domain=domain):
        states, poses = (
            probe.watch(JointState, topics.JOINT_STATES),
            probe.watch(PoseStamped, topics.MOCAP),
        )
        assert run("execute", "plan", domain=domain, cwd=tmp_path)[0] == 0
    # Afterwards the tip circles through the goal anyhow, so it is the path's middle that tells.
    at_time = {round(100 * messages.seconds(row[1].header.stamp)): row for row in states}
    robot, misses = load_robot(WITH_WHEEL), []
    for pose in poses:
        if state := at_time.get(round(100 * messages.seconds(pose[1].header.stamp))):
            misses.append(np.linalg.norm(tip_from_mass_centre(robot, [state], [pose]) - [1, 0.9]))
    assert min(misses) < 0.03


@pytest.mark.patient
def test_a_reactionless_move_turns_the_base_ten_times_less_than_a_plain_one(domain):
    words = ("control", "--law", "reactionless", "--sim", "tilt_deg=0", *FAST)
    with (
        Probe(domain) as probe,
        Running(*CEPHEUS, *words, domain=domain),
    ):
        states, poses = (
            probe.watch(JointState, topics.JOINT_STATES),
            probe.watch(PoseStamped, topics.MOCAP),
        )
        probe.await_state("running")

        def move(goal):
            """How far the joints went, and how far the base turned at most."""
            first, start = len(poses) - 1, np.array(states[-1][1].position[:2])
            probe.move_joints(shoulder=goal[0], elbow=goal[1])
            sent = len(poses)
            wait_for(lambda: len(poses) > sent + 350, "the move")
            yaws = [
                yaw_of(from_quaternion(pose_numbers(message)[3:])) for _, message in poses[first:]
            ]
            return np.linalg.norm(states[-1][1].position[:2] - start), np.ptp(yaws)

        size, reaction = move([0.0, 1.0])
        assert size > 0.8
        assert probe.set("law", "computed_torque").successful
        plain_size, plain_reaction = move(np.array(states[-1][1].position[:2]) + size / np.sqrt(2))
        assert plain_size == pytest.approx(size, rel=0.05)
        assert reaction < plain_reaction / 10


def long_tip_trajectory(x, y):
    """10 000 points of a sway about a place, over 100 s, serialised."""
    points = [
        MultiDOFJointTrajectoryPoint(
            transforms=[Transform(translation=Vector3(x=x - 0.01 * np.sin(time / 4) ** 2, y=y))],
            time_from_start=messages.stamp_at(time, Duration),
        )
        for time in np.linspace(1, 100, 10_000)
    ]
    return serialize_message(MultiDOFJointTrajectory(points=points))


def test_neither_a_long_trajectory_nor_a_goal_check_stalls_the_loop(domain):
    words = (
        "control",
        "--law",
        "computed_torque",
        "--sim",
        "start_deg=-20,80 start_momentum=0.002 tilt_deg=0",
    )
    with Probe(domain) as probe, Running(*CEPHEUS, *words, domain=domain):
        probe.await_state("running")
        times = np.linspace(0, 60, 6001)
        wave = np.outer(np.sin(times), [0.1, 0.1])
        message = messages.joint_trajectory(
            ["shoulder", "elbow"], times, Sample(np.radians([-20, 80]) + wave, 0 * wave, 0 * wave)
        )
        for point in message.points:
            point.velocities = point.accelerations = []
        probe.send(topics.JOINT_TRAJECTORY, message)
        wait_for(lambda: float(probe.status.get("time_to_goal", 0)) > 50, "the trajectory")
        assert probe.set("law", "tjc_amc").successful
        data = long_tip_trajectory(*map(float, probe.fresh_status()["tip_goal"].split()[:2]))
        commands = probe.watch(Float64MultiArray, topics.COMMANDS)
        wait_for(lambda: commands, "the commands")
        probe.send(topics.CARTESIAN_TRAJECTORY, data, MultiDOFJointTrajectory)
        wait_for(lambda: float(probe.status["time_to_goal"]) > 80, "the tip's trajectory")
        assert np.diff([time for time, each in commands[:] if any(each.data)]).max() < 0.12
        probe.send(
            topics.TARGET_POSE, messages.pose_stamped(0, np.array([-0.4, -0.1, 0]), np.eye(3))
        )
        wait_for(lambda: "The way to the goal is not clear" in probe.status["message"], "the check")
        assert probe.status["state"] == "running"
