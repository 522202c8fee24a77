"""Who else is on the robot's topics.

`python -m ff_ros.graph PARTICIPANTS TOPIC...` prints each topic's publishers, and sends nothing on
it. It imports little, since a simulation waits for it.
"""

import sys
import time
from collections.abc import Iterable
from typing import Any

import rclpy
from rclpy.node import Node

_LONGEST_WAIT = 4.0  # s. A process may show only with its next announcement, which comes every 3 s.
_SETTLING = 0.1  # s from a participant's first endpoint to its last


def robots(node: Node, states: str, commands: str) -> int:
    """How many processes both publish those states and take those commands."""
    senders = _processes(node.get_publishers_info_by_topic(states))
    return len(senders & _processes(node.get_subscriptions_info_by_topic(commands)))


def _processes(endpoints: Iterable[Any]) -> set[bytes]:
    """A DDS endpoint's id begins with that of its participant."""
    return {bytes(each.endpoint_gid[:12]) for each in endpoints}


def _await_discovery(node: Node, participants: int) -> None:
    """Until that many others have shown a publisher. With 0, their number is unknown."""
    deadline = time.monotonic() + _LONGEST_WAIT
    while time.monotonic() < deadline:
        topics = (topic for topic, _ in node.get_topic_names_and_types())
        found = _processes(each for t in topics for each in node.get_publishers_info_by_topic(t))
        if 0 < participants < len(found):  # This process is among them.
            break
        time.sleep(0.02)
    time.sleep(_SETTLING)


def _print_publishers(participants: str, *topics: str) -> None:
    with rclpy.Context() as context:
        node = Node("lookout", context=context, enable_rosout=False, start_parameter_services=False)
        _await_discovery(node, int(participants))
        for topic in topics:
            for each in node.get_publishers_info_by_topic(topic):
                print(topic, f"{each.node_namespace.rstrip('/')}/{each.node_name}")
        node.destroy_node()


if __name__ == "__main__":
    _print_publishers(*sys.argv[1:])
