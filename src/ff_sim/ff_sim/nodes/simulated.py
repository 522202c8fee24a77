"""What the nodes that stand in for a robot share: its topics, a clock, and the pace."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from rosgraph_msgs.msg import Clock

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_common.settings import setting
from ff_dynamics import Robot
from ff_ros import messages, parameters
from ff_ros.drive import Drive
from ff_ros.running import StackNode
from ff_ros.wrench import WrenchFeed
from ff_sim.table.settings import SimSettings

_PATIENCE = 0.2  # s that lockstep waits for a command before it goes on without
_LONGEST_CATCH_UP = 0.1  # s


@dataclass(frozen=True)
class Wiring:
    """How the node meets the rest of the stack."""

    lockstep: bool = setting(False, "Step once for each command, as fast as they come")
    listeners: int = setting(0, "Start once joint_states has this many subscribers", 0, 100)
    behind_ros2_control: bool = setting(False, "Act as the driver of a topic-based system")
    command_joints: str = setting("", "Joint names in command order, one a line; else the URDF's")


class SimulatedNode(StackNode):
    """Like a real drive without a timeout, it holds the last torque until another comes.

    Its clock starts at the wall clock's time, so that in real time the two agree.
    """

    linger = 0.3

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.robot: Robot = parameters.declare_robot(self)
        self.settings = parameters.declare(self, self.robot.settings("sim", SimSettings()))
        self.push = WrenchFeed(self, self.robot)
        self._wiring = parameters.declare(self, Wiring())
        own = self.robot.joint_names
        names: Sequence[str] = self._wiring.command_joints.splitlines() or own
        if sorted(names) != sorted(own):
            raise FreefloatError(
                f"The plant has the joints {', '.join(own)}, but the robot has {', '.join(names)}."
            )
        self._to_plant = [names.index(name) for name in own]
        self._to_drive = np.argsort(self._to_plant)
        self._torque = np.zeros(len(names))
        self._period = 1 / self.settings.rate
        self._epoch: float | None = None
        self._steps, self._due = 0, 0.0
        self._clock_out = self.create_publisher(Clock, "/clock", 10)
        self._drive = Drive(self, names, self._wiring.behind_ros2_control, self._on_torque)
        self.every(0.02 if self._wiring.lockstep else self._period, self.catch_up)

    def advance(self, torque: Array, step: float, epoch: float) -> tuple[Array, Array]:
        """Simulate one step and publish its other topics. Returns measured positions and rates."""
        raise NotImplementedError

    def may_advance(self) -> bool:
        """Whether the next step in real time may be taken now."""
        return True

    def _on_torque(self, torque: Array) -> None:
        self._torque = torque
        if self._wiring.lockstep and self._epoch is not None:
            self._step(self._epoch)
            self._due = time.monotonic() + _PATIENCE

    def catch_up(self) -> None:
        """Take the steps that are due."""
        now = time.monotonic()
        if self._epoch is None:
            if self._drive.listeners < self._wiring.listeners:
                return
            self._epoch, self._due = round(time.time(), 3), now
        self._due = max(self._due, now - _LONGEST_CATCH_UP)
        while self._due <= now + self._period / 2 and self.may_advance():
            self._step(self._epoch)
            self._due = now + _PATIENCE if self._wiring.lockstep else self._due + self._period

    def _step(self, epoch: float) -> None:
        positions, rates = self.advance(self._torque[self._to_plant], self._period, epoch)
        self._steps += 1
        now = epoch + self._steps * self._period
        self._clock_out.publish(Clock(clock=messages.stamp_at(now)))
        fields = {"velocity": rates[self._to_drive]} if self.settings.publish_rates else {}
        self._drive.publish(now, position=positions[self._to_drive], effort=self._torque, **fields)
