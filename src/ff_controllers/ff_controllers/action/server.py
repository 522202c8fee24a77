"""The action's goals, from their arrival to their result."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ff_common.errors import Fault, FreefloatError
from ff_controllers.action.goal import Code, Goal, Outcome
from ff_controllers.action.tolerances import Constraints
from ff_controllers.laws import LAWS
from ff_dynamics import Robot
from ff_dynamics.motion.joint_feed import JointFeed

TICK = 0.05  # s
SILENCE = 5.0  # s
_LEAP = 0.25  # s between two stamps, which may be a step of their clock


class Server:
    """Hands goals to the controller, and watches its reports and the joints on their behalf.

    A goal ends with its `outcome` set. The one before it goes on until the controller has taken
    the new one, and so outlives a refusal.

    Args:
        robot: The controller's.
        send: Publishes a trajectory under a new name, and returns that.
        hold: Brings the arm to rest.
    """

    def __init__(self, robot: Robot, send: Callable[[Any], str], hold: Callable[[], None]) -> None:
        self._robot, self._send, self._hold = robot, send, hold
        self.constraints = Constraints()
        self._goals: list[Goal] = []
        self._status: Mapping[str, str] = {}
        self._feed = JointFeed(robot, check_jumps=False)
        self._quiet = {"report": 0, "joint state": 0, "receipt": 0}
        self._reports_to_skip, self._steps = 0, ""

    def check(self, message: Any) -> Goal:
        """The goal in a message, or a `FreefloatError` that says why it is rejected."""
        if self._status.get("state") != "running" or self._quiet["report"] * TICK > SILENCE:
            raise FreefloatError("The controller is not running.")
        if LAWS[law := self._status["law"]].cartesian:
            raise FreefloatError(f"Law {law} takes tip references, not joint ones.")
        goal = Goal(message, self._robot, self.constraints)
        if goal.stamp and goal.stamp + (goal.duration or 1.0) < float(self._status["time"]):
            raise FreefloatError("The trajectory ends in the past, by the clock of joint_states.")
        return goal

    def accept(self, goal: Goal) -> None:
        """It is sent with the next joint state, so that the arm never moves unwatched."""
        if not self._goals:
            self._feed.restart()
            self._quiet["joint state"] = 0
        self._goals.append(goal)

    def hear_joints(
        self, stamp: float, names: Sequence[str], positions: Sequence[float], rates: Sequence[float]
    ) -> None:
        """Take a joint state. What is wrong with one is for the controller to find."""
        if not self._goals:
            return
        before, had_one = self._feed.clock.stamp, any(goal.name for goal in self._goals)
        try:
            sample = self._feed.add(stamp, names, positions, rates)
        except Fault:
            return
        if sample is None:
            return
        self._quiet["joint state"] = 0
        if had_one and abs(stamp - before) > _LEAP:
            self._reports_to_skip = 2
        for goal in self._goals:
            if not goal.name:
                goal.name, self._quiet["receipt"] = self._send(goal.message.trajectory), 0
        goal, *newer = self._goals
        if newer or self._reports_to_skip:  # The controller may be on another schedule by now.
            return
        if outcome := goal.judge(stamp, sample.positions, sample.rates):
            self._end(goal, outcome, hold=outcome.code != Code.SUCCESSFUL)

    def hear_controller(self, status: Mapping[str, str]) -> None:
        """Take the values of its diagnostics."""
        self._status, self._quiet["report"] = status, 0
        receipts = json.loads(status["receipts"])
        self._reports_to_skip = max(self._reports_to_skip - 1, 0)
        stepped, self._steps = status["clock_steps"] != self._steps, status["clock_steps"]
        for goal in list(self._goals):
            if status["state"] != "running":
                self._abort(goal, f"The controller is {status['state']}. {status['fault']}".strip())
            elif refusal := receipts.get(goal.name):
                self._abort(goal, refusal)
            elif goal.name and status.get("arm_goal_name") == goal.name:
                if goal.end is None or stepped:
                    goal.schedule(status)
                goal.lead_in(status)
            elif goal.end is not None or goal.name in receipts:
                self._abort(goal, "Current goal preempted by a new goal, or by another law.")

    def tick(self) -> None:
        """Call once a `TICK`. It carries out cancellations, and notices silence."""
        self._quiet = {name: ticks + 1 for name, ticks in self._quiet.items()}
        if not any(goal.name and goal.end is None for goal in self._goals):
            self._quiet["receipt"] = 0
            for goal in [goal for goal in self._goals if goal.cancel_asked]:
                self._end(goal, Outcome(Code.SUCCESSFUL, "", cancelled=True), hold=bool(goal.name))
        for name, ticks in self._quiet.items():
            if ticks * TICK > SILENCE:
                self.abort_all(f"No {name} has come for {SILENCE:g} s.")

    def abort_all(self, cause: str) -> None:
        """End every goal, and bring the arm to rest if one was sent."""
        for goal in list(self._goals):
            self._end(goal, Outcome(Code.INVALID_GOAL, cause), hold=bool(goal.name))

    def _abort(self, goal: Goal, cause: str) -> None:
        self._end(goal, Outcome(Code.INVALID_GOAL, cause), hold=False)

    def _end(self, goal: Goal, outcome: Outcome, hold: bool) -> None:
        if hold:
            self._hold()
        goal.outcome = outcome
        self._goals.remove(goal)
