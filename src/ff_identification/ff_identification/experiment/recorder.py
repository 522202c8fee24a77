"""Writes serialised messages to a standard rosbag2 folder with MCAP storage."""

from pathlib import Path

from rosbags.interfaces import Connection
from rosbags.rosbag2 import StoragePlugin, Writer

from ff_identification.logs.bags import typestore


class Recorder:
    """A bag that is created with its first message, so a run without data leaves none behind."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._writer: Writer | None = None
        self._connections: dict[str, Connection] = {}
        self._closed = False

    def write(self, topic: str, kind: str, nanoseconds: int, data: bytes) -> None:
        """Add a CDR-serialised message of a standard type, such as `sensor_msgs/msg/JointState`."""
        if self._closed:
            return
        if self._writer is None:
            self._writer = Writer(self.folder, version=8, storage_plugin=StoragePlugin.MCAP)
            self._writer.open()
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic, kind, typestore=typestore()
            )
        self._writer.write(self._connections[topic], nanoseconds, data)

    def close(self) -> None:
        """Write the index and the metadata. Later messages are ignored."""
        if self._writer and not self._closed:
            self._writer.close()
        self._closed = True
