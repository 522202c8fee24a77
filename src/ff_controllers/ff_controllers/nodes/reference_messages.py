"""From reference messages to the controller's arrays."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, QuaternionStamped
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, MultiDOFJointTrajectory

from ff_common.arrays import Array
from ff_common.errors import FreefloatError, UnknownNameError
from ff_controllers.controller import Controller
from ff_dynamics.description.mocap import pose_numbers
from ff_ros import topics
from ff_ros.messages import seconds, xyz

_LATEST_START = 60.0  # s: a stamp further ahead is taken to come from another clock


def follow_joint_trajectory(controller: Controller, message: JointTrajectory) -> None:
    """Joints are matched by name, and those left out keep their goal. No points means "hold"."""
    robot, points = controller.robot, message.points
    if not points:
        controller.hold()
        return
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

    controller.follow_joints(
        _times(controller, message),
        np.asarray(table("positions", controller.joint_goal)),
        table("velocities", 0.0),
        table("accelerations", 0.0),
    )


def follow_target_pose(controller: Controller, message: PoseStamped) -> None:
    """A straight, smooth move to a pose in the world."""
    _check_frame(controller, message)
    controller.follow_tip(np.zeros(1), pose_numbers(message)[None])


def follow_cartesian_trajectory(controller: Controller, message: MultiDOFJointTrajectory) -> None:
    """Each point has one transform, and may have one velocity. No points means "hold"."""
    points: Sequence[Any] = message.points
    if not points:
        controller.hold()
        return
    _check_frame(controller, message)
    if any(len(point.transforms) != 1 for point in points):
        raise FreefloatError("Each point needs exactly one transform, that of the tip.")
    poses = np.array([pose_numbers(point.transforms[0]) for point in points])
    twists = None
    if all(point.velocities for point in points):
        firsts = [point.velocities[0] for point in points]
        twists = np.array([xyz(twist.linear) + xyz(twist.angular) for twist in firsts])
    controller.follow_tip(_times(controller, message), poses, twists)


def turn_base(controller: Controller, message: QuaternionStamped) -> None:
    """An attitude in the world, for the wheels to reach and hold."""
    controller.turn_base([*xyz(message.quaternion), message.quaternion.w])


def _times(controller: Controller, message: Any) -> Array:
    """Of the points, from now. A stamp in the near future says when the trajectory starts."""
    wait = seconds(message.header.stamp) - controller.time
    times = np.array([seconds(point.time_from_start) for point in message.points])
    return times + (wait if 0 < wait < _LATEST_START else 0.0)


def _check_frame(controller: Controller, message: Any) -> None:
    frame = message.header.frame_id
    if frame in controller.robot.inertials:
        raise FreefloatError(f"Tip references are in the world frame, not in link '{frame}'.")


REFERENCES: tuple[tuple[type, str, Callable[[Controller, Any], None]], ...] = (
    (JointTrajectory, topics.JOINT_TRAJECTORY, follow_joint_trajectory),
    (PoseStamped, topics.TARGET_POSE, follow_target_pose),
    (MultiDOFJointTrajectory, topics.CARTESIAN_TRAJECTORY, follow_cartesian_trajectory),
    (Float64MultiArray, topics.WHEEL_SPEEDS, lambda controller, m: controller.spin_wheels(m.data)),
    (QuaternionStamped, topics.BASE_ATTITUDE, turn_base),
)
