"""Between ROS messages and arrays."""

import struct
from collections.abc import Iterable, Mapping, Sequence
from time import time as wall_time
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration, Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from ff_common.arrays import Array
from ff_dynamics.mechanics.rotations import to_quaternion
from ff_dynamics.motion.sample import Sample

WORLD = "world"


def seconds(stamp: Time | Duration) -> float:
    """A time or duration message in seconds."""
    return float(stamp.sec + stamp.nanosec * 1e-9)


def stamp_or_now(message: Any) -> float:
    """A message's stamp [s], or the wall clock's time if its sender left that zero."""
    return seconds(message.header.stamp) or wall_time()


def serialised_stamp_or_now(data: bytes) -> float:
    """`stamp_or_now` of a message that begins with a header, without decoding the rest."""
    whole, nanoseconds = struct.unpack_from("<iI" if data[1] else ">iI", data, 4)
    return float(whole + nanoseconds * 1e-9) or wall_time()


def stamp_at(time: float, kind: Any = Time) -> Any:
    """A time message, or with `kind` a duration, from seconds."""
    whole, nanoseconds = split_seconds(time)
    return kind(sec=whole, nanosec=nanoseconds)


def split_seconds(time: float) -> tuple[int, int]:
    """Whole seconds and nanoseconds."""
    whole = int(time // 1)
    carry, nanoseconds = divmod(round((time - whole) * 1e9), 10**9)
    return whole + carry, nanoseconds


def xyz(vector: Any) -> list[float]:
    """The numbers in a point or vector message."""
    return [vector.x, vector.y, vector.z]


def float_array(values: Iterable[float]) -> Float64MultiArray:
    """A flat array message."""
    return Float64MultiArray(data=[float(value) for value in values])


def joint_state(time: float, names: Sequence[str], **fields: Array) -> JointState:
    """A stamped message with any of `position`, `velocity` and `effort`."""
    message = JointState(name=names, **{key: value.tolist() for key, value in fields.items()})
    message.header.stamp = stamp_at(time)
    return message


def pose_stamped(time: float, position: Array, rotation: Array) -> PoseStamped:
    """A pose in the world frame."""
    message = PoseStamped()
    message.header.stamp, message.header.frame_id = stamp_at(time), WORLD
    point, turn = message.pose.position, message.pose.orientation
    point.x, point.y, point.z = position.tolist()
    turn.x, turn.y, turn.z, turn.w = to_quaternion(rotation).tolist()
    return message


def joint_trajectory(names: Sequence[str], times: Array, points: Sample) -> JointTrajectory:
    """A trajectory through `points` at `times` [s] from its start."""
    return JointTrajectory(
        joint_names=names,
        points=[
            JointTrajectoryPoint(
                time_from_start=stamp_at(time, Duration),
                positions=position,
                velocities=rate,
                accelerations=acceleration,
            )
            for time, position, rate, acceleration in zip(
                *(np.asarray(part).tolist() for part in (times, *points)), strict=True
            )
        ],
    )


def diagnostics(
    time: float, name: str, hardware: str, level: bytes, text: str, values: Mapping[str, object]
) -> DiagnosticArray:
    """An array with one status."""
    pairs = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
    status = DiagnosticStatus(level=level, name=name, message=text, hardware_id=hardware)
    status.values = pairs
    message = DiagnosticArray(status=[status])
    message.header.stamp = stamp_at(time)
    return message


def status_values(message: DiagnosticArray, name: str) -> dict[str, str]:
    """The values of the status with that name, and its text as "message"; empty if it is absent."""
    for status in message.status:
        if status.name == name:
            return {pair.key: pair.value for pair in status.values} | {"message": status.message}
    return {}
