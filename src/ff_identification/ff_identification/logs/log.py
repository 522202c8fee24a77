"""`read_log`: from a file in any format to clean joint positions and base poses."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ff_common.arrays import Array
from ff_common.errors import FileError, FreefloatError
from ff_dynamics import Robot
from ff_dynamics.description.mocap import MocapSettings
from ff_identification.logs import bags, cleaning, mapping, timing
from ff_identification.logs.csv_log import read_csv
from ff_identification.logs.mapping import Term
from ff_identification.logs.selection import Selection
from ff_identification.logs.signals import Recording, Signal
from ff_identification.logs.storage import MCAP_MAGIC, SQLITE_MAGIC, ZSTD_MAGIC, magic_of
from ff_identification.logs.torques import read_torques


class Track(NamedTuple):
    """A marker in the world, on the log's clock.

    Attributes:
        times: Shape (M,) [s].
        places: Shape (M, 3) [m].
        rotations: From marker to world, shape (M, 3, 3); None for a marker that is only a point.
    """

    times: Array
    places: Array
    rotations: Array | None


@dataclass(frozen=True)
class Log:
    """One run. Times are in seconds from its first joint sample.

    Attributes:
        positions: Of all moving joints, unwrapped [rad], shape (T, n), at `times`.
        rotations: From base to world, shape (N, 3, 3), at `pose_times`.
        places: The base's origin in the world [m], shape (N, 3); None if it was not recorded.
        torques: What the motors gave from the sample before up to each of `times`, at the joints
            [N m], shape (T, n). NaN where it is not known; None if none was recorded.
        tip: The poses of a marker on the tip, if there is one.
    """

    name: str
    times: Array
    positions: Array
    pose_times: Array
    rotations: Array
    places: Array | None
    warnings: tuple[str, ...] = ()
    torques: Array | None = None
    tip: Track | None = None


def read_log(path: str | Path, robot: Robot, maps: Iterable[str] = ()) -> Log:
    """Read a ROS 2 bag, a ROS 1 bag or a CSV file. `maps` are the entries of `--map`."""
    path, mapped = Path(path), mapping.parse_map(maps, robot)
    mocap = robot.settings("mocap", MocapSettings())
    recording = _read(path, mapped)
    try:
        selection = Selection(recording, robot, mapped)
        joints, pose = selection.signals()
        offset = timing.clock_offset(joints[0]) or 0.0
        times, positions = cleaning.joints(
            robot, [timing.on_common_clock(j, offset) for j in joints]
        )
        pose_times, raw = timing.on_common_clock(pose, offset)
        pose_times, places, rotations, wild = cleaning.poses(
            pose_times - times[0], raw, mocap, robot
        )
        torques = read_torques(recording, selection, robot, joints[0], times)
        tip = _tip(selection.tip(), offset, times[0], mocap, recording.warnings)
    except FreefloatError as error:
        raise FileError(path, str(error)) from None
    warnings = recording.warnings + [f"{wild} wild poses were left out."] * (wild > 0)
    recorded = places if raw[:, :3].any() else None
    return Log(
        str(path),
        times - times[0],
        positions,
        pose_times,
        rotations,
        recorded,
        tuple(warnings),
        torques,
        tip,
    )


def _tip(
    signal: Signal | None, offset: float, start: float, mocap: MocapSettings, warnings: list[str]
) -> Track | None:
    if signal is None:
        return None
    times, raw = timing.on_common_clock(signal, offset)
    try:
        return Track(*cleaning.marker(times - start, raw, mocap))
    except FreefloatError as error:
        warnings.append(f"The tip marker {error}, and is left out.")
        return None


def _read(path: Path, mapped: dict[str, list[Term]]) -> Recording:
    if (path / "bag").is_dir():
        path = path / "bag"
    if path.is_dir() or path.name == "metadata.yaml":
        return bags.read_ros2(path)
    magic = magic_of(path)
    if magic.startswith((MCAP_MAGIC, SQLITE_MAGIC, ZSTD_MAGIC)) or path.suffix in (".mcap", ".db3"):
        return bags.read_ros2(path)
    if magic.startswith(b"#ROSBAG"):
        return bags.read_ros1(path)
    if magic.startswith(b"PK\x03\x04"):
        raise FileError(path, "is a workbook or an archive. Save it as CSV, or unpack it.")
    return read_csv(path, mapped["time"][0] if "time" in mapped else None)
