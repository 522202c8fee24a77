"""Ordinary requests, and whether they have been carried out."""

from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from fault_campaign.scene import ROOM
from ff_dynamics import State, Tip
from ff_dynamics.mechanics.inverse_kinematics import reach_for
from ff_dynamics.mechanics.rotations import to_quaternion
from ff_dynamics.motion.trajectory import progress

_THERE = 0.02  # rad at each joint; at the tip, arm reaches, besides what the play allows


@dataclass
class Errand:
    """A goal that was accepted: the arm's positions, or the tip's place."""

    goal: np.ndarray
    at_tip: bool = False

    def miss(self, world):
        """How far the truth is from it, in multiples of what counts as arrival."""
        robot = world.robot
        if self.at_tip:
            gap = (world.pose(robot.tip)[0] - self.goal)[: 3 - robot.planar]
            play = sum(drive.play for drive in robot.drives) / 2
            return np.linalg.norm(gap) / robot.reach / (_THERE + play)
        gap = world.positions[robot.arm] - self.goal
        return np.abs((gap + np.pi) % (2 * np.pi) - np.pi).max() / _THERE

    def is_out_of_reach(self, world):
        """Whether the base has turned so that no pose of the arm nearby puts the tip there."""
        if not self.at_tip:
            return False
        robot = world.robot
        state = State.of(robot, world.positions, rotation_base_to_world=world.pose(robot.base)[1])
        target = self.goal - world.pose(robot.tip)[0] + Tip(state).position
        return not reach_for(state, target[: 3 - robot.planar])


def joint_goal(trial, rng):
    """Each joint 0.1 to 0.5 rad from where it is, and clear of its limits."""
    robot = trial.robot
    move = rng.uniform(0.1, 0.5, len(robot.arm)) * rng.choice([-1, 1], len(robot.arm))
    return np.clip(trial.arm + move, robot.lower[robot.arm] + ROOM, robot.upper[robot.arm] - ROOM)


def tip_pose(trial):
    place, rotation = trial.world.pose(trial.robot.tip)
    return np.append(place, to_quaternion(rotation))


def tip_goal(trial, rng):
    """Where a turn of the joints by up to 0.25 rad takes the tip, to first order."""
    robot, world = trial.robot, trial.world
    state = State.of(robot, world.positions, rotation_base_to_world=world.pose(robot.base)[1])
    tip, shift = Tip(state, pose=True), np.zeros(6)
    shift[tip.axes] = tip.jacobian @ rng.uniform(-0.25, 0.25, len(robot.arm))
    place, rotation = world.pose(robot.tip)
    goal = to_quaternion(pin.exp3(shift[3:]) @ rotation)
    # A straight line to the other sign of it would be a whole turn.
    return np.append(place + shift[:3], np.copysign(1, goal @ to_quaternion(rotation)) * goal)


def path(start, goal, duration, points=21):
    """Times, positions and rates of a smooth move."""
    times = np.linspace(0, duration, points)
    done, rate, _ = np.array([progress(time, duration) for time in times]).T
    return times, start + np.outer(done, goal - start), np.outer(rate, goal - start)


def send_errand(trial, rng):
    """A goal or a trajectory for the arm, and for any wheels a rate or an attitude."""
    controller, robot = trial.controller, trial.robot
    as_path, duration = rng.random() < 0.4, rng.uniform(0.8, 1.2)
    if trial.scene.law.cartesian:
        goal = tip_goal(trial, rng)
        times, poses, _ = path(tip_pose(trial), goal, duration) if as_path else ([0], [goal], 0)
        poses = [np.append(pose[:3], np.copysign(1, pose[6]) * pose[3:]) for pose in poses]
        trial.request(Errand(goal[:3], at_tip=True), controller.follow_tip, times, poses)
    else:
        goal = joint_goal(trial, rng)
        points = path(trial.arm, goal, duration) if as_path else ([0], [goal])
        trial.request(Errand(goal), controller.follow_joints, *points)
    if trial.scene.settings["hold_attitude"]:
        turn = rng.uniform(-0.05, 0.05, 3) * [not robot.planar, not robot.planar, 1]
        controller.turn_base(to_quaternion(pin.exp3(turn) @ trial.world.pose(robot.base)[1]))
    elif len(robot.wheels):
        controller.spin_wheels(rng.uniform(-10, 10, len(robot.wheels)))
