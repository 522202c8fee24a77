"""The driver bridge: one Float64 topic per signal on one side, the stack's topics on the other."""

import math
import time
from dataclasses import dataclass
from functools import partial

import numpy as np
from rclpy.exceptions import InvalidTopicNameException
from std_msgs.msg import Float64, Float64MultiArray

from cepheus_bringup.stack.driver_map import DriverMap, locate_driver
from ff_common.arrays import Array
from ff_common.settings import setting
from ff_dynamics import FreefloatError
from ff_dynamics.description.thrusters import PAIRS, Thrusters
from ff_ros import parameters, real_time, topics
from ff_ros.drive import Drive
from ff_ros.running import StackNode, run

_TICK = 0.02  # s
_VALVE_TICK = 0.005  # s
_RATE_AGE = 0.03  # s after which a velocity counts as missing
_DUTY_CYCLES = 2.5  # valve cycles for which a thruster command holds


@dataclass(frozen=True)
class BridgeSettings:
    """Which driver, and what is on the other side."""

    driver: str = setting("cepheus", "A driver preset or YAML file")
    behind_ros2_control: bool = setting(False, "Act as the driver of a topic-based system")


class BridgeNode(StackNode):
    """Publishes a state only when every encoder has reported anew, so a dead driver shows."""

    linger = 0.2

    def __init__(self) -> None:
        super().__init__("bridge")
        robot, settings = parameters.declare_robot(self), parameters.declare(self, BridgeSettings())
        self._map = DriverMap.read(locate_driver(settings.driver), robot)
        self._pwm_rate = robot.settings("thrusters", Thrusters()).pwm_rate
        count = len(robot.joints)
        self._readings, self._rates, self._rate_times = np.full((3, count), np.nan)
        self._fresh = np.zeros(count, dtype=bool)
        self._first_reading = self._commanded = self._duty_time = -math.inf
        self._duty = np.zeros(PAIRS)
        self._stopping = False
        try:
            self._connect()
        except InvalidTopicNameException as error:
            raise FreefloatError(f"{settings.driver}: {' '.join(str(error).split())}") from None
        self._drive = Drive(self, robot.joint_names, settings.behind_ros2_control, self._on_torque)
        self.every(_TICK, self._on_tick)
        real_time.request(parameters.declare(self, real_time.RealTime()))

    def on_stop(self) -> None:
        self._stopping = True
        self._on_tick()
        self._switch_valves()

    def _connect(self) -> None:
        queue, channels = topics.best_effort(1), self._map.channels
        for index, channel in enumerate(channels):
            if channel.velocity:
                self.create_subscription(
                    Float64, channel.velocity, partial(self._on_rate, index), queue
                )
            self.create_subscription(
                Float64, channel.position, partial(self._on_position, index), queue
            )
        self._motors = [self.create_publisher(Float64, channel.effort, 1) for channel in channels]
        self._valves = [self.create_publisher(Float64, topic, 1) for topic in self._map.thrusters]
        if self._valves:
            self.create_subscription(Float64MultiArray, topics.THRUSTERS, self._on_duty, queue)
            self.every(_VALVE_TICK, self._switch_valves)

    def _on_rate(self, index: int, message: Float64) -> None:
        self._rates[index], self._rate_times[index] = message.data, time.monotonic()

    def _on_position(self, index: int, message: Float64) -> None:
        if self._fresh[index] or not self._fresh.any():
            self._first_reading = time.time()
        self._readings[index], self._fresh[index] = message.data, True
        if self._fresh.all():
            self._fresh[:] = False
            rates = np.where(time.monotonic() - self._rate_times < _RATE_AGE, self._rates, np.nan)
            self._drive.publish(
                self._first_reading,
                position=self._map.positions(self._readings),
                velocity=self._map.rates(rates),
            )

    def _on_torque(self, torque: Array) -> None:
        if not self._stopping:
            self._commanded = time.monotonic()
            self._send(torque)

    def _on_tick(self) -> None:
        if self._stopping or time.monotonic() - self._commanded > self._map.command_timeout:
            self._send(np.zeros(len(self._motors)))

    def _send(self, torque: Array) -> None:
        for motor, effort in zip(self._motors, self._map.efforts(torque).tolist(), strict=True):
            motor.publish(Float64(data=effort))

    def _on_duty(self, message: Float64MultiArray) -> None:
        usable = len(message.data) == PAIRS and np.isfinite(message.data).all()
        self._duty = np.array(message.data) if usable else np.zeros(PAIRS)
        self._duty_time = time.monotonic()

    def _switch_valves(self) -> None:
        """Pulse-width modulation: each topic says which valve of a pair is open: 1, −1 or 0."""
        cycles = (time.monotonic() - self._duty_time) * self._pwm_rate
        live = cycles < _DUTY_CYCLES and not self._stopping
        for valve, duty in zip(self._valves, self._duty.tolist(), strict=False):
            valve.publish(
                Float64(data=math.copysign(1.0, duty) if live and cycles % 1 < abs(duty) else 0.0)
            )


def main() -> None:
    """Run the node."""
    run(BridgeNode)


if __name__ == "__main__":
    main()
