"""`read_log`: from a file in any format to a clean `Log`."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ff_common.errors import FileError, FreefloatError
from ff_dynamics import Robot
from ff_dynamics.description.mocap import MocapSettings
from ff_identification.logs import bags, cleaning, mapping, timing
from ff_identification.logs.csv_log import read_csv
from ff_identification.logs.log import Gyro, Log, Track
from ff_identification.logs.mapping import Term
from ff_identification.logs.selection import Selection
from ff_identification.logs.signals import Recording
from ff_identification.logs.storage import MCAP_MAGIC, SQLITE_MAGIC, ZSTD_MAGIC, magic_of
from ff_identification.logs.torques import read_torques


def read_log(path: str | Path, robot: Robot, maps: Iterable[str] = ()) -> Log:
    """Read a recording, and clean it of wraps, repeats, occlusions, wild samples and jitter.

    It must hold the position of every moving joint, and the base's pose or else a gyro. Torques
    and a marker on the tip are taken if they are there. Topics are found by type, columns by name.

    Args:
        path: A ROS 2 bag (its folder or one of its files), a ROS 1 bag, a CSV file, or the result
            folder of `cepheus identify`. At most 20 million messages, or 250 MB of CSV.
        robot: Gives the joints' names and order, and the `mocap` settings.
        maps: The entries of `--map`, for signals with other names, signs or units: each is
            `NAME=[-][FACTOR*]SOURCE[:UNIT]`, a sum of such terms, or a YAML file of them. For
            example `["elbow=-q2:deg", "wheel=speed:rpm", "wz=gyro_3:deg/s"]`.

    Returns:
        The log in SI units, with times counted from its first joint sample. Damage that was
        worked around is in its `warnings`.

    Raises:
        FileError: The file cannot be read, lacks a signal, or has several candidates for one.
        FreefloatError: An entry of `maps` is malformed, or names no joint or signal of the robot.
    """
    path, mapped = Path(path), mapping.parse_map([maps] if isinstance(maps, str) else maps, robot)
    mocap = robot.settings("mocap", MocapSettings())
    recording = _read(path, mapped)
    try:
        log = _cleaned(str(path), recording, Selection(recording, robot, mapped), robot, mocap)
    except FreefloatError as error:
        raise FileError(path, str(error)) from None
    return replace(log, warnings=tuple(recording.warnings))


def _cleaned(
    name: str, recording: Recording, selection: Selection, robot: Robot, mocap: MocapSettings
) -> Log:
    joints, base = selection.signals()
    offset, warnings = timing.clock_offset(joints[0]) or 0.0, recording.warnings
    times, positions = cleaning.joints(robot, [timing.on_common_clock(j, offset) for j in joints])
    torques = read_torques(recording, selection, robot, joints[0], times)
    log = Log(name, times - times[0], positions, torques=torques)
    if (tip := selection.tip()) is not None:
        seen, raw = timing.on_common_clock(tip, offset)
        try:
            log = replace(log, tip=Track(*cleaning.marker(seen - times[0], raw, mocap)))
        except FreefloatError as error:
            warnings.append(f"The tip marker {error}, and is left out.")
    seen, raw = timing.on_common_clock(base, offset)
    if raw.shape[1] == 3:
        seen, rates, spoilt = cleaning.gyro(seen - times[0], raw, robot)
        warnings += [f"{spoilt} wild or saturated gyro samples of {name} were left out."] * (
            spoilt > 0
        )
        return replace(log, gyro=Gyro(seen, rates))
    seen, places, rotations, wild = cleaning.poses(seen - times[0], raw, mocap, robot)
    warnings += [f"{wild} wild poses were left out."] * (wild > 0)
    recorded = places if raw[:, :3].any() else None
    return replace(log, pose_times=seen, rotations=rotations, places=recorded)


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
