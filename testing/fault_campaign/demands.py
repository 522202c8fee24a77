"""Requests that ask too much, or that are easy to take the wrong way."""

import numpy as np

from fault_campaign.errands import Errand, joint_goal, path, tip_goal, tip_pose
from fault_campaign.upset import Upset
from ff_common.errors import FreefloatError
from ff_common.settings import updated
from ff_dynamics import Configuration


class JointDemand(Upset):
    watch = 1.5

    @staticmethod
    def suits(scene):
        return not scene.law.cartesian


class TipDemand(Upset):
    """Under a Cartesian law, a joint that is pulled to its limit ends in a stop."""

    cause = "about to pass its joint limit"
    watch = 1.5

    @staticmethod
    def suits(scene):
        return scene.law.cartesian


class HiddenStep(JointDemand):
    """A step of up to 0.9 rad within 16 ms, in a trajectory of 24 s."""

    def begin(self, trial):
        at = self.rng.uniform(0.55, 0.8)
        times = np.concatenate([[0, at, at + 0.016], np.arange(1.0, 25)])
        robot, start = trial.robot, trial.arm
        step = self.rng.uniform(-0.9, 0.9, len(start))
        goal = np.clip(start + step, robot.lower[robot.arm], robot.upper[robot.arm])
        positions = np.where(times[:, None] > at, goal, start)
        trial.request(None, trial.controller.follow_joints, times, positions, 0 * positions)


class EndsAtSpeed(JointDemand):
    """The first half of a brisk move, which ends near any limit that is near."""

    def begin(self, trial):
        robot, start = trial.robot, trial.arm
        move = self.rng.choice([-0.9, 0.9], len(start))
        end = np.clip(start + move, robot.lower[robot.arm] + 0.02, robot.upper[robot.arm] - 0.02)
        points = path(start, 2 * end - start, self.rng.uniform(1.2, 2))
        trial.request(None, trial.controller.follow_joints, *(part[:11] for part in points))


class BeyondLimit(JointDemand):
    """A goal up to 1 rad outside a joint's range."""

    @staticmethod
    def suits(scene):
        return JointDemand.suits(scene) and scene.design.limited

    def draw(self, scene, rng):
        robot = scene.robot
        self.joint, self.side = int(rng.integers(len(robot.arm))), int(rng.choice([-1, 1]))
        index = robot.arm[self.joint]
        self.limit = float((robot.upper if self.side > 0 else robot.lower)[index])
        scene.positions[index] = self.limit - self.side * rng.uniform(0.4, 0.6)

    def begin(self, trial):
        self._move_to(trial, self.limit + self.side * self.rng.uniform(0.001, 1))

    def _move_to(self, trial, position):
        goal = trial.arm
        goal[self.joint] = position
        trial.request(None, trial.controller.move_joints, goal)


class CancelNearLimit(BeyondLimit):
    """A move to 0.01 rad from a limit is cancelled 0.03 to 0.2 rad from it."""

    watch = 2.0

    def begin(self, trial):
        self.gap = self.rng.uniform(0.03, 0.2)
        self._move_to(trial, self.limit - self.side * 0.01)

    def act(self, trial):
        if abs(self.limit - trial.arm[self.joint]) < self.gap:
            self.end, self.watch = trial.time, 0.7
            trial.request(None, trial.controller.hold)


class TwistInMillimetres(TipDemand):
    def begin(self, trial):
        times, poses, rates = path(tip_pose(trial), tip_goal(trial, self.rng), 1.0)
        twists = np.hstack([1000 * rates[:, :3], np.zeros((len(times), 3))])
        trial.request(None, trial.controller.follow_tip, times, poses, twists)


class FarTipGoal(TipDemand):
    """A goal up to two reaches away, to be there in 0.1 to 1 s."""

    def begin(self, trial):
        goal = tip_pose(trial)
        goal[:3] += trial.robot.reach * self.rng.uniform(-1.15, 1.15, 3)
        trial.request(None, trial.controller.follow_tip, [self.rng.uniform(0.1, 1)], [goal])


class TenThousandPoints(TipDemand):
    cause = ""

    def begin(self, trial):
        start, goal = tip_pose(trial), tip_goal(trial, self.rng)
        times = np.linspace(0, 1, 10_000)
        poses = start + np.outer(1 - np.cos(np.pi * times), goal - start) / 2
        trial.request(None, trial.controller.follow_tip, times, poses)


class ForeignFrame(TipDemand):
    cause, watch = "", 0.3

    def begin(self, trial):
        try:
            trial.controller.frames.check("camera_link")
        except FreefloatError:
            trial.verdict.refused = True
        else:
            trial.verdict.violate("not refused", trial.time, "camera_link is taken for the world")


class StampedAhead(JointDemand):
    """It is stamped 3 to 4 s ahead, while the arm goes to another goal. That must arrive first."""

    must_arrive, watch = True, 0.3

    def begin(self, trial):
        self.ahead = self.rng.uniform(3, 4)
        self._send(trial, trial.errand, trial.stamp + self.ahead)

    def _send(self, trial, errand, start):
        points = path(trial.arm, joint_goal(trial, self.rng), 1.0)
        return trial.request(errand, trial.controller.follow_joints, *points, start=start)


class Expired(StampedAhead):
    """It ended 1 to 100 s ago."""

    def begin(self, trial):
        if self._send(trial, trial.errand, trial.stamp - self.rng.uniform(2, 101)):
            trial.verdict.violate("not refused", trial.time, "an expired trajectory is accepted")


class TurnAway(JointDemand):
    """A continuous joint's goal is a whole turn from a near one. It must go the short way."""

    must_arrive, watch = True, 0.3

    @staticmethod
    def suits(scene):
        return JointDemand.suits(scene) and not scene.design.limited

    def begin(self, trial):
        goal = joint_goal(trial, self.rng)
        goal[self.rng.integers(len(goal))] += 2 * np.pi * self.rng.choice([-1, 1])
        trial.request(Errand(goal), trial.controller.move_joints, goal)


class WrappedPosition(Upset):
    """The driver reports angles within ±π, and the arm starts beside that seam."""

    must_arrive = True

    @staticmethod
    def suits(scene):
        return TurnAway.suits(scene)

    def draw(self, scene, rng):
        count, self.onset = len(scene.robot.arm), 0.0
        near = np.pi - rng.uniform(0, 0.1, count)
        scene.positions[scene.robot.arm] = rng.choice([-1, 1], count) * near

    def joints(self, trial, stamp, positions, rates):
        return stamp, (positions + np.pi) % (2 * np.pi) - np.pi, rates


class Stop(Upset):
    cause, lasting = "Asked to stop", True

    def begin(self, trial):
        self.fall_due(trial)
        trial.controller.stop("Asked to stop.")


class StopWhileWaiting(Stop):
    def draw(self, scene, rng):
        self.onset = rng.uniform(0.01, 0.09)


class StopWithLowTorque(Stop):
    """The arm's limit falls to what gives 2 to 4 rad/s², just before the stop or during it."""

    def draw(self, scene, rng):
        robot, self.during = scene.robot, bool(rng.random() < 0.5)
        inertia = np.abs(Configuration(robot, scene.positions).arm_inertia).sum(axis=1)
        arm = inertia * rng.uniform(2, 4) + 2 * robot.coulomb_friction[robot.arm]
        self._limit = np.minimum(robot.effort_limit, robot.with_wheels(arm, np.inf))

    def begin(self, trial):
        controller = trial.controller
        if self.during:
            super().begin(trial)
        controller.configure(updated(controller.settings, {"torque_limit": self._limit.tolist()}))
        trial.torque_limit = self._limit
        if not self.during:
            super().begin(trial)
