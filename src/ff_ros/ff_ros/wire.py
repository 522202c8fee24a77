"""The control loop's messages as bytes, since rclpy's objects take long to make."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState

from ff_common.arrays import Array
from ff_dynamics.mechanics.rotations import to_quaternion
from ff_ros import messages

_PLAIN = b"\x00\x01"  # CDR, little-endian
_START = 4  # bytes of encapsulation, from which alignment counts
_COUNT = struct.Struct("<I").unpack_from
_NO_LAYOUT = struct.pack("<2s2xII", _PLAIN, 0, 0)


class JointReading(NamedTuple):
    """What control needs of a JointState. The stamp is as from `messages.stamp_or_now`."""

    stamp: float
    names: Sequence[str]
    positions: Sequence[float]
    rates: Sequence[float]


def joint_reading(data: bytes) -> JointReading:
    """Decode a JointState. Any encoding but the usual one is left to rclpy."""
    if not data.startswith(_PLAIN):
        message = deserialize_message(data, JointState)
        stamp = messages.stamp_or_now(message)
        return JointReading(stamp, message.name, message.position, message.velocity)
    _, at = _text(data, _START + 8)
    names, (count,), at = [], _COUNT(data, at), at + 4
    for _ in range(count):
        name, at = _text(data, at)
        names.append(name)
    positions, at = _numbers(data, at)
    stamp = messages.serialised_stamp_or_now(data)
    return JointReading(stamp, names, positions, _numbers(data, at)[0])


def float_array(values: Array) -> bytes:
    """As `messages.float_array`."""
    return _with_list(_NO_LAYOUT, values.tolist())


def joint_state(time: float, names: Sequence[str], **fields: Array) -> bytes:
    """As `messages.joint_state`."""
    data = _header(time, "") + struct.pack("<I", len(names)) + b"".join(map(_encoded, names))
    for field in ("position", "velocity", "effort"):
        data = _with_list(data, fields[field].tolist() if field in fields else [])
    return data


def pose_stamped(time: float, position: Array, rotation: Array) -> bytes:
    """As `messages.pose_stamped`."""
    return _with_numbers(_header(time, messages.WORLD), [*position, *to_quaternion(rotation)])


def _header(time: float, frame: str) -> bytes:
    whole, nanoseconds = messages.split_seconds(time)
    return struct.pack("<2s2xiI", _PLAIN, whole, nanoseconds) + _encoded(frame)


def _encoded(text: str) -> bytes:
    letters = text.encode() + b"\0"
    return struct.pack("<I", len(letters)) + letters + bytes(-len(letters) % 4)


def _with_list(data: bytes, values: list[float]) -> bytes:
    data += struct.pack("<I", len(values))
    return _with_numbers(data, values) if values else data


def _with_numbers(data: bytes, values: list[float]) -> bytes:
    return data + struct.pack(f"<{(_START - len(data)) % 8}x{len(values)}d", *values)


def _text(data: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + _COUNT(data, at)[0]
    return data[at + 4 : end - 1].decode(errors="replace"), end + -end % 4


def _numbers(data: bytes, at: int) -> tuple[tuple[float, ...], int]:
    (count,), at = _COUNT(data, at), at + 4
    at += (_START - at) % 8 if count else 0
    return struct.unpack_from(f"<{count}d", data, at), at + 8 * count
