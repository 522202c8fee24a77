"""Keeps Fast DDS off shared memory.

A sender there holds a lock of the receiver's. If it is killed just then, the receiver hears nobody
for a second or more, and so a robot would miss the watchdog's zeros.
"""

import os
from pathlib import Path

_UDP_ONLY = {
    "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",
    # With discovery kept on this host, ROS overrides the above and adds shared memory.
    "FASTRTPS_DEFAULT_PROFILES_FILE": str(Path(__file__).parent / "config" / "udp_only.xml"),
}


def environment() -> dict[str, str]:
    """The variables that a process needs before it starts DDS. The user's own values win."""
    return {name: os.environ.get(name) or value for name, value in _UDP_ONLY.items()}
