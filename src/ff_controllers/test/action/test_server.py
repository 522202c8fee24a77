"""The action's logic, against the real controller and the plant, in sim time."""

from types import SimpleNamespace

import numpy as np
import pytest
from builtin_interfaces.msg import Duration
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from ff_controllers.action.goal import Code
from ff_controllers.action.server import SILENCE, TICK, Server
from ff_controllers.nodes.reference_messages import follow_joint_trajectory
from ff_controllers.receipts import Receipts
from ff_controllers.status import status_of
from ff_dynamics import FreefloatError, Robot, load_robot
from ff_ros.goal_names import give_name
from ff_ros.messages import stamp_at
from rig import Rig

ROBOT = load_robot("cepheus")


def goal_of(*rows, names=("shoulder", "elbow"), stamp=0.0, path=(), goal=(), late=0.0, **fields):
    """A row is a time and positions. A tolerance is a joint, a position and a velocity."""
    points = [
        JointTrajectoryPoint(
            time_from_start=stamp_at(time, Duration), positions=[*map(float, positions)], **fields
        )
        for time, *positions in rows
    ]
    trajectory = JointTrajectory(joint_names=names, points=points)
    trajectory.header.stamp = stamp_at(stamp)
    path, goal = (
        [SimpleNamespace(name=n, position=p, velocity=v) for n, p, v in each]
        for each in (path, goal)
    )
    return SimpleNamespace(
        trajectory=trajectory,
        path_tolerance=path,
        goal_tolerance=goal,
        goal_time_tolerance=stamp_at(late, Duration),
    )


class Stack:
    """Passes on what the nodes would, with the controller's reports at 5 Hz."""

    def __init__(self, robot=ROBOT, **settings):
        self.rig = Rig(robot, **{"law": "computed_torque"} | settings)
        self.controller, self.clock = self.rig.controller, 0.0
        self.receipts, self._inbox, self._steps = Receipts(self.controller), [], 0
        self.server = Server(robot, self._send, lambda: self._inbox.append(("", JointTrajectory())))
        self.rig.tell_joints = self._tell
        self._report()

    def start(self, *rows, **options):
        self.server.accept(goal := self.server.check(goal_of(*rows, **options)))
        return goal

    def run(self, seconds, until=None):
        for _ in range(round(seconds / 0.005)):
            if until and until.outcome:
                break
            self.rig.run(0.005)
            self._steps += 1
            if self._inbox or self._steps % 40 == 0:
                self._deliver()
            if self._steps % 10 == 0:
                self.server.tick()

    def finish(self, goal):
        self.run(10, goal)
        return goal.outcome

    def _send(self, trajectory):
        self._inbox.append((name := give_name(trajectory), trajectory))
        return name

    def _tell(self, stamp, positions, _):
        self.server.hear_joints(
            stamp + self.clock, self.controller.robot.joint_names, positions, ()
        )
        return stamp + self.clock, positions, ()

    def _deliver(self):
        while self._inbox:
            (name, trajectory), refusal = self._inbox.pop(0), ""
            try:
                follow_joint_trajectory(self.controller, trajectory)()
            except FreefloatError as error:
                refusal = str(error)
            self.receipts.note(name, "arm", refusal)
        self._report()

    def _report(self):
        self.server.hear_controller(
            status_of(self.controller, "", "").values | self.receipts.values
        )


@pytest.fixture
def stack():
    return Stack()


TIGHT = [("shoulder", 0.005, 0.1), ("elbow", 0.005, 0.1)]


def test_a_trajectory_is_followed_on_time_with_feedback(stack):
    began = stack.controller.stamp
    goal = stack.start((0, 0, 0), (0.6, 0.3, 0.1), (1.2, 0.5, 0.2), names=("elbow", "shoulder"))
    stack.run(0.61)
    assert goal.feedback.since_start == pytest.approx(0.6, abs=0.011)
    assert goal.feedback.desired[0] == pytest.approx([0.3, 0.1], abs=0.006)
    assert goal.feedback.actual[0] == pytest.approx(stack.rig.arm[::-1], abs=1e-4)
    assert goal.feedback.error == pytest.approx(goal.feedback.desired - goal.feedback.actual)
    assert stack.finish(goal).code == Code.SUCCESSFUL
    assert stack.rig.arm == pytest.approx([0.2, 0.5], abs=0.01)
    assert 1.2 <= stack.controller.stamp - began < 1.5


@pytest.mark.parametrize("ahead", [0, 0.5])
def test_the_lead_in_to_a_far_first_point_is_no_path_error(stack, ahead):
    stamp = ahead and stack.controller.stamp + ahead
    goal = stack.start((0, 0.3, 0.3), (0.8, 0.4, 0.2), stamp=stamp, path=TIGHT)
    stack.run(ahead + 0.4)
    assert goal.feedback.since_start < 0 < goal.feedback.desired[0, 0] < 0.3
    assert stack.finish(goal).code == Code.SUCCESSFUL


def test_a_step_of_the_stamps_is_no_path_error(stack):
    goal = stack.start((0, 0, 0), (1.5, 0.4, 0.4), path=TIGHT)
    stack.run(0.5)
    stack.clock = 100.0
    assert stack.finish(goal).code == Code.SUCCESSFUL
    assert stack.rig.arm == pytest.approx([0.4, 0.4], abs=0.01)


def test_a_continuous_joint_is_there_after_whole_turns():
    urdf = ROBOT.urdf.replace('"shoulder" type="revolute"', '"shoulder" type="continuous"')
    stack = Stack(Robot(urdf))
    goal = stack.start((1, 0.3 + 2 * np.pi), names=["shoulder"], path=TIGHT)
    assert stack.finish(goal).code == Code.SUCCESSFUL
    assert stack.rig.arm[0] == pytest.approx(0.3, abs=0.01)


def test_leaving_the_path_aborts_and_holds():
    stack = Stack(law="pd", natural_frequency=3)
    goal = stack.start((0, 0, 0), (1.5, 0.6, 0.6), path=[("elbow", 0.02, 0)])
    code, text, _ = stack.finish(goal)
    assert (code, "position of 'elbow'" in text) == (Code.PATH_TOLERANCE_VIOLATED, True)
    assert 0.02 < abs(goal.feedback.error[0, 1]) < 0.021
    stack.run(0.1)
    assert stack.controller.joint_goal.max() < 0.3


@pytest.mark.parametrize(
    ("tolerance", "code"), [(0, Code.GOAL_TOLERANCE_VIOLATED), (0.05, 0), (-1, 0)]
)
def test_an_arm_that_stops_short_is_judged_by_the_goals_tolerance(tolerance, code):
    robot = ROBOT.with_drives({"elbow": ROBOT.drives[1].changed({"coulomb_friction": 0.01}, "")})
    stack = Stack(robot, law="pd", kp=0.4, friction_compensation=0, integral_gain=0)
    goal = stack.start((0.6, 0.02), names=["elbow"], goal=[("elbow", tolerance, 0)], late=0.5)
    assert stack.finish(goal).code == code
    assert abs(stack.rig.arm[1] - 0.02) > 0.01
    assert stack.controller.stamp - goal.end == pytest.approx(0.5 * bool(code), abs=0.02)


def test_a_cancelled_goal_comes_to_rest(stack):
    goal = stack.start((3, 0.8, 0.8))
    stack.run(1)
    goal.cancel_asked = True
    assert stack.finish(goal).cancelled
    stack.run(0.8)
    assert 0.1 < stack.rig.arm.max() < 0.3
    assert np.abs(stack.rig.plant.state.arm_rates).max() < 0.01


def test_a_new_goal_preempts_unless_the_controller_refuses_it(stack):
    first = stack.start((3, 0.8, 0.8), path=TIGHT)
    stack.run(0.5)
    code, text, _ = stack.finish(stack.start((1, 0, 50)))
    assert (code, "outside its limits" in text, first.outcome) == (Code.INVALID_GOAL, True, None)
    assert stack.finish(stack.start((1, -0.1, 0.1), path=TIGHT)).code == Code.SUCCESSFUL
    assert (first.outcome.code, "preempted" in first.outcome.text) == (Code.INVALID_GOAL, True)


def test_a_fault_aborts_with_its_cause_and_further_goals_are_rejected(stack):
    goal = stack.start((3, 0.8, 0.8))
    stack.run(0.3)
    stack.controller.fault("The cable is cut.")
    assert "The cable is cut." in stack.finish(goal).text
    with pytest.raises(FreefloatError, match="not running"):
        stack.start((1, 0, 0))


def test_silence_aborts_and_holds(stack):
    goal = stack.start((3, 0.8, 0.8))
    stack.run(0.3)
    for _ in range(round(SILENCE / TICK) + 1):
        stack.server.tick()
    assert goal.outcome.code == Code.INVALID_GOAL
    stack.run(0.1)
    assert stack.controller.joint_goal.max() < 0.1


def test_malformed_goals_are_rejected(stack):
    for goal, reason in (
        (goal_of(), "1 to 10000 points"),
        (goal_of((1,), names=()), "needs joint names"),
        (goal_of((1, 0), names=["reaction_wheel"]), "No arm joint"),
        (goal_of((1, 0, 0), names=["elbow", "elbow"]), "twice"),
        (goal_of((1, 0)), "2 positions"),
        (goal_of((1, 0, 0), velocities=[0.0]), "2 velocities"),
        (goal_of((1, 0, np.nan)), "finite"),
        (goal_of((1, 0, 0), (1, 0, 0)), "increasing"),
        (goal_of((1, 0, 0), velocities=[0.0, 0.1]), "at rest"),
        (goal_of((1, 0, 0), effort=[0.0, 0.1]), "efforts"),
        (goal_of((0.1, 0, 0), stamp=0.1), "in the past"),
        (goal_of((1, 0, 0), path=[("elbw", 1, 0)]), "No arm joint 'elbw'"),
        (goal_of((1, 0, 0), goal=[("elbow", -2, 0)]), "must be positive"),
        (goal_of((1, 0, 0), late=-3), "goal_time_tolerance"),
    ):
        with pytest.raises(FreefloatError, match=reason):
            stack.server.check(goal)
