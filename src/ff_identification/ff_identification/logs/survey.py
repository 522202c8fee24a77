"""What recordings hold and how a fit would read them, also where it would refuse them."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_dynamics import Robot
from ff_dynamics.description.mocap import is_visible
from ff_identification.logs import timing
from ff_identification.logs.assembly import assembled
from ff_identification.logs.formats import read_recordings
from ff_identification.logs.log import Log
from ff_identification.logs.map_entries import parse_map
from ff_identification.logs.reading import runs
from ff_identification.logs.selection import Selection
from ff_identification.logs.signals import Recording

_GAP = 3.5  # usual steps


class Series(NamedTuple):
    """A signal as recorded, or the arrivals of a topic that is not read, which has no `values`."""

    name: str
    role: str
    times: Array
    values: Array | None

    @property
    def rate(self) -> float:
        """The usual number of samples a second; NaN if there are too few."""
        steps = np.diff(np.unique(self.times))
        return float(1 / np.median(steps)) if len(steps) else np.nan

    @property
    def gaps(self) -> Array:
        """The start and the length of each pause [s], the longest first, shape (G, 2)."""
        times = np.unique(self.times)
        gaps = np.column_stack([times[:-1], np.diff(times)])[np.diff(times) * self.rate > _GAP]
        return gaps[np.argsort(-gaps[:, 1])]


class File(NamedTuple):
    """One file's series, with times counted from its first sample."""

    path: Path
    form: str
    series: list[Series]


class Run(NamedTuple):
    """One run's files, and its log or else why a fit refuses them."""

    files: list[File]
    log: Log | None
    problem: str
    notes: list[str]
    warnings: list[str]


def survey(paths: Iterable[str | Path], robot: Robot, maps: Iterable[str] = ()) -> list[Run]:
    """Raises a `FreefloatError` only for a file that cannot be read at all, or for bad `maps`."""
    mapped = parse_map(maps, robot)
    recordings = read_recordings(paths, mapped)
    unpaired, pairs = "", [(each, each) for each in recordings]
    try:
        pairs = runs(recordings, robot, mapped)
    except FreefloatError as error:
        unpaired = str(error)
    found = []
    for pair in pairs:
        log, problem, parts = None, "", list(dict.fromkeys(pair))
        try:
            log = assembled(*pair, robot, mapped)
        except FreefloatError as error:
            problem = unpaired or str(error)
            for each in parts:
                with suppress(FreefloatError):
                    Selection(each, robot, mapped).joints()
        notes = list(dict.fromkeys(note for each in parts for note in each.notes))
        warnings = list(dict.fromkeys(text for each in parts for text in each.warnings))
        found.append(Run([_file(each) for each in parts], log, problem, notes, warnings))
    return found


def _file(recording: Recording) -> File:
    """Samples that are not finite, and occluded poses, count as gaps."""
    series = []
    for name, signal in (recording.scalars | recording.poses).items():
        seen = signal.rows((is_visible if name in recording.poses else np.isfinite)(signal.values))
        if len(seen.values) or not name.endswith("/effort"):
            times = timing.own_times(seen)
            times = times + np.median(seen.received - times) if len(times) else times
            series.append(Series(name, recording.roles.get(name, ""), times, seen.values))
    for topic, (kind, times) in recording.topics.items():
        if not any(f"{each.name}/".startswith(f"{topic}/") for each in series):
            series.append(Series(f"{topic} ({kind.rpartition('/')[2]})", "", times, None))
    start = min((each.times.min() for each in series if len(each.times)), default=0.0)
    series = [each._replace(times=each.times - start) for each in series]
    return File(recording.path, recording.form, sorted(series, key=lambda each: not each.role))
