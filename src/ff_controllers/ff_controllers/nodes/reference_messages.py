"""From reference messages to what hands them to the controller. Reading one changes nothing."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, QuaternionStamped
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, MultiDOFJointTrajectory

from ff_common.arrays import Array
from ff_common.errors import FreefloatError, UnknownNameError
from ff_controllers.controller import Controller
from ff_controllers.nodes.reference_inbox import HandOver, Prepare
from ff_dynamics.description.mocap import pose_numbers
from ff_ros import topics
from ff_ros.messages import seconds, xyz


def follow_joint_trajectory(controller: Controller, message: JointTrajectory) -> HandOver:
    """Joints are matched by name, and those left out keep their goal. No points means "hold"."""
    robot, points = controller.robot, message.points
    if not points:
        return controller.hold
    names = list(message.joint_names) or list(robot.arm_names)
    for name in names:
        if name not in robot.arm_names:
            raise UnknownNameError("arm joint", name, robot.arm_names, "This robot")
        if names.count(name) > 1:
            raise FreefloatError(f"The trajectory names '{name}' twice.")
    columns = [robot.arm_names.index(name) for name in names]

    def table(field: str, others: Array | float) -> Array | None:
        rows = [getattr(point, field) for point in points]
        if field != "positions" and not all(rows):
            return None
        if any(len(row) != len(names) for row in rows):
            raise FreefloatError(f"Each point needs {len(names)} {field}, one for each joint name.")
        values = np.zeros((len(points), len(robot.arm))) + others
        values[:, columns] = rows
        return values

    return controller.prepare_joints(
        _times(message),
        np.asarray(table("positions", controller.joint_goal)),
        table("velocities", 0.0),
        table("accelerations", 0.0),
        _start(message),
    )


def follow_target_pose(controller: Controller, message: PoseStamped) -> HandOver:
    """A straight, smooth move to a pose in the world."""
    controller.frames.check(message.header.frame_id)
    return controller.prepare_tip(np.zeros(1), pose_numbers(message)[None])


def follow_cartesian_trajectory(
    controller: Controller, message: MultiDOFJointTrajectory
) -> HandOver:
    """Each point has one transform, and may have one velocity. No points means "hold"."""
    points: Sequence[Any] = message.points
    if not points:
        return controller.hold
    controller.frames.check(message.header.frame_id)
    if any(len(point.transforms) != 1 for point in points):
        raise FreefloatError("Each point needs exactly one transform, that of the tip.")
    poses = np.array([pose_numbers(point.transforms[0]) for point in points])
    twists = None
    if all(point.velocities for point in points):
        firsts = [point.velocities[0] for point in points]
        twists = np.array([xyz(twist.linear) + xyz(twist.angular) for twist in firsts])
    return controller.prepare_tip(_times(message), poses, twists, _start(message))


def turn_base(controller: Controller, message: QuaternionStamped) -> HandOver:
    """An attitude in the world, for the wheels to reach and hold."""
    controller.frames.check(message.header.frame_id)
    return partial(controller.turn_base, [*xyz(message.quaternion), message.quaternion.w])


def spin_wheels(controller: Controller, message: Float64MultiArray) -> HandOver:
    """The wheels' rates, relative to the base."""
    return partial(controller.spin_wheels, message.data)


def _times(message: Any) -> Array:
    return np.array([seconds(point.time_from_start) for point in message.points])


def _start(message: Any) -> float | None:
    """As for joint_trajectory_controller, a stamp of zero means now."""
    return seconds(message.header.stamp) or None


REFERENCES: tuple[tuple[type, str, Prepare], ...] = (
    (JointTrajectory, topics.JOINT_TRAJECTORY, follow_joint_trajectory),
    (PoseStamped, topics.TARGET_POSE, follow_target_pose),
    (MultiDOFJointTrajectory, topics.CARTESIAN_TRAJECTORY, follow_cartesian_trajectory),
    (Float64MultiArray, topics.WHEEL_SPEEDS, spin_wheels),
    (QuaternionStamped, topics.BASE_ATTITUDE, turn_base),
)
