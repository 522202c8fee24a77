"""A node's status: on its robot's own `diagnostics`, and on `/diagnostics` for aggregators."""

from collections.abc import Callable, Mapping

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node

from ff_ros import messages, topics


class Reporter:
    """Publishes the status `name`, such as "controller", of the robot `hardware`."""

    def __init__(self, node: Node, name: str, hardware: str) -> None:
        self._hardware = hardware
        distinct = {
            node.resolve_topic_name(topic): topic
            for topic in (topics.ALL_DIAGNOSTICS, topics.DIAGNOSTICS)
        }
        self._outlets = [
            (node.create_publisher(DiagnosticArray, topic, 10), _name_on(topic, node, name))
            for topic in distinct.values()
        ]

    def publish(self, time: float, level: bytes, text: str, values: Mapping[str, object]) -> None:
        """Send one status, stamped with `time` [s]."""
        message = messages.diagnostics(time, "", self._hardware, level, text, values)
        for publisher, name in self._outlets:
            message.status[0].name = name
            publisher.publish(message)


def follow(node: Node, name: str, on_status: Callable[[dict[str, str]], None]) -> None:
    """Hand on each status `name` of this node's own robot, as `messages.status_values` gives it."""
    name = _name_on(topics.DIAGNOSTICS, node, name)

    def on_message(message: DiagnosticArray) -> None:
        if status := messages.status_values(message, name):
            on_status(status)

    node.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, on_message, 10)


def _name_on(topic: str, node: Node, name: str) -> str:
    """A topic outside the namespace is shared with other robots, so the name says whose it is."""
    prefix = node.get_namespace().rstrip("/") + "/"
    return name if node.resolve_topic_name(topic).startswith(prefix) else prefix + name
