"""`read_log`: from files in any format to a clean `Log`."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from ff_common.errors import FileError, FreefloatError
from ff_dynamics import Robot
from ff_identification.logs.assembly import assembled
from ff_identification.logs.formats import read_recordings
from ff_identification.logs.log import Log
from ff_identification.logs.map_entries import Term, parse_map
from ff_identification.logs.selection import Selection
from ff_identification.logs.signals import Recording

Paths = str | Path | Sequence[str | Path]


def read_log(path: Paths, robot: Robot, maps: Iterable[str] = ()) -> Log:
    """Read one run, and clean it of what sensors, drivers and clocks add to the truth.

    That is: wraps and rollovers, repeats, occlusions, wild samples, another body's poses, jitter
    and steps of a clock. The run must hold the position of every moving joint, and the base's pose
    or else a gyro. Torques and a marker on the tip are taken if they are there. Topics are found by
    type, frames and columns by name.

    Args:
        path: A ROS 2 bag (its folder or one of its files), a ROS 1 bag, a CSV file, a CSV export of
            Motive or Vicon, a MATLAB file, or the result folder of `cepheus identify`. Or a list of
            two, with the joints in one and the poses in the other: the offset between their clocks
            is found from the motion. At most 20 million messages or 250 MB of CSV or MATLAB data
            a file, and an hour a file for two clocks.
        robot: Gives the joints' names and order, the base link's name and the `mocap` settings.
        maps: The entries of `--map`, for signals with other names, signs or units: each is
            `NAME=[-][FACTOR*]SOURCE[:UNIT]`, a sum of such terms, or a YAML file of them. For
            example `["elbow=-q2:deg", "wheel=speed:rpm", "time=0.01*Frame"]`.

    Returns:
        The log in SI units, with times counted from its first joint sample. Damage that was
        worked around is in its `warnings`.

    Raises:
        FileError: A file cannot be read, lacks a signal or has several candidates for one, or the
            motion does not fix the offset between two clocks.
        FreefloatError: An entry of `maps` is malformed or names no joint or signal of the robot,
            or the files are of several runs.
    """
    logs = read_logs(path, robot, maps)
    if len(logs) != 1:
        raise FreefloatError(
            f"read_log reads one run, but these files hold {len(logs)}. Read each by itself, and "
            "give `fit` the list."
        )
    return logs[0]


def read_logs(paths: Paths, robot: Robot, maps: Iterable[str] = ()) -> list[Log]:
    """A log for each run in these files, as `read_log` reads it."""
    listed = [paths] if isinstance(paths, str | os.PathLike) else paths
    if not isinstance(listed, Iterable) or not isinstance(robot, Robot):
        raise FreefloatError("A log is read from a path or a list of paths, and for a Robot.")
    mapped = parse_map([maps] if isinstance(maps, str) else maps, robot)
    recordings = read_recordings(listed, mapped)
    return [assembled(*run, robot, mapped) for run in runs(recordings, robot, mapped)]


def runs(
    recordings: list[Recording], robot: Robot, mapped: dict[str, list[Term]]
) -> list[tuple[Recording, Recording]]:
    """For each run, where its joints are and where its base is.

    Files with poses but no joints go, in the order given, with those that have joints but no poses.
    """
    if len(recordings) == 1:
        return [(recordings[0], recordings[0])]
    holds = [Selection(recording, robot, mapped).holds() for recording in recordings]
    poses = [each for each, held in zip(recordings, holds, strict=True) if held == (False, True)]
    joints = [each for each, held in zip(recordings, holds, strict=True) if held == (True, False)]
    if not joints or not poses:
        return [(each, each) for each in recordings]
    if len(joints) != len(poses):
        raise FileError(
            poses[-1].path,
            f"is among {len(poses)} files with poses only, and {len(joints)} with joints only. "
            "Give one of each for every run, in the same order.",
        )
    partners = dict(zip(joints, poses, strict=True))
    return [(each, partners.get(each, each)) for each in recordings if each not in poses]
