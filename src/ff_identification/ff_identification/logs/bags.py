"""ROS 2 and ROS 1 bags. Standard types need no definition; mocap4r2's is taken from the bag."""

import re
import struct
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from rosbags import rosbag1
from rosbags.serde import SerdeError
from rosbags.typesys import (
    Stores,
    TypesysError,
    get_types_from_idl,
    get_types_from_msg,
    get_typestore,
)
from rosbags.typesys.store import Typestore

from ff_common.arrays import Array
from ff_common.errors import FileError
from ff_identification.logs import storage
from ff_identification.logs.batches import batches
from ff_identification.logs.collector import Collector
from ff_identification.logs.messages import Message
from ff_identification.logs.signals import Recording

_DECODING_ERRORS = (SerdeError, AssertionError, ValueError, struct.error)
_ROS1_ERRORS = (rosbag1.ReaderError, OSError, RuntimeError, KeyError, EOFError, *_DECODING_ERRORS)


@cache
def typestore(ros_version: int = 2) -> Typestore:
    """The standard message types."""
    return get_typestore(Stores.ROS2_JAZZY if ros_version == 2 else Stores.ROS1_NOETIC)


def ros2_files(path: Path) -> list[Path]:
    """Of a bag's folder, the folder above, its `metadata.yaml` or a bare file; else none."""
    folder = path.parent if path.name == "metadata.yaml" else path
    if not folder.is_dir():
        is_bag = storage.magic_of(path).startswith(storage.MAGICS)
        return [path] * (is_bag or path.suffix in (".mcap", ".db3"))
    folder = folder / "bag" if (folder / "bag").is_dir() else folder
    found = (file for end in ("mcap", "db3") for file in folder.glob(f"*.{end}*"))
    files = [file for file in found if file.suffix in (".mcap", ".db3", ".zstd")]
    if not files:
        raise FileError(path, "holds no .mcap or .db3 file, so it is not a bag.")
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda n: n[0].zfill(9), file.name))


def read_ros2(path: Path) -> Recording:
    """A bag that `ros2_files` knows. Its metadata is not needed."""
    collector = Collector(path, decoded_together)
    for file in ros2_files(path):
        collector.add(storage.read_storage(file), file.name)
    return collector.recording("ROS 2 bag")


def read_ros1(path: Path) -> Recording:
    """A `.bag` file."""

    def messages() -> Iterator[Message]:
        with rosbag1.Reader(path) as reader:
            for each, received, data in reader.messages():
                yield Message(each.topic, each.msgtype, received, data, each.msgdef.data)

    collector = Collector(path, lambda messages: decoded_together(messages, 1))
    try:
        collector.add(messages(), path.name)
    except _ROS1_ERRORS as error:
        where = f" after {collector.elapsed:.1f} s" * (collector.count > 0)
        raise FileError(
            path, f"is a damaged ROS 1 bag{where} ({error}). Try `rosbag reindex`."
        ) from None
    return collector.recording("ROS 1 bag")


def decoded(message: Message, ros_version: int = 2) -> Any:
    """The message's content, or None if it cannot be read."""
    if (store := _store_of(message, ros_version)) is None:
        return None
    decode: Callable[[bytes, str], Any] = (
        store.deserialize_cdr if ros_version == 2 else store.deserialize_ros1
    )
    try:
        return decode(message.data, message.kind)
    except (KeyError, *_DECODING_ERRORS):
        return None


def decoded_together(
    messages: Sequence[Message], ros_version: int = 2
) -> Iterable[tuple[Array, Any]]:
    """The `batches` of messages that have one type and one length, and are not compressed."""
    first = messages[0]
    if (store := _store_of(first, ros_version)) is None:
        return [(np.arange(len(messages)), None)]
    return batches(
        [message.data for message in messages],
        first.kind,
        store,
        ros_version == 2,
        lambda data: decoded(first._replace(data=data), ros_version),
    )


def _store_of(message: Message, ros_version: int) -> Typestore | None:
    standard = typestore(ros_version)
    return (
        standard if message.kind in standard.types else _defined(message.kind, message.definition)
    )


@cache
def _defined(kind: str, definition: str) -> Typestore | None:
    """A store of its own, since each release of a package may define the type differently."""
    store, parts = get_typestore(Stores.EMPTY), re.split(r"=+\nIDL: .*\n", definition)
    try:
        if len(parts) > 1:
            types = {k: v for part in parts[1:] for k, v in get_types_from_idl(part).items()}
        else:
            types = get_types_from_msg(definition, kind) if definition else {}
        time = "builtin_interfaces/msg/Time"
        store.register({time: typestore().fielddefs[time], **types})
    except TypesysError:
        return None
    return store
