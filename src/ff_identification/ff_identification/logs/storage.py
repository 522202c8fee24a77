"""The messages in one rosbag2 file, as far as the file is whole.

Library readers start from the index at a file's end, which is what a power loss takes. These go
from the front, and also keep the readable part of an unfinished chunk.
"""

import shutil
import sqlite3
import struct
import sys
import tempfile
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, NamedTuple

import lz4.frame

from ff_common.errors import FileError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MCAP_MAGIC = b"\x89MCAP0\r\n"
SQLITE_MAGIC = b"SQLite f"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 2, 3, 4, 5, 6, 15
_LARGEST_RECORD = 2**30


class Message(NamedTuple):
    """A serialised message, and when it was recorded [ns]."""

    topic: str
    kind: str
    received: int
    data: bytes


class CutShortError(Exception):
    """Raised after the last readable message of a damaged file."""


def magic_of(path: Path) -> bytes:
    """The first bytes of a file, which tell its format."""
    try:
        with path.open("rb") as file:
            return file.read(8)
    except OSError as error:
        raise FileError(path, f"{error.strerror}.") from None


def read_storage(path: Path) -> Iterator[Message]:
    """The messages of an MCAP or SQLite file, which may be compressed as a whole."""
    magic = magic_of(path)
    if magic.startswith(ZSTD_MAGIC):
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(folder) / path.stem
            with path.open("rb") as source, plain.open("wb") as target:
                target.writelines(_unzstd(source))
            yield from read_storage(plain)
    elif magic == MCAP_MAGIC:
        with path.open("rb") as file:
            file.seek(len(MCAP_MAGIC))
            if not (yield from _Mcap().records(file)):
                raise CutShortError
    elif magic == SQLITE_MAGIC:
        yield from _read_sqlite(path)
    else:
        raise CutShortError


def _unzstd(source: BinaryIO) -> Iterator[bytes]:
    with suppress(zstd.ZstdError, EOFError), zstd.ZstdFile(source) as file:
        while block := file.read1(2**16):
            yield block


def unpacked(data: bytes) -> bytes:
    """The content of zstd-compressed data, as far as it is whole. Other data stay as they are."""
    return b"".join(_unzstd(BytesIO(data))) if data[:4] == ZSTD_MAGIC else data


class _Mcap:
    """Records as laid down at mcap.dev/spec."""

    def __init__(self) -> None:
        self._schemas: dict[int, str] = {}
        self._channels: dict[int, tuple[str, str]] = {}

    def records(self, file: BinaryIO) -> Generator[Message, None, bool]:
        """Yields the messages. Returns whether the end of the data was reached."""
        try:
            while len(head := file.read(9)) == 9:
                code, length = struct.unpack("<BQ", head)
                if code in (_DATA_END, _FOOTER):
                    return True
                if code == 0:
                    break
                body = file.read(min(length, _LARGEST_RECORD))
                if code == _CHUNK:
                    yield from self.records(BytesIO(_chunk_content(body)))
                elif len(body) < length:
                    break
                elif code == _MESSAGE:
                    channel, _, received = struct.unpack_from("<HIQ", body)
                    yield Message(*self._channels[channel], received, body[22:])
                elif code == _SCHEMA:
                    self._schemas[struct.unpack_from("<H", body)[0]] = _string(body, 2)
                elif code == _CHANNEL:
                    channel, schema = struct.unpack_from("<HH", body)
                    self._channels[channel] = _string(body, 4), self._schemas.get(schema, "")
        except (struct.error, KeyError, RuntimeError, UnicodeDecodeError):
            pass
        return False


def _string(body: bytes, at: int) -> str:
    return body[at + 4 : at + 4 + struct.unpack_from("<I", body, at)[0]].decode()


def _chunk_content(body: bytes) -> bytes:
    compression = _string(body, 28)
    content = body[28 + 4 + len(compression) + 8 :]
    if compression == "zstd":
        return unpacked(content)
    return lz4.frame.LZ4FrameDecompressor().decompress(content) if compression else content


def _read_sqlite(path: Path) -> Iterator[Message]:
    with tempfile.TemporaryDirectory() as folder:
        address = f"{path.resolve().as_uri()}?immutable=1"
        if (journal := Path(f"{path}-wal")).exists():
            # Replaying an unfinished journal writes to the database, so it is done on a copy.
            shutil.copyfile(journal, Path(folder) / journal.name)
            address = shutil.copyfile(path, Path(folder) / path.name).as_uri()
        try:
            with closing(sqlite3.connect(address, uri=True)) as database:
                database.execute("PRAGMA writable_schema=ON")  # accepts a file that is too short
                rows = database.execute("SELECT id, name, type FROM topics")
                topics = {number: (name, kind) for number, name, kind in rows}
                query = "SELECT topic_id, timestamp, data FROM messages"
                for topic, received, data in database.execute(query):
                    yield Message(*topics[topic], received, data)
        except (sqlite3.DatabaseError, KeyError):
            raise CutShortError from None
