"""MATLAB's `.mat` files up to version 7: vectors, matrices, and structs of them."""

import re
import struct
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from ff_common.arrays import Array
from ff_common.errors import FileError
from ff_common.tables import MAX_BYTES
from ff_identification.logs.csv_log import seconds, time_terms
from ff_identification.logs.map_entries import Term
from ff_identification.logs.signals import Recording, Signal

MAT_MAGIC = b"MATLAB "
_MOST_COLUMNS = 64
_DEEPEST = 8  # structs within structs
_COMPRESSED = 15


def read_mat(path: Path, time: Sequence[Term]) -> Recording:
    """Fields are named `run/elbow`, and a matrix's columns `q1`, `q2`.

    A vector goes with the nearest time vector of its length: in its own struct, or one above.
    """
    vectors, others = {}, []
    for name, value in _flattened("", _load(path), 0):
        if value is None:
            others.append(f"{name} (no vector of numbers)")
        else:
            vectors[name] = value
    recording = Recording(contents=[*vectors, *others], form="MATLAB file")
    mapped = [term._replace(source=term.source.replace(".", "/")) for term in time]
    for name, values in vectors.items():
        terms = _clock(name, [n for n in vectors if len(vectors[n]) == len(values)], mapped)
        if terms and name not in [term.source for term in terms]:
            times = seconds(vectors, terms)
            if (kept := np.isfinite(times) & np.isfinite(values)).any():
                recording.scalars[name] = Signal(times[kept], times[kept], values[kept])
                recording.clock += [term.source for term in terms]
                recording.notes.append(f"Times come from `{' + '.join(map(str, terms))}`.")
    if not recording.scalars:
        raise FileError(
            path,
            "has no vectors with a time vector of their length. Name one with --map time=NAME, and "
            "save a timeseries or a table as vectors or a struct. It holds: "
            f"{', '.join(recording.contents) or 'nothing'}.",
        )
    return recording


def _load(path: Path) -> dict[str, Any]:
    too_large = FileError(path, f"holds more than the limit of {MAX_BYTES // 10**6} MB.")
    if path.stat().st_size > MAX_BYTES:
        raise too_large
    raw = path.read_bytes()
    if raw.startswith(b"MATLAB 7.3"):
        raise FileError(path, "is a version 7.3 MAT file. Save it with save(name, '-v7').")
    try:
        if _unpacked_size(raw) > MAX_BYTES:
            raise too_large
        content = loadmat(path, appendmat=False, simplify_cells=True)
    except FileError:
        raise
    except Exception as error:  # SciPy's reader raises whatever it stumbles over.
        raise FileError(path, f"is not a whole MAT file ({error}).") from None
    return {name: value for name, value in content.items() if not name.startswith("__")}


def _unpacked_size(raw: bytes) -> int:
    """Of the compressed variables [bytes], counted no further than the limit."""
    order, at, total = ">" if raw[126:128] == b"MI" else "<", 128, 0
    while raw.startswith(MAT_MAGIC) and at + 8 <= len(raw) and total <= MAX_BYTES:
        kind, size = struct.unpack_from(f"{order}II", raw, at)
        if kind == _COMPRESSED:
            total += len(
                zlib.decompressobj().decompress(raw[at + 8 : at + 8 + size], MAX_BYTES + 1)
            )
        at += 8 + size
    return total


def _flattened(name: str, value: Any, depth: int) -> Iterator[tuple[str, Array | None]]:
    if isinstance(value, dict) and depth < _DEEPEST:
        for key, each in value.items():
            yield from _flattened(f"{name}/{key}".lstrip("/"), each, depth + 1)
    elif isinstance(value, list) and len(value) <= _MOST_COLUMNS and depth < _DEEPEST:
        for number, each in enumerate(value, 1):
            yield from _flattened(f"{name}{number}", each, depth + 1)
    elif not isinstance(value, np.ndarray) or value.dtype.kind not in "fiub" or value.size < 2:
        yield name, None
    elif value.ndim == 1:
        yield name, value.astype(float)
    elif value.ndim == 2 and min(value.shape) <= _MOST_COLUMNS:
        for number, column in enumerate(value.T if len(value) > len(value.T) else value, 1):
            yield f"{name}{number}", column.astype(float)
    else:
        yield name, None


def _clock(name: str, equally_long: list[str], mapped: list[Term]) -> Sequence[Term]:
    """As mapped, or by its name, or the only one that is named like `t_vicon` or `time2`."""
    if (terms := time_terms(equally_long, mapped)) is mapped:
        return terms
    while name:
        name = name.rpartition("/")[0]
        beside = {n.rpartition("/")[2]: n for n in equally_long if n.rpartition("/")[0] == name}
        found = [term.source for term in time_terms(beside, [])]
        found = found or [n for n in beside if re.fullmatch(r"(?i)t_\w+|time\w+|\w+_(t|time)", n)]
        if len(found) == 1:
            return [Term(beside[found[0]])]
    return []
