"""The sim node: the robot's topics, from a simulated plant."""

from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Float64MultiArray

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_ros import topics, wire
from ff_ros.running import run
from ff_sim.nodes.simulated import SimulatedNode
from ff_sim.table.plant import Plant
from ff_sim.table.sensors import Encoders, Mocap


class SimNode(SimulatedNode):
    """The free-floating robot, with its encoders, thrusters and motion capture."""

    def __init__(self) -> None:
        super().__init__("sim")
        self._plant = Plant(self.robot, self.settings)
        self._encoders, self._mocap = Encoders(self._plant), Mocap(self._plant)
        self._poses = self.create_publisher(PoseStamped, topics.MOCAP, 100)
        self.create_subscription(
            Float64MultiArray, topics.THRUSTERS, self._on_thrusters, topics.best_effort(1)
        )

    def advance(self, torque: Array, step: float, epoch: float) -> tuple[Array, Array]:
        plant = self._plant
        plant.tip_wrench = self.push.in_world(plant.state) if self.push.is_fresh else None
        plant.step(torque, step)
        for pose in self._mocap.read():
            self._poses.publish(wire.pose_stamped(epoch + pose.time, *pose[1:]))
        return self._encoders.read()

    def _on_thrusters(self, message: Float64MultiArray) -> None:
        try:
            self._plant.valves.command(message.data)
        except FreefloatError as error:
            self._plant.valves.close()
            self.get_logger().error(f"Valves closed: {error}", throttle_duration_sec=2.0)


def main() -> None:
    """Run the node."""
    run(SimNode)


if __name__ == "__main__":
    main()
