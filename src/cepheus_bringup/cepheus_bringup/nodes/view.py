"""The view node: the robot, its goal and its tip's trail, for RViz and Foxglove."""

from collections import deque
from dataclasses import replace

import numpy as np
from geometry_msgs.msg import Point
from sensor_msgs.msg import JointState
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from cepheus_bringup.nodes.robot_model import RobotModel
from ff_common.arrays import Array
from ff_dynamics import Configuration, State, Tip
from ff_dynamics.description.mocap import MocapSettings
from ff_dynamics.mechanics.stick_figure import base_outline, bones
from ff_ros import diagnostics, messages, parameters, topics
from ff_ros.mocap import subscribe_to_mocap
from ff_ros.running import StackNode, run

_PERIOD = 0.05  # s
_TRAIL = 400  # points
_BLUE, _GREEN, _ORANGE = (0.2, 0.5, 0.9), (0.2, 0.8, 0.3), (1.0, 0.5, 0.1)


class ViewNode(StackNode):
    """Draws the newest joint state and pose, twenty times a second."""

    def __init__(self) -> None:
        super().__init__("view")
        self._robot = robot = parameters.declare_robot(self)
        self._mocap = robot.settings("mocap", MocapSettings())
        self._positions: dict[str, float] = {}
        self._pose = np.zeros(3), robot.level
        self._time = 0.0
        self._status: dict[str, str] = {}
        self._trail: deque[Array] = deque(maxlen=_TRAIL)
        self._markers = self.create_publisher(MarkerArray, topics.MARKERS, 1)
        # Where the pose comes from /tf, this node's echo of it would pass for a measurement.
        self._model = RobotModel(self, robot, tells_base=self._mocap.message_type != "TFMessage")
        queue = topics.best_effort(2)
        self.create_subscription(JointState, topics.JOINT_STATES, self._on_joint_state, queue)
        subscribe_to_mocap(self, self._mocap, self._on_pose, depth=2, base=robot.base)
        diagnostics.follow(self, "controller", self._on_status)
        self.every(_PERIOD, self._draw)

    def _on_joint_state(self, message: JointState) -> None:
        self._time = messages.seconds(message.header.stamp)
        self._positions.update(zip(message.name, message.position, strict=False))

    def _on_pose(self, _: float, raw: Array) -> None:
        self._pose = self._mocap.base_pose(raw) or self._pose

    def _on_status(self, status: dict[str, str]) -> None:
        self._status = status

    def _draw(self) -> None:
        robot = self._robot
        positions = np.array([self._positions.get(name, np.nan) for name in robot.joint_names])
        if not np.isfinite(positions).all():
            return
        state = self._placed(positions)
        self._trail.append(Tip(state).position)
        goal = self._marker("goal", Marker.SPHERE_LIST, _GREEN, 4.0, np.empty((0, 3)))
        if "tip_goal" in self._status:
            goal.points = _points(np.array([self._status["tip_goal"].split()[:3]], dtype=float))
        elif "joint_goal" in self._status:
            wanted = robot.with_wheels(np.array(self._status["joint_goal"].split(), dtype=float))
            goal = self._marker(
                "goal", Marker.LINE_LIST, _GREEN, 0.5, np.vstack(bones(self._placed(wanted)))
            )
        goal.action = Marker.ADD if goal.points else Marker.DELETE
        markers = [
            self._marker("base", Marker.LINE_STRIP, _BLUE, 0.7, base_outline(state)),
            self._marker("arm", Marker.LINE_LIST, _BLUE, 1.5, np.vstack(bones(state))),
            self._marker(
                "trail", Marker.LINE_STRIP, _ORANGE, 0.3, np.array([self._trail[0], *self._trail])
            ),
        ]
        self._markers.publish(MarkerArray(markers=[*markers, goal]))
        self._model.update(self._time, state.configuration, self._pose)

    def _placed(self, positions: Array) -> State:
        place, rotation = self._pose
        state = State(Configuration(self._robot, positions), 0 * positions, rotation, np.zeros(3))
        return replace(state, mass_centre=place - state.base_position)

    def _marker(
        self, name: str, kind: int, colour: tuple[float, ...], width: float, points: Array
    ) -> Marker:
        marker = Marker(ns=name, type=kind, points=_points(points))
        marker.header.frame_id, marker.header.stamp = messages.WORLD, messages.stamp_at(self._time)
        marker.pose.orientation.w = 1.0
        marker.scale.x = marker.scale.y = marker.scale.z = width * self._robot.reach / 50
        marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
        return marker


def _points(rows: Array) -> list[Point]:
    return [Point(x=x, y=y, z=z) for x, y, z in rows.tolist()]


def main() -> None:
    """Run the node."""
    run(ViewNode)


if __name__ == "__main__":
    main()
