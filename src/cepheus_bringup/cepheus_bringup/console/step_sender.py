"""Publishes a step: a trajectory of two points, which is quicker than a move to a goal may be."""

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Transform, Twist
from rclpy.node import Node
from trajectory_msgs.msg import (
    JointTrajectory,
    MultiDOFJointTrajectory,
    MultiDOFJointTrajectoryPoint,
)

from cepheus_bringup.console.watch import Watch
from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_dynamics.motion.trajectory import Sample
from ff_ros import messages, topics


class StepSender:
    """The `Send` of a step trial, on the topic of the law's kind."""

    def __init__(self, node: Node, watch: Watch) -> None:
        self._watch = watch
        self._joints = node.create_publisher(JointTrajectory, topics.JOINT_TRAJECTORY, 1)
        self._tip = node.create_publisher(MultiDOFJointTrajectory, topics.CARTESIAN_TRAJECTORY, 1)

    def __call__(self, times: Array, points: Array) -> None:
        watch = self._watch
        if not watch.cartesian:
            still = Sample(points, 0 * points, 0 * points)
            self._joints.publish(messages.joint_trajectory(watch.robot.arm_names, times, still))
            return
        if (goal := watch.vector("tip_goal")) is None:
            raise FreefloatError("The controller is not running.")
        message = MultiDOFJointTrajectory()
        for time, point in zip(times.tolist(), points, strict=True):
            pose = Transform()
            place, turn = pose.translation, pose.rotation
            numbers = np.append(point, goal[len(point) :]).tolist()
            place.x, place.y, place.z, turn.x, turn.y, turn.z, turn.w = numbers
            message.points.append(
                MultiDOFJointTrajectoryPoint(
                    transforms=[pose],
                    velocities=[Twist()],
                    time_from_start=messages.stamp_at(time, Duration),
                )
            )
        self._tip.publish(message)
