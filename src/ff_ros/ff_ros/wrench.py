"""The wrench on the tip, from a topic."""

import math
import time

import numpy as np
from geometry_msgs.msg import WrenchStamped
from rclpy.node import Node

from ff_common.arrays import Array
from ff_dynamics import FreefloatError, Robot, State, Tip
from ff_dynamics.description.frames import WorldFrames
from ff_dynamics.description.mocap import MocapSettings
from ff_ros import messages, topics

_LIFETIME = 0.25  # s


class WrenchFeed:
    """What the surroundings exert on the tip, about the tip's origin.

    Its axes are those of the robot's link that `frame_id` names, or the world's. One in any other
    frame is refused. It lapses unless it is repeated, so a sender that dies stops pushing.
    """

    def __init__(self, node: Node, robot: Robot, frames: WorldFrames | None = None) -> None:
        self._frames = frames or WorldFrames(robot.settings("mocap", MocapSettings()).world_frames)
        self._logger = node.get_logger()
        self._robot, self._values, self._frame, self._time = robot, np.zeros(6), "", -math.inf
        node.create_subscription(
            WrenchStamped, topics.TIP_WRENCH, self._on_wrench, topics.best_effort(1)
        )

    @property
    def is_fresh(self) -> bool:
        """Whether there is a wrench now."""
        return time.monotonic() - self._time < _LIFETIME

    def in_world(self, state: State | None) -> Array | None:
        """Force [N] and torque [N m] in the world's axes, shape (6,); None if there is none."""
        if state is None or not self.is_fresh:
            return None
        if self._frame not in self._robot.inertials:
            return self._values
        return (
            self._values.reshape(2, 3) @ Tip(state, link=self._frame).rotation_tip_to_world.T
        ).ravel()

    def _on_wrench(self, message: WrenchStamped) -> None:
        values = np.array(messages.xyz(message.wrench.force) + messages.xyz(message.wrench.torque))
        frame = message.header.frame_id.lstrip("/")
        try:
            if frame not in self._robot.inertials:
                self._frames.check(frame)
        except FreefloatError as error:
            self._logger.warning(f"Refused {topics.TIP_WRENCH}: {error}", throttle_duration_sec=2.0)
            return
        if np.isfinite(values).all():
            self._values, self._frame, self._time = values, frame, time.monotonic()
