"""The rig node: a simulated arm under gravity, on a simulated carrier."""

import math
import time
from dataclasses import dataclass

import numpy as np
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from ff_common.arrays import Array
from ff_common.settings import setting
from ff_dynamics import State
from ff_ros import messages, parameters, topics
from ff_ros.running import run
from ff_sim.hil.carrier import Carrier
from ff_sim.hil.rig import Rig
from ff_sim.nodes.simulated import SimulatedNode
from ff_sim.table.plant import starting_state

_PATIENCE = 0.15  # s for which a step waits for the carrier's command


@dataclass(frozen=True)
class _CarrierChoice:
    carrier: str = setting("kuka_like", "A preset, or a URDF, xacro or robot YAML file")


class RigNode(SimulatedNode):
    """Offers the arm's topics and those of the carrier's position controller."""

    def __init__(self) -> None:
        super().__init__("rig")
        carrier = Carrier.load(parameters.declare(self, _CarrierChoice()).carrier, quiet=True)
        start = starting_state(self.robot, self.settings).positions
        self._rig = Rig(self.robot, carrier, start, self.settings)
        self._carried = self._asked = -math.inf
        self._carrier_states = self.create_publisher(JointState, topics.CARRIER_STATES, 10)
        self.create_subscription(
            Float64MultiArray, topics.CARRIER_COMMANDS, self._on_command, topics.best_effort(1)
        )

    def may_advance(self) -> bool:
        # A stall of this computer would otherwise reach the carrier as a jump, and fling the arm.
        return self._carried > self._asked or time.monotonic() - self._carried > _PATIENCE

    def advance(self, torque: Array, step: float, epoch: float) -> tuple[Array, Array]:
        rig, self._asked = self._rig, time.monotonic()
        rig.tip_wrench = None
        if self.push.is_fresh:
            state = State.of(
                self.robot, rig.positions, rotation_base_to_world=rig.base_pose.rotation
            )
            rig.tip_wrench = self.push.in_world(state)
        rig.step(torque, step)
        names = rig.carrier.robot.joint_names
        self._carrier_states.publish(
            messages.joint_state(epoch + rig.time, names, position=rig.carrier_positions)
        )
        return rig.positions, rig.rates

    def _on_command(self, message: Float64MultiArray) -> None:
        if len(message.data) == len(self._rig.carrier_command) and np.isfinite(message.data).all():
            self._rig.carrier_command = np.array(message.data)
            self._carried = time.monotonic()
            self.catch_up()


def main() -> None:
    """Run the node."""
    run(RigNode)


if __name__ == "__main__":
    main()
