"""ROS 2 and ROS 1 bags. Only standard types are decoded, so a bag needs no type definitions."""

import struct
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from rosbags import rosbag1
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_typestore
from rosbags.typesys.store import Typestore
from tqdm import tqdm

from ff_common.errors import FileError
from ff_dynamics.description.mocap import pose_numbers
from ff_identification.logs.signals import Recording, Signal
from ff_identification.logs.storage import CutShortError, Message, read_storage, unpacked

MAX_MESSAGES = 20_000_000
_JOINTS = "sensor_msgs/msg/JointState"
_POSES = {f"geometry_msgs/msg/{name}" for name in ("PoseStamped", "TransformStamped", "Pose")}
_SCALARS = {"std_msgs/msg/Float64", "std_msgs/msg/Float32"}
_IMU = "sensor_msgs/msg/Imu"
_ARRAY = "std_msgs/msg/Float64MultiArray"
_LONGEST_ARRAY = 64  # entries that are kept
_KINDS = {_JOINTS, _IMU, _ARRAY, *_POSES, *_SCALARS}


@cache
def typestore(ros_version: int = 2) -> Typestore:
    """The standard message types."""
    return get_typestore(Stores.ROS2_JAZZY if ros_version == 2 else Stores.ROS1_NOETIC)


def read_ros2(path: Path) -> Recording:
    """A bag's folder, its `metadata.yaml`, or one bare file. The metadata itself is not needed."""
    folder = path.parent if path.name == "metadata.yaml" else path
    files = [path]
    if folder.is_dir():
        found = (file for end in ("mcap", "db3") for file in folder.glob(f"*.{end}*"))
        files = sorted(file for file in found if file.suffix in (".mcap", ".db3", ".zstd"))
        if not files:
            raise FileError(path, "holds no .mcap or .db3 file, so it is not a bag.")
    collector = _Collector(path, typestore().deserialize_cdr)
    damaged = []
    for file in files:
        try:
            collector.add(read_storage(file))
        except CutShortError:
            damaged.append(file.name)
    recording = collector.recording()
    if damaged and not recording.contents:
        raise FileError(path, "is cut short or damaged before its first message.")
    if damaged:
        recording.warnings.append(
            f"{', '.join(damaged)} is cut short or damaged. What could be read is used: "
            f"{collector.count} messages, {collector.duration:.1f} s."
        )
    return recording


def read_ros1(path: Path) -> Recording:
    """A `.bag` file."""

    def messages() -> Iterator[Message]:
        with rosbag1.Reader(path) as reader:
            for connection, received, data in reader.messages():
                yield Message(connection.topic, connection.msgtype, received, data)

    collector = _Collector(path, typestore(1).deserialize_ros1)
    try:
        collector.add(messages())
    except (rosbag1.ReaderError, struct.error) as error:
        raise FileError(path, f"is a damaged ROS 1 bag ({error}). Try `rosbag reindex`.") from None
    return collector.recording()


class _Collector:
    """Gathers rows of (received, stamp, values...) for each signal."""

    def __init__(self, path: Path, decode: Callable[[bytes, str], Any]) -> None:
        self._path, self._decode = path, decode
        self._scalars: dict[str, array[float]] = defaultdict(lambda: array("d"))
        self._poses: dict[str, array[float]] = defaultdict(lambda: array("d"))
        self._kinds: dict[str, str] = {}
        self._frames: dict[str, str] = {}
        self._first, self._last = np.inf, -np.inf
        self._undecodable = self.count = 0

    @property
    def duration(self) -> float:
        return max(self._last - self._first, 0) * 1e-9

    def add(self, messages: Iterable[Message]) -> None:
        for topic, kind, received, data in tqdm(
            messages, "Reading", unit=" messages", delay=2, leave=False
        ):
            self._kinds[topic] = kind
            self._first, self._last = min(self._first, received), max(self._last, received)
            self.count += 1
            if self.count > MAX_MESSAGES:
                raise FileError(self._path, f"has more than the limit of {MAX_MESSAGES} messages.")
            if kind in _KINDS:
                try:
                    self._keep(topic, kind, received * 1e-9, self._decode(unpacked(data), kind))
                except (SerdeError, AssertionError, ValueError, struct.error):
                    self._undecodable += 1

    def recording(self) -> Recording:
        def signal(numbers: "array[float]", width: int) -> Signal:
            rows = np.frombuffer(numbers).reshape(-1, 2 + width)
            return Signal(rows[:, 0], rows[:, 1], rows[:, 2:] if width > 1 else rows[:, 2])

        return Recording(
            {name: signal(numbers, 1) for name, numbers in self._scalars.items()},
            {name: signal(numbers, 7) for name, numbers in self._poses.items()},
            [f"{topic} ({kind.rsplit('/', 1)[-1]})" for topic, kind in sorted(self._kinds.items())],
            [f"{self._undecodable} messages could not be decoded."] * (self._undecodable > 0),
            self._frames,
        )

    def _keep(self, topic: str, kind: str, received: float, message: Any) -> None:
        header = getattr(message, "header", None)
        stamp = header.stamp.sec + header.stamp.nanosec * 1e-9 if header else 0.0
        if kind == _JOINTS:
            for field in ("position", "effort"):
                for name, value in zip(
                    message.name, getattr(message, field).tolist(), strict=False
                ):
                    self._scalars[f"{topic}/{name}/{field}"].extend((received, stamp, value))
        elif kind == _IMU:
            self._frames[topic] = message.header.frame_id.strip("/")
            for axis in "xyz":
                rate = getattr(message.angular_velocity, axis)
                self._scalars[f"{topic}/angular_velocity/{axis}"].extend((received, stamp, rate))
        elif kind == _ARRAY:
            for index, value in enumerate(message.data[:_LONGEST_ARRAY].tolist()):
                self._scalars[f"{topic}/data[{index}]"].extend((received, stamp, value))
        elif kind in _POSES:
            self._poses[topic].extend((received, stamp, *pose_numbers(message).tolist()))
        else:
            self._scalars[topic].extend((received, stamp, message.data))
