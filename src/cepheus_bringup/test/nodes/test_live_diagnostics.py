"""Several robots on one network, and an aggregator that listens to them all."""

import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.executors import SingleThreadedExecutor

from ff_ros.diagnostics import Reporter, follow
from live import wait_for

pytestmark = [pytest.mark.live, pytest.mark.patient]


def test_all_reach_the_aggregator_and_none_takes_anothers_status_for_its_own(domain):
    context = rclpy.Context()
    context.init(domain_id=domain)
    executor, reporters, heard, shared = SingleThreadedExecutor(context=context), {}, {}, set()
    pooled = ["--ros-args", "-r", "diagnostics:=/diagnostics"]
    for robot, words in {"/": [], "/a": [], "/a/b": [], "/c": pooled, "/d": pooled}.items():
        node = rclpy.create_node("controller", context=context, namespace=robot, cli_args=words)
        reporters[robot], heard[robot] = Reporter(node, "controller", "cepheus"), []
        follow(node, "controller", heard[robot].append)
        executor.add_node(node)
    node.create_subscription(
        DiagnosticArray,
        "/diagnostics",
        lambda message: shared.update((each.name, each.message) for each in message.status),
        100,
    )

    def all_have_spoken():
        for robot, reporter in reporters.items():
            reporter.publish(1.0, DiagnosticStatus.OK, robot, {})
        for _ in range(40):
            executor.spin_once(0)
        return len(shared) == len(reporters) and min(map(len, heard.values())) > 3

    wait_for(all_have_spoken, "every robot's status", 10)
    context.shutdown()
    assert shared == {("controller", "/")} | {
        (f"{robot}/controller", robot) for robot in reporters if robot != "/"
    }
    for robot, statuses in heard.items():
        assert {status["message"] for status in statuses} == {robot}
