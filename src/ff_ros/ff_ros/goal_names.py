"""A name for a reference, in a field of the standard message that means nothing to the controller.

Its diagnostics then tell the sender what became of that very message.
"""

import time
from typing import Any
from uuid import uuid4

from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Float64MultiArray, MultiArrayDimension
from trajectory_msgs.msg import JointTrajectory

_PREFIX = "goal_"
_LONGEST = 64  # characters


def give_name(message: JointTrajectory | PoseStamped | Float64MultiArray) -> str:
    """Write a new name into the message, and return it."""
    name = _PREFIX + uuid4().hex[:12]
    if isinstance(message, JointTrajectory):
        message.header.frame_id = name
    elif isinstance(message, PoseStamped):
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(time.time_ns(), 10**9)
    else:
        size = len(message.data)
        message.layout.dim = [MultiArrayDimension(label=name, size=size, stride=size)]
    return name_of(message)


def name_of(message: Any) -> str:
    """The name in any reference; "" if it has none. That of a pose is its stamp."""
    name = ""
    if isinstance(message, PoseStamped):
        stamp = message.header.stamp
        return f"{stamp.sec}.{stamp.nanosec:09d}" if stamp.sec or stamp.nanosec else ""
    if isinstance(message, JointTrajectory):
        name = message.header.frame_id
    elif isinstance(message, Float64MultiArray) and message.layout.dim:
        name = message.layout.dim[0].label
    return name[:_LONGEST] if name.startswith(_PREFIX) else ""
