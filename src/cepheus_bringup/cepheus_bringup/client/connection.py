"""A node in a ROS context of its own, and its ways to one robot's controller."""

import logging
import math
import re
import threading
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar
from uuid import uuid4

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from rcl_interfaces import srv
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter as RosParameter
from rclpy.parameter import parameter_value_to_python
from std_msgs.msg import Float64MultiArray, String
from std_srvs.srv import SetBool
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from cepheus_bringup.client.parameter import Parameter
from cepheus_bringup.client.status import SeveralRobotsError
from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_ros import topics
from ff_ros.goal_names import give_name

logger = logging.getLogger(__name__)

T = TypeVar("T")
Named = tuple[str, Callable[[], None]]
"""A goal's name, and what publishes it."""

_SETTLE = 0.7  # s without a new node, in which every stack has announced itself: see `transport`
_SOON = 2.0  # s
_ASK_AGAIN = 2.0  # s
_OUTLETS = {
    topics.JOINT_TRAJECTORY: JointTrajectory,
    topics.TARGET_POSE: PoseStamped,
    topics.WHEEL_SPEEDS: Float64MultiArray,
    topics.STOP: String,
}
_SERVICES = {
    topics.ENABLE: SetBool,
    "controller/list_parameters": srv.ListParameters,
    "controller/describe_parameters": srv.DescribeParameters,
    "controller/get_parameters": srv.GetParameters,
    "controller/set_parameters_atomically": srv.SetParametersAtomically,
}


class Connection:
    """Its thread spins `node`. Nothing else of the process's ROS is touched, nor its signals.

    So `ff_ros.transport` is left to whoever owns the process: Fast DDS reads a profile only once,
    and then applies it to every node.
    """

    def __init__(self, namespace: str | None, wait: float, domain: int | None) -> None:
        self._wait, self._context = wait, rclpy.Context()
        self._context.init(args=[], initialize_logging=False, domain_id=domain)
        self.node = rclpy.create_node(
            f"client_{uuid4().hex[:8]}",
            context=self._context,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._thread, self.is_open = threading.Thread(target=self._spin, daemon=True), True
        self._described: dict[str, Any] = {}
        self._thread.start()
        try:
            self.namespace = self._find(namespace)
        except BaseException:
            self.close()
            raise
        self._outlets = {
            topic: self.node.create_publisher(kind, self.resolve(topic), 10)
            for topic, kind in _OUTLETS.items()
        }
        self._services = {
            name: self.node.create_client(kind, self.resolve(name))
            for name, kind in _SERVICES.items()
        }

    def close(self) -> None:
        """End the thread, the node and the context."""
        if self.is_open:
            self.is_open = False
            self._executor.wake()
            self._thread.join()
            self._executor.shutdown()
            self.node.destroy_node()
            self._context.try_shutdown()

    def resolve(self, name: str) -> str:
        """The full name of one of the robot's topics or services."""
        return f"{self.namespace.rstrip('/')}/{name}"

    @property
    def has_task(self) -> bool:
        """Whether an experiment, a check or a plan directs the controller."""
        return bool(self.node.count_publishers(self.resolve(topics.HEARTBEAT)))

    def until(self, condition: Callable[[], T | None], problem: Callable[[], str] | str) -> T:
        """The condition's first true value; or after the wait, an error that tells `problem`."""
        for _ in range(math.ceil(self._wait / 0.01)):  # Counted, so that Ctrl-Z uses none up.
            if not self.is_open:
                raise FreefloatError("The client is closed.")
            if value := condition():
                return value
            time.sleep(0.01)
        raise FreefloatError(problem if isinstance(problem, str) else problem())

    def follow(self, on_status: Callable[[dict[str, str], int], None]) -> None:
        """Hand on the values and the level of each of the controller's reports."""

        def on_message(message: DiagnosticArray) -> None:
            for status in message.status:
                if status.name == "controller":
                    values = {pair.key: pair.value for pair in status.values}
                    on_status(values | {"message": status.message}, status.level[0])

        topic = self.resolve(topics.DIAGNOSTICS)
        self.node.create_subscription(DiagnosticArray, topic, on_message, 10)

    def joint_goal(self, names: tuple[str, ...], goal: Array | None) -> Named:
        """Without a goal, it means "hold"."""
        points = [] if goal is None else [JointTrajectoryPoint(positions=goal.tolist())]
        return self._named(
            topics.JOINT_TRAJECTORY, JointTrajectory(joint_names=names, points=points)
        )

    def tip_goal(self, pose: Array) -> Named:
        """x, y, z, qx, qy, qz, qw in the world."""
        message = PoseStamped()
        message.header.frame_id = "world"
        point, turn = message.pose.position, message.pose.orientation
        point.x, point.y, point.z, turn.x, turn.y, turn.z, turn.w = pose.tolist()
        return self._named(topics.TARGET_POSE, message)

    def wheel_goal(self, rates: Array) -> Named:
        """Their rates."""
        return self._named(topics.WHEEL_SPEEDS, Float64MultiArray(data=rates.tolist()))

    def ask_to_stop(self, cause: str) -> None:
        """Publish that once."""
        self._outlets[topics.STOP].publish(String(data=cause))

    def enable(self, on: bool) -> str:
        """Returns the mode just afterwards. Only "off" is safe to ask twice."""
        answer = self._call(topics.ENABLE, SetBool.Request(data=on), again=not on)
        if not answer.success:
            raise FreefloatError(f"The controller refused: {answer.message}")
        return str(answer.message)

    def parameters(self) -> dict[str, Parameter]:
        """All but those of rclpy itself."""
        if not self._described:
            listed = self._call("controller/list_parameters", srv.ListParameters.Request())
            names = set(listed.result.names) - {"use_sim_time", "start_type_description_service"}
            request = srv.DescribeParameters.Request(names=sorted(names))
            described = self._call("controller/describe_parameters", request).descriptors
            self._described = dict(zip(request.names, described, strict=True))
        request = srv.GetParameters.Request(names=list(self._described))
        values = self._call("controller/get_parameters", request).values
        return {
            name: _parameter(name, parameter_value_to_python(value), descriptor)
            for (name, descriptor), value in zip(self._described.items(), values, strict=True)
        }

    def set_parameters(self, values: Mapping[str, str]) -> None:
        """All or none. The controller parses the texts."""
        changes = [RosParameter(name, value=text) for name, text in values.items()]
        request = srv.SetParametersAtomically.Request(
            parameters=[each.to_parameter_msg() for each in changes]
        )
        result = self._call("controller/set_parameters_atomically", request).result
        if not result.successful:
            raise FreefloatError(f"Refused: {result.reason}")

    def _named(self, topic: str, message: Any) -> Named:
        return give_name(message), partial(self._outlets[topic].publish, message)

    def _call(self, name: str, request: Any, again: bool = True) -> Any:
        """DDS drops an answer to a client that the server has not yet met, so ask `again`."""
        client, silent = self._services[name], f"The controller did not answer in {self._wait:g} s."
        self.until(client.service_is_ready, silent)
        futures, asked_at = [client.call_async(request)], time.monotonic()

        def answered() -> Any:
            if again and time.monotonic() > asked_at + _ASK_AGAIN * len(futures):
                futures.append(client.call_async(request))
            return next((future.result() for future in futures if future.done()), None)

        try:
            return self.until(answered, silent)
        finally:
            for future in futures:
                client.remove_pending_request(future)

    def _find(self, wanted: str | None) -> str:
        """The namespace of the one controller; with a `wanted` one, without waiting for others."""
        started = changed_at = time.monotonic()
        nodes: list[Any] = []
        told = False

        def found() -> list[str]:
            nonlocal nodes, changed_at, told
            if (now := self.node.get_node_names_and_namespaces()) != nodes:
                nodes, changed_at = now, time.monotonic()
            robots = [each for each in self._robots() if wanted in (None, each)]
            if not (robots or told) and time.monotonic() > started + _SOON:
                told = True
                logger.info(f"Looking for a controller, for up to {self._wait:g} s.")
            settled = time.monotonic() > min(changed_at + _SETTLE, started + self._wait / 2)
            return robots if wanted or settled else []

        robots = self.until(found, partial(self._absence, wanted))
        if len(set(robots)) > 1:
            raise SeveralRobotsError(robots)
        return robots[0]

    def _robots(self) -> list[str]:
        return sorted(
            name.removesuffix(f"/{topics.ENABLE}") or "/"
            for name, _ in self.node.get_service_names_and_types()
            if name.endswith(f"/{topics.ENABLE}")
        )

    def _absence(self, wanted: str | None) -> str:
        if others := self._robots():
            return f"No controller runs in the namespace {wanted}. Found: {', '.join(others)}."
        return (
            f"No controller was found in ROS domain {self._context.get_domain_id()}. "
            "Start one with `cepheus control`, or check ROS_DOMAIN_ID."
        )

    def _spin(self) -> None:
        while self.is_open:
            try:
                self._executor.spin_once(0.5)
            except Exception:  # Someone's callback on `node` must not blind the client.
                logger.exception("A callback failed.")


def _parameter(name: str, value: Any, descriptor: Any) -> Parameter:
    """This reads what `ff_ros.parameters` writes."""
    limits, choices, text = [-math.inf, math.inf], "", descriptor.additional_constraints
    for each in descriptor.floating_point_range:
        limits = [each.from_value, each.to_value]
    if match := re.fullmatch(r"From (\S+) to (\S+)", text):
        limits = [float(end) for end in match.groups()]
    elif text.startswith("One of: "):
        choices = text.removeprefix("One of: ")
    if value == "[]" or not isinstance(value, str | float | int):
        value = () if value == "[]" else tuple(value)
    return Parameter(
        name,
        value,
        descriptor.description,
        limits[0],
        limits[1],
        tuple(choices.split(", ")) if choices else (),
        not descriptor.read_only,
    )
