"""Tables with a time column: CSV logs, PlotJuggler's export included."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FileError
from ff_identification.logs.map_entries import Term
from ff_identification.logs.signals import Recording, Signal
from ff_identification.logs.units import FACTORS, split_unit

_TIME_NAMES = ("time", "__time", "t", "timestamp", "stamp", "tout")


def from_table(path: Path, table: Mapping[str, Array], time: Sequence[Term]) -> Recording:
    """Each column as a signal, without its empty cells. `time` is what `--map` says of that."""
    terms = time_terms(table, time)
    if not terms:
        raise FileError(
            path,
            f"has no numeric column '{time[0].source if time else 'time'}'. Name one with "
            f"--map time=[FACTOR*]COLUMN[:UNIT]. Its columns: {', '.join(table)}.",
        )
    times, clock = seconds(table, terms), [term.source for term in terms]
    recording = Recording(
        contents=[name + " (empty)" * bool(np.isnan(table[name]).all()) for name in table],
        form="CSV table",
        clock=clock,
        notes=[f"Times come from `{' + '.join(map(str, terms))}`."],
    )
    for name, values in table.items():
        present = np.isfinite(values) & np.isfinite(times)
        if name not in clock and "/header/" not in name and present.any():
            stamps = _stamps(name, table, times)[present]
            recording.scalars[name] = Signal(times[present], stamps, values[present])
    return recording


def time_terms(names: Iterable[str], mapped: Sequence[Term]) -> Sequence[Term]:
    """The `mapped` ones if they are there, as they may be meant for another file; else by name."""
    names = list(names)
    if mapped and all(term.source in names for term in mapped):
        return mapped
    named = [n for alias in _TIME_NAMES for n in names if split_unit(n)[0].lower() == alias]
    return [Term(name) for name in named[:1]]


def seconds(table: Mapping[str, Array], terms: Sequence[Term]) -> Array:
    """The sum of the terms [s]."""
    units = [FACTORS.get(term.unit or split_unit(term.source)[1], 1.0) for term in terms]
    return np.sum([table[t.source] * t.factor * u for t, u in zip(terms, units, strict=True)], 0)


def _stamps(name: str, table: Mapping[str, Array], times: Array) -> Array:
    """The header stamps that PlotJuggler exports beside a topic's fields; else the row's time."""
    while "/" in name:
        name = name.rpartition("/")[0]
        stamp = f"{name}/header/stamp"
        if stamp in table:
            return np.nan_to_num(table[stamp])
        if f"{stamp}/sec" in table and f"{stamp}/nanosec" in table:
            return np.nan_to_num(table[f"{stamp}/sec"] + 1e-9 * table[f"{stamp}/nanosec"])
    return times
