"""The execute node: sets the robot up for a plan, and has the controller follow it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pinocchio as pin
from geometry_msgs.msg import QuaternionStamped
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter

from ff_common.arrays import Array
from ff_common.settings import setting
from ff_controllers.laws import LAWS
from ff_controllers.references.stored_plan import StoredPlan
from ff_dynamics import Configuration, FreefloatError
from ff_dynamics.mechanics.energy import has_wheels_for_all_axes
from ff_dynamics.mechanics.rotations import from_quaternion, to_quaternion
from ff_dynamics.motion.trajectory import Sample
from ff_ros import parameters, topics
from ff_ros.link import ControllerLink, Patience
from ff_ros.running import StackNode, run

Steps = Iterator[None]
"""Work that yields whenever it has to wait."""

_TURNED = 2e-3  # rad, and rad/s
_NEAR_ENOUGH = 0.01  # rad, for a robot that cannot turn
_ARRIVED = 0.02  # rad
_NOTICE = 4.0  # s by which a timed start is announced
_LONGEST_WAIT = 300.0  # s


@dataclass(frozen=True)
class ExecuteSettings:
    """What to run."""

    trajectory: str = setting("", "A trajectory.csv, or its folder")
    turn: bool = setting(True, "First turn the base to the plan's attitude")


class ExecuteNode(StackNode):
    """When it is done the controller goes on holding. If it is cut short, the torque goes off."""

    linger = 0.2

    def __init__(self) -> None:
        super().__init__("execute")
        self._robot = parameters.declare_robot(self)
        self._settings = parameters.declare(self, ExecuteSettings())
        self._plan = StoredPlan.read(self._settings.trajectory, self._robot)
        self._link = ControllerLink(self, parameters.declare(self, Patience()))
        self._attitudes = self.create_publisher(QuaternionStamped, topics.BASE_ATTITUDE, 1)
        self._parameters = self.create_client(
            SetParametersAtomically, "controller/set_parameters_atomically"
        )
        self._steps, self._done = self._work(), False
        self.every(0.02, self._on_tick)

    def on_stop(self) -> None:
        if not self._done:
            self._link.disable()

    def _on_tick(self) -> None:
        if not self.finished and self._link.check():
            next(self._steps, None)

    def _work(self) -> Steps:
        link, plan = self._link, self._plan
        if not LAWS[link.status["law"]].follows_joints:
            self.get_logger().info("Switching to computed_torque, which follows a joint plan.")
            yield from self._set(law="computed_torque", kp="[]", kd="[]", nominal_deg="[]")
        self.get_logger().info("Bringing the arm to the start.")
        yield from self._follow(np.zeros(1), Sample(*(part[:1] for part in plan.arm)))
        start = 0.0
        if self._settings.turn and plan.attitude is not None:
            yield from self._turn(plan.attitude)
            if plan.spin:
                yield from self._spin_up(plan.spin)
                # Start as the base next passes the plan's attitude.
                rate, ahead = (
                    self._value("base_rate") @ self._robot.level[2],
                    self._turn_to(plan.attitude)[2],
                )
                start = self._now + _NOTICE + (ahead / rate - _NOTICE) % (2 * np.pi / abs(rate))
        self.get_logger().info(f"Following the plan for {plan.times[-1]:g} s.")
        yield from self._follow(plan.times, plan.arm, start)
        self.get_logger().info("Done. The controller holds the last pose.")
        link.release()
        self._done = self.finished = True

    def _turn(self, attitude: Array) -> Steps:
        robot, angle = self._robot, np.linalg.norm(self._turn_to(attitude))
        if not has_wheels_for_all_axes(
            Configuration(robot, robot.with_wheels(self._plan.arm.position[0]))
        ):
            if angle > _NEAR_ENOUGH or self._plan.spin:
                raise FreefloatError(
                    f"The base is {np.degrees(angle):.1f}° from the plan's attitude, "
                    "or must spin, and has no "
                    "wheels for that. Plan from its present attitude, or add --no-turn."
                )
            return
        self.get_logger().info(f"Turning the base by {np.degrees(angle):.1f}°.")
        was_holding = "attitude_error" in self._link.status
        yield from self._set(hold_attitude=True)
        yield from self._until(
            self._attitudes.get_subscription_count, "the controller's attitude topic"
        )
        message = QuaternionStamped()
        turn = message.quaternion
        turn.x, turn.y, turn.z, turn.w = to_quaternion(attitude).tolist()
        self._attitudes.publish(message)
        yield from self._until(
            lambda: np.abs([self._turn_to(attitude), self._value("base_rate")]).max() < _TURNED,
            "the base to reach its attitude",
        )
        yield from self._set(hold_attitude=False)
        if was_holding:
            self.get_logger().info("hold_attitude is now false, as the plan counts on a free base.")

    def _spin_up(self, spin: float) -> Steps:
        robot = self._robot
        reaction = (
            robot.level[2]
            @ Configuration(robot, robot.with_wheels(self._plan.arm.position[0])).velocity_map[
                3:6, robot.wheels
            ]
        )
        rates = self._value("wheel_rates") + reaction * spin / (reaction @ reaction)
        self.get_logger().info(f"Spinning the base up to {spin:.3g} rad/s.")
        self._link.send_wheel_speeds(rates)
        yield from self._until(
            lambda: np.abs(self._value("wheel_rates") - rates).max() < 1, "the wheels"
        )
        settled = self._now + 1
        yield from self._until(lambda: self._now > settled, "the wheels")

    def _follow(self, times: Array, points: Sample, start: float = 0.0) -> Steps:
        sent = self._now
        self._link.send_trajectory(self._robot.arm_names, times, points, start)
        soonest = max(start, sent) + times[-1] + 0.5
        yield from self._until(
            lambda: self._now > soonest and self._value("time_to_goal")[0] == 0,
            "the move to end",
            soonest - sent,
        )
        yield from self._until(
            lambda: self._value("joint_error")[0] < _ARRIVED, "the arm to arrive"
        )

    def _set(self, **values: Any) -> Steps:
        yield from self._until(self._parameters.service_is_ready, "the controller's parameters")
        changes = [
            Parameter(name, value=value).to_parameter_msg() for name, value in values.items()
        ]
        answer = self._parameters.call_async(SetParametersAtomically.Request(parameters=changes))
        yield from self._until(answer.done, "the controller's answer")
        if not answer.result().result.successful:
            raise FreefloatError(f"The controller refused: {answer.result().result.reason}")

    def _until(self, condition: Any, what: str, expected: float = 0.0) -> Steps:
        deadline = self._now + expected + _LONGEST_WAIT
        while not condition():
            if self._now > deadline:
                raise FreefloatError(f"Waited in vain for {what}. {self._link.status['message']}")
            yield

    @property
    def _now(self) -> float:
        return float(self._link.status["time"])

    def _value(self, name: str) -> Array:
        return np.array(self._link.status.get(name, "inf").split(), dtype=float)

    def _turn_to(self, attitude: Array) -> Array:
        """The rotation vector, in the world, from the base's attitude to this one."""
        turn = pin.log3(attitude @ from_quaternion(self._value("attitude")).T)
        return turn * [0, 0, 1] if self._robot.planar else turn


def main() -> None:
    """Run the node."""
    run(ExecuteNode)


if __name__ == "__main__":
    main()
