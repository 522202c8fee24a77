"""CSV logs, PlotJuggler's export included."""

from pathlib import Path

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FileError
from ff_common.tables import read_table
from ff_identification.logs.mapping import Term
from ff_identification.logs.signals import Recording, Signal
from ff_identification.logs.units import FACTORS, split_unit

_TIME_NAMES = ("time", "__time", "t", "timestamp", "stamp")


def read_csv(path: Path, time: Term | None) -> Recording:
    """Each column as a signal, without its empty cells."""
    table = read_table(path)
    named = [
        name for alias in _TIME_NAMES for name in table if split_unit(name)[0].lower() == alias
    ]
    column = time.source if time else next(iter(named), None)
    if column not in table:
        raise FileError(
            path,
            f"has no numeric column '{column or 'time'}'. Name one with --map time=COLUMN[:UNIT]. "
            f"Its columns: {', '.join(table)}.",
        )
    times = table[column] * FACTORS[(time and time.unit) or split_unit(column)[1]]
    recording = Recording(
        contents=[name + " (empty)" * bool(np.isnan(table[name]).all()) for name in table]
    )
    for name, values in table.items():
        present = np.isfinite(values) & np.isfinite(times)
        if name != column and "/header/" not in name and present.any():
            stamps = _stamps(name, table, times)[present]
            recording.scalars[name] = Signal(times[present], stamps, values[present])
    return recording


def _stamps(name: str, table: dict[str, Array], times: Array) -> Array:
    """The header stamps that PlotJuggler exports beside a topic's fields; else the row's time."""
    while "/" in name:
        name = name.rpartition("/")[0]
        stamp = f"{name}/header/stamp"
        if stamp in table:
            return np.nan_to_num(table[stamp])
        if f"{stamp}/sec" in table and f"{stamp}/nanosec" in table:
            return np.nan_to_num(table[f"{stamp}/sec"] + 1e-9 * table[f"{stamp}/nanosec"])
    return times
