"""The sim node: the robot's topics, from a simulated plant."""

import time
from dataclasses import dataclass

import numpy as np
from geometry_msgs.msg import PoseStamped
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64MultiArray

from ff_dynamics.arrays import Array
from ff_dynamics.errors import FreefloatError
from ff_dynamics.settings import setting
from ff_ros import messages, parameters, topics
from ff_ros.drive import Drive
from ff_ros.running import StackNode, run
from ff_sim.plant import Plant
from ff_sim.sensors import Encoders, Mocap
from ff_sim.settings import SimSettings

_PATIENCE = 0.2  # s that lockstep waits for a command before it goes on without
_LONGEST_CATCH_UP = 0.1  # s


@dataclass(frozen=True)
class Wiring:
    """How the node meets the rest of the stack."""

    lockstep: bool = setting(False, "Step once for each command, as fast as they come")
    listeners: int = setting(0, "Start once joint_states has this many subscribers", 0, 100)
    behind_ros2_control: bool = setting(False, "Act as the driver of a topic-based system")
    command_joints: str = setting("", "Joint names in command order, one a line; else the URDF's")


class SimNode(StackNode):
    """Like a real drive without a timeout, it holds the last torque until another comes.

    Its clock starts at the wall clock's time, so that in real time the two agree.
    """

    linger = 0.3

    def __init__(self) -> None:
        super().__init__("sim")
        robot = parameters.declare_robot(self)
        self._wiring = parameters.declare(self, Wiring())
        self._plant = Plant(robot, parameters.declare(self, robot.settings("sim", SimSettings())))
        self._encoders, self._mocap = Encoders(self._plant), Mocap(self._plant)
        names = self._wiring.command_joints.splitlines() or robot.joint_names
        if sorted(names) != sorted(robot.joint_names):
            raise FreefloatError(
                f"The plant has the joints {', '.join(robot.joint_names)}, "
                f"but the robot has {', '.join(names)}."
            )
        self._to_plant = [names.index(name) for name in robot.joint_names]
        self._to_drive = np.argsort(self._to_plant)
        self._torque = np.zeros(len(names))
        self._period = 1 / self._plant.settings.rate
        self._epoch: float | None = None
        self._due = 0.0

        self._clock_out = self.create_publisher(Clock, "/clock", 10)
        self._drive = Drive(self, names, self._wiring.behind_ros2_control, self._on_torque)
        self._poses = self.create_publisher(PoseStamped, topics.MOCAP, 100)
        newest = topics.best_effort(1)
        self.create_subscription(Float64MultiArray, topics.THRUSTERS, self._on_thrusters, newest)
        self.every(0.02 if self._wiring.lockstep else self._period, self._on_tick)

    def _on_torque(self, torque: Array) -> None:
        self._torque = torque
        if self._wiring.lockstep and self._epoch is not None:
            self._step(self._epoch)
            self._due = time.monotonic() + _PATIENCE

    def _on_thrusters(self, message: Float64MultiArray) -> None:
        try:
            self._plant.valves.command(message.data)
        except FreefloatError as error:
            self._plant.valves.close()
            self.get_logger().error(f"Valves closed: {error}", throttle_duration_sec=2.0)

    def _on_tick(self) -> None:
        now = time.monotonic()
        if self._epoch is None:
            if self._drive.listeners < self._wiring.listeners:
                return
            self._epoch, self._due = round(time.time(), 3), now
        self._due = max(self._due, now - _LONGEST_CATCH_UP)
        while self._due <= now + self._period / 2:
            self._step(self._epoch)
            self._due = now + _PATIENCE if self._wiring.lockstep else self._due + self._period

    def _step(self, epoch: float) -> None:
        plant = self._plant
        plant.step(self._torque[self._to_plant], self._period)
        now = epoch + plant.time
        self._clock_out.publish(Clock(clock=messages.stamp_at(now)))
        for pose in self._mocap.read():
            self._poses.publish(messages.pose_stamped(epoch + pose.time, *pose[1:]))
        positions, rates = self._encoders.read()
        fields = {"velocity": rates[self._to_drive]} if plant.settings.publish_rates else {}
        self._drive.publish(now, position=positions[self._to_drive], effort=self._torque, **fields)


def main() -> None:
    """Run the node."""
    run(SimNode)


if __name__ == "__main__":
    main()
