"""CSV tables of numbers: read as spreadsheets save them, and written so that they open safely."""

import csv
import itertools
import math
import re
from array import array
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FileError
from ff_common.files import read_text

MAX_BYTES = 250_000_000
_HEAD = 100  # lines in which to look for the header
_EMPTY = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"}
_UNIT = r"[\[(]?(-|m?s|(deg|°|rad)(/s)?|rpm|[cm]?m|m?N[ ·*]?m|m/s(\^?2|²))[\])]?"
_FORMULA = "=+-@\t\r"


def read_table(path: Path) -> dict[str, Array]:
    """Columns by their header. An empty cell is NaN, and columns of text are left out.

    The delimiter may be a comma, semicolon, tab or bar, and the decimal mark a point or a comma.
    Title lines above the header, comment lines, blank lines and a repeated header are skipped.
    """
    # Only numbers and names matter, so a stray byte of some code page does no harm.
    return Sheet(path, read_text(path, MAX_BYTES)).table()


class Sheet:
    """The text of a CSV file from the character `start` on, for a header of any shape.

    Attributes:
        head: The cells of its first rows that are not blank.
    """

    def __init__(self, path: Path, text: str, start: int = 0) -> None:
        self.path, self._text = path, text
        lines = list(itertools.islice(_lines(text[start:]), _HEAD))
        counts = {mark: sum(mark in line for line in lines) for mark in "\t;|,"}
        self._delimiter = next(m for m in counts if counts[m] >= 0.7 * max(counts.values()))
        with self._as_csv():
            rows = [next(csv.reader([line], delimiter=self._delimiter), []) for line in lines]
        self._rows = [[_tidy(cell) for cell in row] for row in rows]
        self._skipped = text.count("\n", 0, start)
        self.head = list(filter(any, self._rows))

    def table(self) -> dict[str, Array]:
        """As `read_table` gives it."""
        header, start = _find_header(self.path, self._rows)
        return self.columns(header, self._skipped + start)

    def line_of(self, row: int) -> int:
        """The index of the line after that many rows of `head`."""
        filled = [index for index, cells in enumerate(self._rows) if any(cells)]
        return self._skipped + filled[row - 1] + 1

    def columns(self, names: list[str], line: int) -> dict[str, Array]:
        """From the line with this index on, by these names. Columns named "" are left out."""
        with self._as_csv():
            return _Reader(self.path, names).read(self._text, self._delimiter, line)

    @contextmanager
    def _as_csv(self) -> Iterator[None]:
        try:
            yield
        except csv.Error as error:
            raise FileError(self.path, f"is not a CSV file: {error}.") from None


def write_table(path: Path, columns: Mapping[str, Array]) -> None:
    """Write columns of equal length. A name that a spreadsheet would run gets an apostrophe."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow("'" + name if name[:1] in _FORMULA else name for name in columns)
        for row in np.column_stack(list(columns.values())).tolist():
            writer.writerow("" if math.isnan(value) else f"{value:.12g}" for value in row)


def aligned(rows: Sequence[Sequence[str]], left: int) -> str:
    """Rows as text for a terminal, with the first `left` columns flush left and the rest right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if index < left else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _tidy(cell: str) -> str:
    return cell.strip().strip("\ufeff\u200b").removeprefix("'").strip()


def _find_header(path: Path, rows: list[list[str]]) -> tuple[list[str], int]:
    """The names, and the index of the first row of data below them."""
    header: list[str] = []
    for index, cells in enumerate(rows):
        filled = [cell for cell in cells if cell.lower() not in _EMPTY]
        numeric = sum(bool(re.fullmatch(r"[-+−]?[\d.,\s]+(e[-+]?\d+)?", c, re.I)) for c in filled)
        if header and len(filled) > 1 and 2 * numeric > len(filled):
            return header, index
        if len(filled) > 1 and not numeric:
            if header and all(re.fullmatch(_UNIT, c) for c in filled):
                units = itertools.chain(cells, itertools.repeat(""))
                header = [
                    f"{a} [{b.strip('[]()')}]" if b.strip("[]()-") else a
                    for a, b in zip(header, units, strict=False)
                ]
            elif len(filled) >= sum(map(bool, header)):
                header = [cells[0].lstrip("#% "), *cells[1:]]
    raise FileError(path, "has no header row of column names with rows of numbers below it.")


class _Reader:
    def __init__(self, path: Path, header: list[str]) -> None:
        self._path, self._header = path, header
        self._columns = [array("d") for _ in header]
        self._texts: dict[int, tuple[int, str]] = {}
        self._decimal_comma = False
        for name in filter(None, header):
            if header.count(name) > 1:
                raise FileError(path, f"has two columns named '{name}'.")

    def read(self, text: str, delimiter: str, start: int) -> dict[str, Array]:
        body = "".join(itertools.islice(_lines(text), start, start + 2000))
        marked = (
            r'"[-+−]?\d+,(\d{1,2}|\d{4,})"' if delimiter == "," else r"\d,(\d{1,2}|\d{4,})\b|\b0,\d"
        )
        self._decimal_comma = bool(re.search(marked, body))
        rows = csv.reader(itertools.islice(_lines(text), start, None), delimiter=delimiter)
        for row in rows:
            self._add(row, start + rows.line_num)
        table = {}
        for index, (name, column) in enumerate(zip(self._header, self._columns, strict=True)):
            values = np.array(column)
            if name and index in self._texts and np.isfinite(values).any():
                line, cell = self._texts[index]
                raise FileError(
                    self._path, f"line {line}: '{cell}' under '{name}' is not a number."
                )
            if name and index not in self._texts:
                table[name] = values
        return table

    def _add(self, row: list[str], line: int) -> None:
        width = len(self._header)
        if sum(bool(cell.strip()) for cell in row) < 2 or row[0].lstrip().startswith("#"):
            return
        if any(cell.strip() for cell in row[width:]):
            raise FileError(self._path, f"line {line} has more cells than the header's {width}.")
        if _tidy(row[0]) == self._header[0] != "":
            return
        for index, cell in enumerate(row[:width] + [""] * (width - len(row))):
            value = self._number(cell)
            if value is None:
                self._texts.setdefault(index, (line, cell[:40]))
            self._columns[index].append(math.nan if value is None else value)

    def _number(self, cell: str) -> float | None:
        if not cell:
            return math.nan
        if not self._decimal_comma:
            try:
                return float(cell)
            except ValueError:
                pass
        cell = re.sub(r"[\s'’]", "", _tidy(cell)).replace("−", "-")
        if cell.lower() in _EMPTY:
            return math.nan
        group, point = (".", ",") if self._decimal_comma else (",", ".")
        if group in cell and not re.fullmatch(
            rf"[-+]?[1-9]\d{{0,2}}(\{group}\d{{3}})+(\{point}\d*)?", cell
        ):
            return None
        try:
            return float(cell.replace(group, "").replace(point, "."))
        except ValueError:
            return None
