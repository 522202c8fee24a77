"""A process that joins with ROS's own settings cannot stall the stack."""

import sys
from pathlib import Path

import pytest

from live import CEPHEUS, Running

pytestmark = [pytest.mark.live, pytest.mark.patient]
NEWCOMER = """
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

rclpy.init()
node, heard = rclpy.create_node("newcomer"), set()
kinds = {
    "joint_states": JointState,
    "effort_controller/commands": Float64MultiArray,
    "diagnostics": DiagnosticArray,
}
for topic, kind in kinds.items():
    node.create_subscription(kind, topic, lambda _, t=topic: heard.add(t), qos_profile_sensor_data)
while heard != set(kinds):
    rclpy.spin_once(node)
print("heard all")
rclpy.spin(node)
"""


def shares_memory(pid):
    return "/dev/shm/fastrtps" in Path(f"/proc/{pid}/maps").read_text()


@pytest.mark.parametrize("backend", ["sim", "sim_ros2_control"])
def test_no_node_shares_memory_with_a_newcomer_that_offers_it(request, domain, backend):
    """Opening its port may sleep in `publish()`, and whoever dies there may hold a lock."""
    words = (*CEPHEUS, "control", "--pace=lockstep")
    if backend != "sim":
        request.getfixturevalue("ros2_control")
        words = (
            *request.getfixturevalue("ros2_launch"),
            "control.launch.py",
            f"backend:={backend}",
        )
    with (
        Running(*words, domain=domain) as stack,
        Running(sys.executable, "-c", NEWCOMER, domain=domain) as newcomer,
    ):
        newcomer.await_output("heard all")
        assert shares_memory(newcomer.process.pid)
        nodes = {name: pid for name, pid in stack.pids.items() if name != "spawner"}
        assert {"controller", "watchdog", "sim"} <= set(nodes)
        assert [name for name, pid in nodes.items() if shares_memory(pid)] == []
