"""A simulation must never drive a robot.

`ff_ros.transport` keeps it on its own host. Here it is refused where that would not hold, or where
a robot is on the same host. Its watchdog ends it if one comes later.
"""

import os
import re
import socket
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from cepheus_bringup.stack.hardware import Hardware
from cepheus_bringup.stack.options import StackOptions
from cepheus_bringup.stack.processes import Stack
from ff_dynamics import FreefloatError

_STATES, _COMMANDS = "joint_states", "effort_controller/commands"
_OTHER_ROBOT_TOPICS = ("robot_joint_states", "carrier/joint_states", "mocap/pose")


def require_fast_dds() -> None:
    """Zenoh ignores the discovery range, and Cyclone DDS has its own file of peers."""
    middleware = os.environ.get("RMW_IMPLEMENTATION", "")
    if middleware and not middleware.startswith("rmw_fastrtps"):
        raise FreefloatError(
            f"Under {middleware} a simulation cannot be kept on this host, and could drive a "
            "robot. Set RMW_IMPLEMENTATION=rmw_fastrtps_cpp; or, with no robot on the network, "
            "give --allow-network."
        )


def drive_topics(options: StackOptions, hardware: Hardware) -> list[str]:
    """The states and the commands of the simulated drive, then those of a manager above it."""
    return [*hardware.driver_topics.values(), *map(options.resolved, (_STATES, _COMMANDS))]


def claiming(stack: Stack, options: StackOptions, hardware: Hardware) -> Stack:
    """The simulated stack, with the topics on which nobody else may publish."""
    topics = drive_topics(options, hardware)
    if options.part == "operator":  # Its robot may be there already, but must be the simulator.
        return replace(stack, claimed=(topics[0],), expected=("sim",))
    return replace(stack, claimed=(*topics, *map(options.resolved, _OTHER_ROBOT_TOPICS)))


def require_solitude(stack: Stack) -> None:
    """Refuse a simulation whose topics are in use. With nobody in its domain, at no cost."""
    if not stack.claimed:
        return
    neighbours = _participants() if stack.local_only else None
    if neighbours == 0:
        return
    lookout = subprocess.run(
        [sys.executable, "-P", "-m", "ff_ros.graph", str(neighbours or 0), *stack.claimed],
        env=os.environ | stack.environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    if lookout.returncode:
        cause = lookout.stderr.strip().rpartition("\n")[2]
        raise FreefloatError(f"Could not make sure that no robot is on the topics: {cause}")
    for topic, node in re.findall(r"^(/\S+) (\S+)$", lookout.stdout, re.MULTILINE):
        if node.rpartition("/")[2] not in stack.expected:
            raise FreefloatError(
                f"{node} already publishes {topic}, and a simulation must not drive a robot. "
                "Choose the robot's --backend, or give the simulation its own ROS_DOMAIN_ID or "
                "--namespace."
            )


def _participants() -> int | None:
    """How many DDS participants this host has in the domain, by their ports; None if unknown."""
    try:
        first = 7400 + 250 * int(os.environ.get("ROS_DOMAIN_ID") or 0)  # As RTPS lays down.
        with socket.socket(type=socket.SOCK_DGRAM) as witness:  # Some sandboxes list no sockets.
            witness.bind(("127.0.0.1", 0))
            rows = Path("/proc/net/udp").read_text().splitlines()[1:]
            ports = {int(row.split()[1].rpartition(":")[2], 16) for row in rows}
            ports.remove(witness.getsockname()[1])
    except (ValueError, OSError, KeyError):
        return None
    unicast = len(ports.intersection(range(first + 10, first + 250, 2)))
    return unicast or (None if ports.intersection(range(first, first + 250)) else 0)
