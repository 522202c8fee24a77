"""From a bag's messages to the signals of a `Recording`."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from ff_common.arrays import Array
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
_BLOCK = 2**18  # bytes of messages that are decoded together

Decoder = Callable[[Sequence[Message]], Iterable[tuple[Array, Any]]]


class Collector:
    """Gathers rows of (number, received, stamp, values...) for each signal, and the losses."""

    def __init__(self, path: Path, decode: Decoder) -> None:
        self._path, self._decode, self._found = path, decode, Recording()
        self._waiting: dict[tuple[str, str, int], dict[int, Message]] = defaultdict(dict)
        self._waiting_bytes = 0
        self._scalars: dict[str, list[Array]] = defaultdict(list)
        self._poses: dict[str, list[Array]] = defaultdict(list)
        self._edges: dict[tuple[str, str, str], list[Array]] = defaultdict(list)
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
                self._queue(message.plain())
        self._decode_waiting()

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
        found.scalars, found.poses = _signals(self._scalars), _signals(self._poses)
        found.poses |= frame_poses(_signals(self._edges))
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

    def _queue(self, message: Message) -> None:
        self._waiting[message.topic, message.kind, len(message.data)][self.count] = message
        self._waiting_bytes += len(message.data)
        if self._waiting_bytes > _BLOCK:
            self._decode_waiting()

    def _decode_waiting(self) -> None:
        for (topic, kind, _), waiting in self._waiting.items():
            messages = list(waiting.values())
            arrivals = np.array([list(waiting), [each.received * 1e-9 for each in messages]])
            for rows, content in self._decode(messages):
                if content is None:
                    self._undecodable[topic] += len(rows)
                else:
                    keep = self._keep_poses if kind in _POSES else self._keep
                    keep(topic, kind, arrivals[:, rows], content)
        self._waiting.clear()
        self._waiting_bytes = 0

    def _keep_poses(self, topic: str, kind: str, arrivals: Array, message: Any) -> None:
        for parent, child, stamp, pose in sightings(message):
            if kind in _TF:
                blocks = self._edges[topic, parent, child]
            else:
                blocks = self._poses[f"{topic}/{child}" if kind in _BODIES else topic]
            blocks.append(_rows(*arrivals, stamp, *pose))

    def _keep(self, topic: str, kind: str, arrivals: Array, message: Any) -> None:
        header = getattr(message, "header", None)
        stamp = header.stamp.sec + header.stamp.nanosec * 1e-9 if header else 0.0
        if kind == _JOINTS:
            columns = [
                (f"{topic}/{name}/{field}", values)
                for field in ("position", "effort")
                for name, values in zip(message.name, getattr(message, field), strict=False)
            ]
        elif kind == _IMU:
            self._found.frames[topic] = message.header.frame_id.strip("/")
            rate = message.angular_velocity
            columns = [(f"{topic}/angular_velocity/{axis}", getattr(rate, axis)) for axis in "xyz"]
        elif kind == _ARRAY:
            kept = enumerate(message.data[:_LONGEST_ARRAY])
            columns = [(f"{topic}/data[{index}]", values) for index, values in kept]
        else:
            columns = [(topic, message.data)]
        for name, values in columns:
            self._scalars[name].append(_rows(*arrivals, stamp, values))


def _rows(*columns: Array | float) -> Array:
    return np.column_stack(np.broadcast_arrays(*columns))


def _signals(blocks: dict[Any, list[Array]]) -> dict[Any, Signal]:
    """Each with its rows in the order in which they came."""
    signals = {}
    for name, each in blocks.items():
        rows = np.vstack(each)
        rows = rows[np.argsort(rows[:, 0], kind="stable"), 1:]
        values = rows[:, 2:] if rows.shape[1] > 3 else rows[:, 2]
        signals[name] = Signal(rows[:, 0], rows[:, 1], values)
    return signals
