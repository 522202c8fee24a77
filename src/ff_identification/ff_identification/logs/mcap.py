"""MCAP records as laid down at mcap.dev/spec, read from the front and past any damage."""

import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from mmap import mmap

import lz4.frame

from ff_identification.logs.messages import Message, ZstdError, unpacked

MCAP_MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 2, 3, 4, 5, 6, 15
_ENDS = ((_DATA_END, 4), (_FOOTER, 20))  # code and length
_RECORD_START = re.compile(rb"(?s)[\x05\x06].{4}\0{4}")  # of a message or a chunk
_DAY = 86_400 * 10**9  # ns
_DAMAGE = (struct.error, KeyError, ValueError, RuntimeError, ZstdError)


class Mcap:
    """One file's messages, with None wherever some were lost."""

    def __init__(self) -> None:
        self._schemas: dict[int, tuple[str, str]] = {}
        self._channels: dict[int, tuple[str, int]] = {}
        self._latest: int | None = None

    def messages(self, file: mmap) -> Iterator[Message | None]:
        """Of a whole file. Its summary repeats the channels, in case the first chunk is lost."""
        with suppress(*_DAMAGE):
            at = struct.unpack_from("<Q", file, len(file) - 28)[0]
            while file[-8:] == MCAP_MAGIC and 0 < at < len(file) - 37:
                code, length = struct.unpack_from("<BQ", file, at)
                self._declare(code, file[at + 9 : at + 9 + length])
                at += 9 + max(length, len(file) * (code == 0))
        yield from self._records(file, len(MCAP_MAGIC), outer=True)

    def _records(self, data: mmap | bytes, at: int, outer: bool) -> Iterator[Message | None]:
        """A message is held until the next record proves that no damage began inside it."""
        held: list[Message] = []
        astray = False
        while at < len(data):
            try:
                code, length = struct.unpack_from("<BQ", data, at)
                end = at + 9 + length
                if outer and (code, length) in _ENDS:
                    yield from held
                    return
                if code == _CHUNK and outer:
                    yield from held
                    held = []
                    yield from self._chunk(data, at + 9, length)
                elif code == 0 or end > len(data):
                    raise ValueError
                else:
                    found = self._record(code, data[at + 9 : end], astray)
                    yield from held
                    held = found
                at, astray = end, False
            except _DAMAGE:
                yield None
                following = _RECORD_START.search(data, at + 1)
                at, held, astray = following.start() if following else len(data), [], True
        yield from held
        if outer:
            yield None

    def _record(self, code: int, body: bytes, astray: bool) -> list[Message]:
        if code != _MESSAGE:
            if astray:
                raise ValueError
            self._declare(code, body)
            return []
        channel, _, received, _ = struct.unpack_from("<HIQQ", body)
        topic, schema = self._channels[channel]
        if astray and self._latest is not None and abs(received - self._latest) > _DAY:
            raise ValueError
        self._latest = received
        kind, definition = self._schemas.get(schema, ("", ""))
        return [Message(topic, kind, received, body[22:], definition)]

    def _declare(self, code: int, body: bytes) -> None:
        if code == _SCHEMA:
            name, after = _string(body, 2)
            definition = _string(body, _string(body, after)[1])[0]
            self._schemas.setdefault(struct.unpack_from("<H", body)[0], (name, definition))
        elif code == _CHANNEL:
            channel, schema = struct.unpack_from("<HH", body)
            self._channels.setdefault(channel, (_string(body, 4)[0], schema))

    def _chunk(self, data: mmap | bytes, at: int, length: int) -> Iterator[Message | None]:
        """A chunk that fails its checks is lost whole. Of an unfinished one, the start is kept."""
        size, checksum = struct.unpack_from("<QI", data, at + 16)
        compression, start = _string(data[at : at + 64], 28)
        if start + 8 + struct.unpack_from("<Q", data, at + start)[0] != length:
            raise ValueError
        content = data[at + start + 8 : at + length]
        try:
            if compression == "zstd":
                content = unpacked(content)
            elif compression:
                content = lz4.frame.LZ4FrameDecompressor().decompress(content)
            whole = len(content) == size and checksum in (0, zlib.crc32(content))
        except _DAMAGE:
            content, whole = b"", False
        found = list(self._records(content, 0, outer=False))
        # Damage to compressed data may show anywhere in what they unpack to.
        if at + length > len(data) or (whole and not (compression and None in found)):
            yield from found
        else:
            yield None


def _string(body: bytes, at: int) -> tuple[str, int]:
    """The string that starts at `at`, and where it ends."""
    end = at + 4 + struct.unpack_from("<I", body, at)[0]
    return body[at + 4 : end].decode(errors="replace"), end
