"""From a bag's messages to the signals of a `Recording`."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from ff_common.errors import FileError
from ff_dynamics.description.pose_messages import sightings
from ff_identification.logs.frames import frame_poses
from ff_identification.logs.messages import Message
from ff_identification.logs.signals import Recording, Signal

MAX_MESSAGES = 20_000_000
_JOINTS = "sensor_msgs/msg/JointState"
_PLAIN_POSES = {f"geometry_msgs/msg/{name}" for name in ("PoseStamped", "TransformStamped", "Pose")}
_ESTIMATES = {"nav_msgs/msg/Odometry", "geometry_msgs/msg/PoseWithCovarianceStamped"}
_BODIES = {f"{package}/msg/RigidBodies" for package in ("mocap4r2_msgs", "mocap_msgs")}
_TF = {"tf2_msgs/msg/TFMessage", "tf/msg/tfMessage"}
_POSES = _PLAIN_POSES | _ESTIMATES | _BODIES | _TF
_SCALARS = {"std_msgs/msg/Float64", "std_msgs/msg/Float32"}
_IMU = "sensor_msgs/msg/Imu"
_ARRAY = "std_msgs/msg/Float64MultiArray"
_LONGEST_ARRAY = 64  # entries that are kept
_KINDS = {_JOINTS, _IMU, _ARRAY, *_POSES, *_SCALARS}


class Collector:
    """Gathers rows of (received, stamp, values...) for each signal, and what damage took."""

    def __init__(self, path: Path, decode: Callable[[Message], Any]) -> None:
        self._path, self._decode, self._found = path, decode, Recording()
        self._scalars: dict[str, array[float]] = defaultdict(lambda: array("d"))
        self._poses: dict[str, array[float]] = defaultdict(lambda: array("d"))
        self._edges: dict[tuple[str, str, str], array[float]] = defaultdict(lambda: array("d"))
        self._arrivals: dict[tuple[str, str], array[float]] = defaultdict(lambda: array("d"))
        self._undecodable: Counter[str] = Counter()
        self._first = self._last = 0.0
        self._damaged = ""  # the file, from a loss until the next message
        self.count = 0

    @property
    def elapsed(self) -> float:
        """From the first message to the latest [s]."""
        return self._last - self._first

    def add(self, messages: Iterable[Message | None], file: str) -> None:
        """One file's messages, with None for a loss."""
        for message in tqdm(messages, "Reading", unit=" messages", delay=2, leave=False):
            if message is None:
                self._damaged = self._damaged or file
                continue
            received = message.received * 1e-9
            if self._damaged:
                self._note_loss(received)
            self._first, self._last = self._first if self.count else received, received
            self._arrivals[message.topic, message.kind].append(received)
            self.count += 1
            if self.count > MAX_MESSAGES:
                raise FileError(self._path, f"has more than the limit of {MAX_MESSAGES} messages.")
            if message.kind in _KINDS:
                if (content := self._decode(message)) is None:
                    self._undecodable[message.topic] += 1
                elif message.kind in _POSES:
                    self._keep_poses(message.topic, message.kind, received, content)
                else:
                    self._keep(message.topic, message.kind, received, content)

    def recording(self, form: str) -> Recording:
        """All that was gathered."""
        found = self._found
        if self._damaged and not self.count:
            raise FileError(self._path, "is cut short or damaged before its first message.")
        if self._damaged:
            found.warnings.insert(
                0,
                f"{self._damaged} is cut short or damaged. What could be read is used: "
                f"{self.count} messages, {self.elapsed:.1f} s.",
            )
        found.form = form
        found.scalars = {name: _signal(numbers, 1) for name, numbers in self._scalars.items()}
        found.poses = {name: _signal(numbers, 7) for name, numbers in self._poses.items()}
        found.poses |= frame_poses({key: _signal(rows, 7) for key, rows in self._edges.items()})
        for (topic, kind), arrivals in sorted(self._arrivals.items()):
            found.contents.append(f"{topic} ({kind.rsplit('/', 1)[-1]})")
            found.topics[topic] = kind, np.frombuffer(arrivals)
            if count := self._undecodable[topic]:
                hint = " The bag must hold the type's definition, as MCAP does." * (kind in _BODIES)
                found.warnings.append(f"{count} messages of {topic} could not be decoded.{hint}")
            if kind in _PLAIN_POSES:
                found.plain.add(topic)
        return found

    def _note_loss(self, resumed: float) -> None:
        span = "before its first readable message"
        if self.count:
            self._found.losses.append((self._last, resumed))
            span = f"from {self.elapsed:.2f} to {resumed - self._first:.2f} s"
        self._found.warnings.append(f"{self._damaged} is damaged {span}. That part is left out.")
        self._damaged = ""

    def _keep_poses(self, topic: str, kind: str, received: float, message: Any) -> None:
        for parent, child, stamp, pose in sightings(message):
            if kind in _TF:
                rows = self._edges[topic, parent, child]
            else:
                rows = self._poses[f"{topic}/{child}" if kind in _BODIES else topic]
            rows.extend((received, stamp, *pose.tolist()))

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
            self._found.frames[topic] = message.header.frame_id.strip("/")
            for axis in "xyz":
                rate = getattr(message.angular_velocity, axis)
                self._scalars[f"{topic}/angular_velocity/{axis}"].extend((received, stamp, rate))
        elif kind == _ARRAY:
            for index, value in enumerate(message.data[:_LONGEST_ARRAY].tolist()):
                self._scalars[f"{topic}/data[{index}]"].extend((received, stamp, value))
        else:
            self._scalars[topic].extend((received, stamp, message.data))


def _signal(numbers: "array[float]", width: int) -> Signal:
    rows = np.frombuffer(numbers).reshape(-1, 2 + width)
    return Signal(rows[:, 0], rows[:, 1], rows[:, 2:] if width > 1 else rows[:, 2])
