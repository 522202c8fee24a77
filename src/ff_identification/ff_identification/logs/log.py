"""`read_log`: from a file in any format to clean joint positions and base poses."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ff_common.arrays import Array
from ff_common.errors import FileError, FreefloatError
from ff_dynamics import Robot
from ff_dynamics.description.mocap import MocapSettings
from ff_dynamics.motion.trajectory_table import SPATIAL_POSE
from ff_identification.logs import bags, cleaning, mapping, timing
from ff_identification.logs.csv_log import read_csv
from ff_identification.logs.mapping import Term
from ff_identification.logs.signals import Recording, Signal
from ff_identification.logs.storage import MCAP_MAGIC, SQLITE_MAGIC, ZSTD_MAGIC, magic_of
from ff_identification.logs.units import FACTORS, RATE_FACTORS, split_unit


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
        joints, pose = _Selection(recording, robot, mapped).signals()
        offset = timing.clock_offset(joints[0]) or 0.0
        times, positions = cleaning.joints(
            robot, [timing.on_common_clock(j, offset) for j in joints]
        )
        pose_times, raw = timing.on_common_clock(pose, offset)
        pose_times, places, rotations, wild = cleaning.poses(
            pose_times - times[0], raw, mocap, robot
        )
    except FreefloatError as error:
        raise FileError(path, str(error)) from None
    warnings = recording.warnings + [f"{wild} wild poses were left out."] * (wild > 0)
    recorded = places if raw[:, :3].any() else None
    return Log(
        str(path), times - times[0], positions, pose_times, rotations, recorded, tuple(warnings)
    )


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


class _Selection:
    """Picks the signals that the robot needs from a recording."""

    def __init__(self, recording: Recording, robot: Robot, mapped: dict[str, list[Term]]) -> None:
        self._recording, self._robot, self._mapped = recording, robot, dict(mapped)
        self._topic = mapped["joint_states"][0].source if "joint_states" in mapped else ""

    def signals(self) -> tuple[list[Signal], Signal]:
        robot, recording, mapped = self._robot, self._recording, self._mapped
        for joint in set(robot.joint_names) - set(mapped):
            if source := mapping.find_joint(joint, robot, recording.scalars, self._topic):
                mapped[joint] = [Term(source)]
        missing = [name for name in robot.joint_names if name not in mapped]
        try:
            pose = self._pose()
        except FreefloatError:
            if not missing:
                raise
            pose = None  # Which pose is meant hardly matters in a log without the joints.
        if missing or pose is None:
            needed = [f"the position of {', '.join(missing)}"] * bool(missing)
            needed += ["the base's pose or yaw"] * (pose is None)
            joints = [
                name for name in recording.scalars if name not in " ".join(recording.contents)
            ]
            found = ", ".join(recording.contents + joints) or "nothing"
            raise FreefloatError(
                f"lacks {' and '.join(needed)}. It holds: {found}. "
                "Name other signals with --map NAME=SOURCE."
            )
        return [self._scalar(name) for name in robot.joint_names], pose

    def _pose(self) -> Signal | None:
        recording, mapped = self._recording, self._mapped
        wanted = mapped["pose"][0].source if "pose" in mapped else ""
        if recording.poses and not {"yaw", "qw"} & set(mapped):
            return recording.poses[mapping.choose_pose_topic(recording.poses, wanted) or ""]
        names = [
            name for name in recording.scalars if name.strip("/").startswith(wanted.strip("/"))
        ]
        for key, source in mapping.find_pose_scalars(names, set(mapped)).items():
            mapped[key] = [Term(source)]
        by_yaw = "yaw" in mapped and self._robot.planar
        if not by_yaw and not set(SPATIAL_POSE[3:]) <= set(mapped):
            return None
        lead = self._scalar("yaw" if by_yaw else "qw")
        raw = np.zeros((len(lead.values), 7))
        for column, key in enumerate(SPATIAL_POSE[: 3 if by_yaw else 7]):
            if key in mapped:
                raw[:, column] = _values_at(self._scalar(key), lead)
        if by_yaw:
            raw[:, 3:] = cleaning.quaternions_of(self._robot, lead.values)
            raw[(lead.values == 0) & ~raw[:, :3].any(axis=1) & raw[:, :3].any()] = 0.0
        return lead._replace(values=raw)

    def _scalar(self, name: str) -> Signal:
        parts = []
        for term in self._mapped[name]:
            source = mapping.resolve(term.source, self._recording.scalars, self._topic)
            signal, unit = self._recording.scalars[source], term.unit or split_unit(source)[1]
            keep = np.flatnonzero(np.isfinite(signal.values))
            if len(keep) < 2:
                raise FreefloatError(f"has no finite values in {source}.")
            keep = keep[np.argsort(signal.received[keep], kind="stable")]
            received, stamps, values = (part[keep] for part in signal)
            if unit in RATE_FACTORS:
                values = cumulative_trapezoid(values, received, initial=0)
            parts.append(
                Signal(received, stamps, values * term.factor * (FACTORS | RATE_FACTORS)[unit])
            )
        return parts[0]._replace(values=np.sum([_values_at(p, parts[0]) for p in parts], axis=0))


def _values_at(signal: Signal, other: Signal) -> Array:
    """The values that go with another signal's samples: one for one, or else interpolated."""
    if len(signal.values) == len(other.values) and (
        np.abs(signal.received - other.received).max() < np.median(np.diff(other.received))
        or np.array_equal(signal.received, other.received)
    ):
        return signal.values
    return np.interp(other.received, signal.received, signal.values)
