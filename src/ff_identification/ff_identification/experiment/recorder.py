"""Writes serialised messages to a standard rosbag2 folder with MCAP storage, and fits it."""

import logging
from pathlib import Path

from rosbags.interfaces import Connection
from rosbags.rosbag2 import StoragePlugin, Writer

from ff_common.errors import FreefloatError
from ff_dynamics import Robot
from ff_identification import FitSettings, fit, read_log
from ff_identification.logs import carried_robot
from ff_identification.logs.bags import typestore
from ff_identification.results.identification import Identification, MisfitError

logger = logging.getLogger(__name__)

COMPLETE = "experiment.json"
"""Beside the bag of an experiment that ran to its end. It holds what the probe found."""


class Recorder:
    """A bag that is created with its first message, so a run without data leaves none behind.

    Given a `robot`, the bag carries it, so that it can be fitted wherever it is copied to.
    """

    def __init__(self, folder: Path, robot: Robot | None = None) -> None:
        self.folder = folder
        self._robot = robot and carried_robot.robot_message(robot)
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
            if self._robot:
                self.write(carried_robot.TOPIC, carried_robot.KIND, nanoseconds, self._robot)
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
