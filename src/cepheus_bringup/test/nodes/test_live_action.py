"""The FollowJointTrajectory action of a running stack, where control_msgs is installed."""

import pytest
from builtin_interfaces.msg import Duration
from rclpy.action import ActionClient
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from ff_controllers.action.goal import Code
from ff_ros import topics
from live import CEPHEUS, Probe, Running, wait_for

action = pytest.importorskip("control_msgs.action", reason="control_msgs is not on PyPI")
Follow, JointTolerance = (
    action.FollowJointTrajectory,
    pytest.importorskip("control_msgs.msg").JointTolerance,
)
pytestmark = [pytest.mark.live, pytest.mark.patient]
SUCCEEDED, CANCELED, ABORTED = 4, 5, 6


def test_goals_succeed_abort_and_are_rejected_cancelled_and_preempted(domain):
    assert all(getattr(Follow.Result, code.name) == code for code in Code)
    words = ("control", "--pace=lockstep", "--namespace=arm", "--sim=tilt_deg=0 table_size=[]")
    with Probe(domain, "arm") as probe, Running(*CEPHEUS, *words, domain=domain) as stack:
        client, feedback = ActionClient(probe.node, Follow, topics.FOLLOW_JOINT_TRAJECTORY), []
        wait_for(client.server_is_ready, "the action")

        def done(future):
            wait_for(future.done, "the action's answer")
            return future.result()

        def send(seconds, position, joint="elbow", **fields):
            point = JointTrajectoryPoint(
                positions=[position], time_from_start=Duration(sec=seconds)
            )
            trajectory = JointTrajectory(joint_names=[joint], points=[point])
            goal = Follow.Goal(trajectory=trajectory, **fields)
            return done(client.send_goal_async(goal, feedback.append))

        def result(handle):
            answer = done(handle.get_result_async())
            return answer.status, answer.result.error_code, answer.result.error_string

        def under_way(position):
            handle = send(600, position)
            wait_for(lambda: float(probe.status["joint_goal"].split()[1]) == position, "the goal")
            return handle

        assert result(send(3, 0.8))[:2] == (SUCCEEDED, 0)
        assert float(probe.fresh_status()["arm_positions"].split()[1]) == pytest.approx(
            0.8, abs=0.01
        )
        middle = feedback[len(feedback) // 2].feedback
        assert (middle.joint_names, 0 < middle.desired.positions[0] < 0.8) == (["elbow"], True)
        assert middle.actual.positions[0] == pytest.approx(middle.desired.positions[0], abs=0.02)

        assert not send(1, 0.5, joint="wrist").accepted
        status, code, text = result(send(1, 50.0))
        assert (status, code, "outside its limits" in text) == (ABORTED, Code.INVALID_GOAL, True)
        tight = [JointTolerance(name="elbow", position=1e-7)]
        assert result(send(9, 0.2, path_tolerance=tight))[:2] == (ABORTED, -4)
        late = Duration(nanosec=10**8)
        assert result(send(1, 0.6, goal_tolerance=tight, goal_time_tolerance=late))[1] == -5

        first, second = under_way(1.5), under_way(1.4)
        assert result(first)[:2] == (ABORTED, Code.INVALID_GOAL)
        assert done(second.cancel_goal_async()).goals_canceling
        assert result(second)[0] == CANCELED
        wait_for(lambda: float(probe.status["joint_goal"].split()[1]) < 1, "the hold")

        last = under_way(1.5).get_result_async()
        probe.fresh_status()
        stack.ctrl_c()
        assert done(last).status == ABORTED
        assert stack.finish() == 0
