"""`control` and `park`, over real DDS. All robots here are simulated."""

from contextlib import suppress

import numpy as np
import pytest

from ff_dynamics import Configuration, State, load_robot
from ff_ros import messages, topics
from live import CEPHEUS, ExternalRobot, Probe, Running, wait_for
from robots import sample_data, two_link_urdf

pytestmark = pytest.mark.live
ROBOT = load_robot("cepheus")
EXTERNAL = (*CEPHEUS, "control", "--backend", "external", "--pace", "lockstep")


@pytest.fixture
def vicon_noise():
    """Real where the sample is at hand; otherwise white noise of the same size."""
    with suppress(pytest.skip.Exception):
        recorded = np.loadtxt(sample_data("vicon_static.csv"), delimiter=",", skiprows=1)[:, 1:]
        return recorded - recorded.mean(axis=0)
    return None


@pytest.mark.patient
def test_a_spinning_cepheus_and_live_tuning(domain, vicon_noise):
    with (
        ExternalRobot(domain, ROBOT, noise=vicon_noise, lockstep=True) as robot,
        Running(*EXTERNAL, "--law", "pdc_amc", domain=domain),
    ):

        def error_after(seconds):
            robot.run(seconds)
            assert robot.status["state"] == "running"
            return np.degrees(
                np.abs(robot.read(lambda world: world.positions[:2]) - [0.7, 1.0]).max()
            )

        robot.await_state("running")
        robot.move_joints(elbow=1.0, shoulder=0.7)
        robot.run(3)
        robot.spin(2.0)
        compensated = error_after(8)
        assert robot.set("law", "pd").successful
        plain = error_after(2.5)
        assert compensated < min(0.05, plain / 10)

        # PD's error is inversely proportional to its stiffness, ω².
        assert robot.set("natural_frequency", 17).successful
        assert error_after(2) == pytest.approx(plain * (12 / 17) ** 2, rel=0.15)
        for name, value, reason in [
            ("natural_frequency", -1, "must lie in 0 to 1000"),
            ("natural_frequency", 500, "unstable"),
            ("damping_ratio", "high", "must be a finite number"),
            ("law", "pid", "Choose from: pd"),
            ("momentum_source", "parameter", "read-only"),
        ]:
            answer = robot.set(name, value)
            assert not answer.successful
            assert reason in answer.reason
        assert robot.set("singularity_margin", "5e-06").successful
        assert robot.set("kp", []).successful
        robot.run(0.5)
        assert (robot.status["law"], robot.status["natural_frequency"]) == ("pd", "17")


@pytest.mark.patient
@pytest.mark.long
def test_tjc_amc_holds_the_tip_of_a_turning_robot(domain, tmp_path, vicon_noise):
    (tmp_path / "robot.urdf").write_text(two_link_urdf())
    model, angles = load_robot(tmp_path / "robot.urdf"), np.radians([-40, 100])
    start = State.of(
        model, angles, momentum=0.1 * Configuration(model, angles).locked_inertia[0, 0]
    )
    words = ("--law", "tjc_amc", "--robot", tmp_path / "robot.urdf")
    with (
        ExternalRobot(domain, model, start, noise=vicon_noise, lockstep=True) as robot,
        Running(*EXTERNAL, *words, domain=domain),
    ):
        robot.await_state("running")
        robot.send(topics.TARGET_POSE, messages.pose_stamped(0, np.array([3.0, 0, 0]), np.eye(3)))
        wait_for(lambda: "unreachable" in robot.status["message"], "the refusal")
        goal = np.array([0.4, 0.55, 0])
        robot.send(topics.TARGET_POSE, messages.pose_stamped(0, goal, np.eye(3)))
        robot.run(25)
        assert np.linalg.norm(robot.read(lambda world: world.pose("tip")[0]) - goal) < 1e-3
        assert robot.status["message"] == "Running."


@pytest.mark.patient
def test_the_sim_stack_takes_every_kind_of_reference_and_shows_them(domain):
    from geometry_msgs.msg import Transform, Vector3
    from rcl_interfaces.srv import DescribeParameters
    from rosgraph_msgs.msg import Clock
    from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint
    from visualization_msgs.msg import MarkerArray

    words = ("control", "--view", "--pace", "lockstep", "--sim", "start_deg=-40,100 tilt_deg=0")
    with Probe(domain) as probe, Running(*CEPHEUS, *words, domain=domain) as stack:
        markers, clock = probe.watch(MarkerArray, topics.MARKERS), probe.watch(Clock, "/clock")
        probe.await_state("running")
        request = DescribeParameters.Request(names=["damping_ratio"])
        (described,) = probe.call(
            DescribeParameters, "controller/describe_parameters", request
        ).descriptors
        assert "Eq. 58" in described.description
        assert described.floating_point_range[0].to_value == 10

        probe.send(topics.WHEEL_SPEEDS, messages.float_array([1000]))
        wait_for(lambda: "limited to 400" in probe.status["refusal"], "the refusal")
        probe.move_joints(elbw=1)
        wait_for(lambda: "No arm joint 'elbw'" in probe.status["refusal"], "the refusal")

        assert probe.set("law", "cartesian_computed_torque").successful
        points = [
            MultiDOFJointTrajectoryPoint(transforms=[Transform(translation=Vector3(x=x, y=0.15))])
            for x in (0.42, 0.44)
        ]
        points[0].time_from_start.sec, points[1].time_from_start.sec = 1, 2
        probe.send(topics.CARTESIAN_TRAJECTORY, MultiDOFJointTrajectory(points=points))

        def drawn(name):
            return messages.xyz(
                next(each for each in markers[-1][1].markers if each.ns == name).points[-1]
            )

        wait_for(
            lambda: markers and np.allclose(drawn("trail")[:2], [0.44, 0.15], atol=1e-3), "the tip"
        )
        assert drawn("goal")[:2] == [0.44, 0.15]
        assert clock
        stack.ctrl_c()
        assert stack.finish() == 0


def test_the_launch_file_holds_a_pose_through_a_real_controller_manager(
    ros2_launch, ros2_control, domain
):
    from sensor_msgs.msg import JointState
    from tf2_msgs.msg import TFMessage

    words = (
        "control.launch.py",
        "backend:=sim_ros2_control",
        "namespace:=lab",
        "view:=true",
        "sim:=start_momentum=0.2",
    )
    with Probe(domain, "lab") as probe, Running(*ros2_launch, *words, domain=domain):
        states, transforms = (
            probe.watch(JointState, topics.JOINT_STATES),
            probe.watch(TFMessage, "/tf"),
        )
        probe.await_state("running")
        probe.move_joints(shoulder=0.5, elbow=1.0)
        wait_for(
            lambda: (
                probe.status["joint_goal"] == "0.5 1" and not float(probe.status["time_to_goal"])
            ),
            "the move",
        )
        count = len(states)
        wait_for(lambda: len(states) > count + 600, "three more seconds")
        held = dict(zip(states[-1][1].name, states[-1][1].position, strict=True))
        assert [held["shoulder"], held["elbow"]] == pytest.approx([0.5, 1.0], abs=2e-3)
        frames = {each.child_frame_id for _, message in transforms for each in message.transforms}
        assert {"base", "forearm"} <= frames
