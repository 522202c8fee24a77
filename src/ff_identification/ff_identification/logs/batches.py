"""Decodes many messages at once: those of a topic mostly differ in nothing but their numbers.

The library decodes and checks one. All that have the same strings and lengths at the same places
then have their numbers at the same places too, and each number is read as a column.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys.store import Typestore

from ff_common.arrays import Array


def batches(
    payloads: Sequence[bytes],
    kind: str,
    store: Typestore,
    cdr: bool,
    decode: Callable[[bytes], Any],
) -> Iterator[tuple[Array, Any]]:
    """For payloads of one length: the indices of some, and one message that stands for them.

    Each of its numbers is an array of shape (N,), and each array has shape (length, N). It is None
    for a payload that `decode` gives None for.
    """
    table = np.frombuffer(b"".join(payloads), np.uint8).reshape(len(payloads), len(payloads[0]))
    left = np.arange(len(payloads))
    while len(left):
        if (sample := decode(payloads[left[0]])) is None:
            yield left[:1], None
            left = left[1:]
            continue
        cursor = _Cursor(table[left[:1]], store, cdr)
        cursor.message(kind, sample)
        layouts = table[left[:, None], cursor.layout]
        alike = (layouts == layouts[0]).all(axis=1)
        yield left[alike], _Cursor(table[left[alike]], store, cdr).message(kind, sample)
        left = left[~alike]


class _Cursor:
    """Goes through a table of payloads, one a row, in step with the first row's message.

    Attributes:
        layout: The columns so far that are neither numbers nor padding.
    """

    def __init__(self, table: Array, store: Typestore, cdr: bool) -> None:
        self._table, self._store, self._cdr = table, store, cdr
        self._big_endian = cdr and not table[0, 1]
        self._at, self.layout = (4, [0, 1]) if cdr else (0, [])

    def message(self, kind: str, sample: Any) -> Any:
        fields = self._store.fielddefs[kind][1]
        values = (self._field(node, form, getattr(sample, name)) for name, (node, form) in fields)
        return type(sample)(*values)

    def _field(self, node: Nodetype, form: Any, sample: Any) -> Any:
        if node == Nodetype.NAME:
            return self.message(form, sample)
        if node == Nodetype.BASE and form[0] == "string":
            self._skip_count(len(sample.encode()) + self._cdr)
            return sample
        if node == Nodetype.BASE:
            return self._numbers(form[0], 1)[0]
        if node == Nodetype.SEQUENCE:
            self._skip_count()
        node, form = form[0]
        if isinstance(sample, np.ndarray):
            return self._numbers(form[0], len(sample))
        return [self._field(node, form, each) for each in sample]

    def _numbers(self, name: str, count: int) -> Array:
        kind = np.dtype("uint8" if name in ("byte", "char") else name)
        kind = kind.newbyteorder(">" if self._big_endian else "<")
        columns = self._advance(count * kind.itemsize, kind.itemsize if count else 1)
        return self._table[:, columns].copy().view(kind).T

    def _skip_count(self, characters: int = 0) -> None:
        columns = self._advance(4 + characters, 4)
        self.layout += range(columns.start, columns.stop)

    def _advance(self, size: int, alignment: int) -> slice:
        start = self._at + ((4 - self._at) % alignment if self._cdr else 0)
        self._at = start + size
        return slice(start, self._at)
