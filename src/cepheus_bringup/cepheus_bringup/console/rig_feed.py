"""Stands in for the controller's telemetry on a HIL rig whose arm has a controller of its own."""

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from sensor_msgs.msg import JointState

from cepheus_bringup.console.watch import Watch
from ff_dynamics import Configuration
from ff_dynamics.description.mocap import pose_numbers
from ff_dynamics.mechanics.rotations import from_quaternion
from ff_ros import messages, topics


class RigFeed:
    """Shows the measured joints on the emulated base."""

    def __init__(self, node: Node, watch: Watch) -> None:
        self._watch = watch
        self._positions: dict[str, float] = {}
        self._efforts: dict[str, float] = {}
        self._pose: PoseStamped | None = None
        newest = topics.best_effort(2)
        node.create_subscription(JointState, topics.JOINT_STATES, self._on_joints, newest)
        node.create_subscription(PoseStamped, topics.BASE_POSE, self._on_pose, newest)

    def hear(self, status: dict[str, str]) -> None:
        """Take the `hil` node's diagnostics."""
        self._watch.hear(status | {"state": "fault" if status["fault"] else "running"})

    def feed(self) -> None:
        """Hand on the newest sample, if there is a new one."""
        robot, message, self._pose = self._watch.robot, self._pose, None
        positions, torque = (
            np.array([known.get(name, np.nan) for name in robot.joint_names])
            for known in (self._positions, self._efforts)
        )
        momentum = self._watch.vector("momentum")
        if message is None or momentum is None or not np.isfinite(positions).all():
            return
        pose = pose_numbers(message)
        offset = from_quaternion(pose[3:]) @ Configuration(robot, positions).mass_centre_in_base
        stamp, unused = [messages.stamp_or_now(message)], np.full(len(robot.arm) + 3, np.nan)
        row = np.concatenate(
            [stamp, positions, torque, unused, pose[3:], pose[:3] + offset, momentum]
        )
        self._watch.add(row[None])

    def _on_joints(self, message: JointState) -> None:
        self._positions.update(zip(message.name, message.position, strict=False))
        self._efforts.update(zip(message.name, message.effort, strict=False))

    def _on_pose(self, message: PoseStamped) -> None:
        self._pose = message
