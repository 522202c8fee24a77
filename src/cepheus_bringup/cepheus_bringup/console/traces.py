"""The last seconds of some signals, thinned for plotting."""

import math
from collections import deque

import numpy as np

from ff_common.arrays import Array

WINDOW = 15.0  # s
_BIN = 0.05  # s
_LONGEST_GAP = 1.0  # s: a longer one is shown as this long, for it may be a step of the clock

Row = list[float | None]


class Traces:
    """Each twentieth of a second keeps its least and its greatest value, so no peak is lost.

    A row begins with its time, on a clock that only goes forward. Where samples are missing, a row
    is empty.
    """

    def __init__(self) -> None:
        self._rows: deque[tuple[int, Row]] = deque(maxlen=round(2 * WINDOW / _BIN))
        self._bin: list[Array] = []
        self._count, self._stamp, self._time, self._begun = 0, math.nan, 0.0, 0.0

    def add(self, stamps: Array, values: Array) -> None:
        """Take samples of shapes (T,) and (T, signals). Other signals than before start anew."""
        if self._bin and len(self._bin[0]) != values.shape[1]:
            self.clear()
        for stamp, sample in zip(stamps.tolist(), values, strict=True):
            step, self._stamp = stamp - self._stamp, stamp
            broken = not 0 <= step < 3 * _BIN
            if self._bin and (broken or self._time + step - self._begun >= _BIN):
                self._close_bin()
            if broken:
                self._append(self._time, np.full(len(sample), np.nan))
            self._time += min(step, _LONGEST_GAP) if step >= 0 else 0.0
            self._begun = self._begun if self._bin else self._time
            self._bin.append(sample)

    def clear(self) -> None:
        """Forget all rows."""
        self._rows.clear()
        self._bin.clear()

    def since(self, count: int) -> tuple[int, list[Row]]:
        """How many rows there have been, and those that are still kept after the first `count`."""
        rows = [each for each in self._rows.copy() if each[0] >= count]
        return (rows[-1][0] + 1 if rows else count), [row for _, row in rows]

    def _close_bin(self) -> None:
        samples, self._bin = np.array(self._bin), []
        order = np.sort([samples.argmin(axis=0), samples.argmax(axis=0)], axis=0)
        first, second = np.take_along_axis(samples, order, axis=0)
        self._append(self._begun, first)
        self._append(self._begun + _BIN / 2, second)

    def _append(self, time: float, values: Array) -> None:
        self._rows.append((self._count, [round(time, 3), *brief(values)]))
        self._count += 1


def brief(values: Array) -> Row:
    """For JSON, which has no NaN: five digits, or None."""
    return [float(f"{value:.5g}") if math.isfinite(value) else None for value in values.tolist()]
