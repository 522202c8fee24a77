"""From a file in any format to a `Recording`."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from ff_common.errors import FileError
from ff_common.files import read_text
from ff_common.tables import MAX_BYTES, Sheet
from ff_identification.logs import bags
from ff_identification.logs.csv_log import from_table
from ff_identification.logs.map_entries import Term
from ff_identification.logs.matlab import MAT_MAGIC, read_mat
from ff_identification.logs.mocap_exports import read_export
from ff_identification.logs.signals import Recording, Signal
from ff_identification.logs.storage import magic_of

_MARGIN = 0.15  # s on each side of damage: it makes a gap that no fit bridges


def read_recordings(
    paths: Iterable[str | Path], mapped: Mapping[str, Sequence[Term]]
) -> list[Recording]:
    """A mapped time may be meant for only some of the tables, but not for none."""
    recordings = [read_recording(Path(path), mapped) for path in paths]
    tables = [each for each in recordings if each.clock]
    if "time" in mapped and tables and not any(each.up_axis for each in recordings):
        source = mapped["time"][0].source
        if not any({source, source.replace(".", "/")} & set(each.clock) for each in tables):
            raise FileError(
                tables[0].path,
                f"has no numeric column '{' + '.join(term.source for term in mapped['time'])}' "
                f"for --map time. Its columns: {', '.join(tables[0].contents)}.",
            )
    return recordings


def read_recording(path: Path, mapped: Mapping[str, Sequence[Term]]) -> Recording:
    """The format is told by the content. Samples next to damage are left out."""
    recording = _read(path, mapped.get("time", ()))
    recording.path = path

    def whole(signal: Signal) -> Signal:
        lost = np.zeros(len(signal.received), bool)
        for start, end in recording.losses:
            lost |= (signal.received > start - _MARGIN) & (signal.received < end + _MARGIN)
        return signal.rows(~lost)

    if recording.losses:
        recording.change(whole)
    return recording


def _read(path: Path, time: Sequence[Term]) -> Recording:
    if bags.ros2_files(path):
        return bags.read_ros2(path)
    magic = magic_of(path)
    if magic.startswith(b"#ROSBAG"):
        return bags.read_ros1(path)
    if magic.startswith(MAT_MAGIC) or path.suffix.lower() == ".mat":
        return read_mat(path, time)
    if magic.startswith(b"PK\x03\x04"):
        raise FileError(path, "is a workbook or an archive. Save it as CSV, or unpack it.")
    text = read_text(path, MAX_BYTES)
    return read_export(path, text) or from_table(path, Sheet(path, text).table(), time)
