"""Writes serialised messages to a standard rosbag2 folder with MCAP storage, and fits it."""

import logging
import os
import threading
import zlib
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from types import MappingProxyType

from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.rosbag2.storage_mcap import McapWriter

from ff_common.errors import FileError, FreefloatError
from ff_dynamics import Robot
from ff_identification import FitSettings, fit, read_log
from ff_identification.logs import carried_robot
from ff_identification.logs.bags import typestore
from ff_identification.results.identification import Identification, MisfitError

logger = logging.getLogger(__name__)

COMPLETE = "experiment.json"
"""Beside the bag of an experiment that ran to its end. It holds what the probe found."""
_SAVING_PERIOD = 0.25  # s
_CRC_AT = 33  # bytes into an MCAP chunk record


class Recorder:
    """A bag that is created with its first message, so a run without data leaves none behind.

    A thread of its own brings it to the disk four times a second, so `write` never waits for that,
    and a crash or a power cut takes only the last moment. Given a `robot`, the bag carries it, so
    that it can be fitted wherever it is copied to.
    """

    def __init__(self, folder: Path, robot: Robot | None = None) -> None:
        self.folder = folder
        self._robot = robot and carried_robot.robot_message(robot)
        self._queue: deque[tuple[str, str, int, bytes]] = deque()
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._keep_saving, daemon=True)
        self._failure: Exception | None = None

    def write(self, topic: str, kind: str, nanoseconds: int, data: bytes) -> None:
        """Add a CDR-serialised message of a standard type, such as `sensor_msgs/msg/JointState`.

        Raises:
            FreefloatError: If earlier ones could not be saved.
        """
        if self._ended.is_set():
            return
        self._raise_failure()
        self._queue.append((topic, kind, nanoseconds, data))
        if self._thread.ident is None:
            if self._robot:
                carried = carried_robot.TOPIC, carried_robot.KIND, nanoseconds, self._robot
                self._queue.appendleft(carried)
            self._thread.start()

    def end(self) -> None:
        """Ignore later messages, and begin to write the index and the metadata."""
        self._ended.set()

    def close(self) -> None:
        """`end`, and wait for the disk. Raises as `write` does."""
        self.end()
        if self._thread.is_alive():
            self._thread.join()
        self._raise_failure()

    def _raise_failure(self) -> None:
        if self._failure:
            cause = getattr(self._failure, "strerror", None) or str(self._failure).rstrip(".")
            raise FileError(self.folder, f"cannot be written: {cause}.")

    def _keep_saving(self) -> None:
        try:
            with _Writer(self.folder, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
                _sync(self.folder, self.folder.parent, self.folder.parent.parent)
                is_last = False
                while not is_last:
                    is_last = self._ended.wait(_SAVING_PERIOD)
                    writer.save(self._queue.popleft() for _ in range(len(self._queue)))
            _sync(*self.folder.iterdir(), self.folder)
        except Exception as error:  # It is raised where it can end the run.
            self._failure = error


class _CheckedMcap(McapWriter):
    """rosbags leaves a chunk's CRC at zero, with which damage goes unseen."""

    def close_chunk(self) -> None:
        start, checksum = self.bio.tell(), zlib.crc32(self.chunk.bio.getvalue())
        super().close_chunk()
        self.bio.flush()
        os.pwrite(self.bio.fileno(), checksum.to_bytes(4, "little"), start + _CRC_AT)


class _Writer(Writer):
    """rosbags itself keeps a whole megabyte in memory."""

    STORAGE_PLUGINS = MappingProxyType({StoragePlugin.MCAP: _CheckedMcap})

    def save(self, messages: Iterable[tuple[str, str, int, bytes]]) -> None:
        known = {each.topic: each for each in self.connections}
        for topic, kind, nanoseconds, data in messages:
            if topic not in known:
                known[topic] = self.add_connection(topic, kind, typestore=typestore())
            self.write(known[topic], nanoseconds, data)
        if isinstance(self.storage, _CheckedMcap) and self.storage.chunk.msgs:
            self.storage.close_chunk()
            os.fsync(self.storage.bio.fileno())


def _sync(*paths: Path) -> None:
    """A new file survives a power cut only once the folders above it are on the disk too."""
    for path in paths:
        with suppress(OSError):  # Not every file system can do it for a folder.
            descriptor = os.open(path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def fit_recording(robot: Robot, folder: Path, settings: FitSettings) -> Identification:
    """Fit the bag that an experiment has left in `folder`, as `cepheus fit` would.

    A refused fit is returned too: save it, then call `raise_if_refused`.
    """
    if not (folder / COMPLETE).exists():
        raise FreefloatError("The experiment was stopped before its end.")
    logger.info("Stopped. Fitting %s.", folder / "bag")
    try:
        return fit(robot, [read_log(folder / "bag", robot)], settings)
    except MisfitError as error:
        return error.result
    except FreefloatError as error:
        raise FreefloatError(f"{error} The recording is in {folder / 'bag'}.") from None
