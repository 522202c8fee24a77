"""What the nodes that stand in for a robot share: its topics, a clock, and the pace."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_common.settings import setting
from ff_dynamics import Robot
from ff_ros import messages, parameters, topics
from ff_ros.drive import Drive
from ff_ros.running import StackNode
from ff_ros.wrench import WrenchFeed
from ff_sim.table.settings import SimSettings

_PATIENCE = 0.2  # s that lockstep first waits for a command, before it goes on without
_LONGEST_LEAD = 0.1  # s of simulated time, by which lockstep may be ahead of a task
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

    Its clock starts at the wall clock's time, so that in real time the two agree. While this
    process is paused, the simulated world stands still.

    In lockstep it waits for each command, and for a task that tells its time. In case a message is
    lost it does go on, but each time after twice the wait, so that a pause costs only a few steps.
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
        self._commanded = self._answered = False
        self._patience, self._listeners, self._task_time = _PATIENCE, 0, math.inf
        if self._wiring.lockstep:
            self.create_subscription(Float64, topics.TASK_TIME, self._on_task_time, 1)
        self._clock_out = self.create_publisher(Clock, "/clock", 10)
        self._drive = Drive(self, names, self._wiring.behind_ros2_control, self._on_torque)
        self.every(0.02 if self._wiring.lockstep else self._period, self.catch_up)

    def advance(self, torque: Array, step: float, epoch: float) -> tuple[Array, Array]:
        """Simulate one step and publish its other topics. Returns measured positions and rates."""
        raise NotImplementedError

    def may_advance(self) -> bool:
        """Whether the next step in real time may be taken now."""
        return True

    def catch_up(self) -> None:
        """Take the steps that are due."""
        now = time.monotonic()
        if self._epoch is None:
            if self._drive.listeners < self._wiring.listeners:
                return
            self._epoch, self._due = round(time.time(), 3), now
        if self._wiring.lockstep:
            self._step_unasked(self._epoch, now)
            return
        if now - self._due > _LONGEST_CATCH_UP:  # A burst of steps would have no controller.
            self._due = now
        while self._due <= now + self._period / 2 and self.may_advance():
            self._step(self._epoch)
            self._due += self._period

    def _on_torque(self, torque: Array) -> None:
        self._torque, self._commanded, self._answered = torque, True, True
        self._step_in_turn()

    def _on_task_time(self, message: Float64) -> None:
        self._task_time = message.data
        self._step_in_turn()

    def _step_in_turn(self) -> None:
        if self._epoch is None or not (self._wiring.lockstep and self._answered):
            return
        if self._epoch + self._steps * self._period < self._task_time + _LONGEST_LEAD:
            self._step(self._epoch)
            self._answered, self._patience = False, _PATIENCE
            self._due = time.monotonic() + _PATIENCE

    def _step_unasked(self, epoch: float, now: float) -> None:
        if self._drive.listeners > self._listeners:  # DDS drops a process that pauses for long.
            self._patience, self._due = _PATIENCE, min(self._due, now + _PATIENCE)
        self._listeners = self._drive.listeners
        if now >= self._due:
            self._step(epoch)
            self._patience *= 2 if self._commanded else 1
            self._answered, self._due = False, now + self._patience

    def _step(self, epoch: float) -> None:
        positions, rates = self.advance(self._torque[self._to_plant], self._period, epoch)
        self._steps += 1
        now = epoch + self._steps * self._period
        if self._clock_out.get_subscription_count():
            self._clock_out.publish(Clock(clock=messages.stamp_at(now)))
        fields = {"velocity": rates[self._to_drive]} if self.settings.publish_rates else {}
        self._drive.publish(now, position=positions[self._to_drive], effort=self._torque, **fields)
