"""The trajectory_action node: offers FollowJointTrajectory, beside the controller's process."""

from typing import Any, NamedTuple

from builtin_interfaces.msg import Duration
from control_msgs.action import FollowJointTrajectory
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from ff_common.errors import FreefloatError
from ff_controllers.action.goal import Code, Feedback, Goal
from ff_controllers.action.server import TICK, Server
from ff_controllers.action.tolerances import Constraints
from ff_ros import diagnostics, messages, parameters, topics
from ff_ros.goal_names import give_name
from ff_ros.running import StackNode, run


class _Job(NamedTuple):
    handle: Any
    goal: Goal
    ended: Future


class TrajectoryActionNode(StackNode):
    """To the controller it is one more publisher of trajectories."""

    linger = 0.2

    def __init__(self) -> None:
        super().__init__("trajectory_action")
        self._server = server = Server(parameters.declare_robot(self), self._send, self._hold)
        server.constraints = parameters.declare(self, Constraints())
        parameters.on_change(
            self, lambda: server.constraints, lambda new: setattr(server, "constraints", new)
        )
        self._jobs: dict[bytes, _Job] = {}
        self._checked: Goal
        self._action: ActionServer | None = None
        self._states: Any = None
        self._out = self.create_publisher(JointTrajectory, topics.JOINT_TRAJECTORY, 10)
        diagnostics.follow(self, "controller", self._on_status)
        self.every(TICK, self._on_tick)

    def on_stop(self) -> None:
        self._server.abort_all("The action's node was stopped.")
        self._on_tick()

    def _on_status(self, status: dict[str, str]) -> None:
        """A client takes the action's presence to mean that it may send a goal."""
        self._server.hear_controller(status)
        if not self._action and status["state"] != "waiting":
            self._action = ActionServer(
                self,
                FollowJointTrajectory,
                topics.FOLLOW_JOINT_TRAJECTORY,
                self._result_of,
                goal_callback=self._on_goal,
                handle_accepted_callback=self._on_accepted,
                cancel_callback=lambda _: CancelResponse.ACCEPT,
            )

    def _on_goal(self, message: FollowJointTrajectory.Goal) -> GoalResponse:
        try:
            self._checked = self._server.check(message)
        except FreefloatError as error:
            self.get_logger().error(f"Rejected a goal: {error}")
            return GoalResponse.REJECT
        return GoalResponse.ACCEPT

    def _on_accepted(self, handle: Any) -> None:
        """Until its first goal, this node spares the robot's driver one more subscriber."""
        self._states = self._states or self.create_subscription(
            JointState, topics.JOINT_STATES, self._on_joint_state, topics.best_effort(100)
        )
        self._jobs[bytes(handle.goal_id.uuid)] = _Job(handle, self._checked, Future())
        self._server.accept(self._checked)
        handle.execute()

    async def _result_of(self, handle: Any) -> FollowJointTrajectory.Result:
        key = bytes(handle.goal_id.uuid)
        code, text, cancelled = await self._jobs[key].ended
        del self._jobs[key]
        if cancelled:
            handle.canceled()
        elif code == Code.SUCCESSFUL:
            handle.succeed()
        else:
            self.get_logger().warning(text)
            handle.abort()
        return FollowJointTrajectory.Result(error_code=int(code), error_string=text)

    def _on_joint_state(self, message: JointState) -> None:
        stamp = messages.stamp_or_now(message)
        self._server.hear_joints(stamp, message.name, message.position, message.velocity)

    def _on_tick(self) -> None:
        for job in self._jobs.values():
            job.goal.cancel_asked = job.handle.is_cancel_requested
        self._server.tick()
        for job in self._jobs.values():
            goal = job.goal
            if goal.outcome and not job.ended.done():
                job.ended.set_result(goal.outcome)
            elif goal.feedback and not goal.outcome:
                job.handle.publish_feedback(_feedback(goal.names, goal.feedback))

    def _send(self, trajectory: JointTrajectory) -> str:
        name = give_name(trajectory)
        self._out.publish(trajectory)
        return name

    def _hold(self) -> None:
        self._out.publish(JointTrajectory())


def _feedback(names: list[str], sample: Feedback) -> FollowJointTrajectory.Feedback:
    message = FollowJointTrajectory.Feedback(joint_names=names)
    message.header.stamp = messages.stamp_at(sample.stamp)
    since = messages.stamp_at(sample.since_start, Duration)
    for field in ("desired", "actual", "error"):
        positions, rates = getattr(sample, field).tolist()
        point = JointTrajectoryPoint(positions=positions, velocities=rates, time_from_start=since)
        setattr(message, field, point)
    return message


def main() -> None:
    """Run the node."""
    run(TrajectoryActionNode)


if __name__ == "__main__":
    main()
