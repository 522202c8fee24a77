"""The messages in one rosbag2 file, with None wherever damage has taken some.

Library readers start from the index at a file's end, which is what a power loss takes, and stop at
the first damage. These go from the front, and carry on behind it.
"""

import mmap
import shutil
import sqlite3
import tempfile
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from pathlib import Path

from ff_common.errors import FileError
from ff_identification.logs.mcap import MCAP_MAGIC, Mcap
from ff_identification.logs.messages import ZSTD_MAGIC, Message, ZstdError, unzstd

SQLITE_MAGIC = b"SQLite f"
MAGICS = (MCAP_MAGIC, SQLITE_MAGIC, ZSTD_MAGIC)
_LONGEST_SKIP = 10**6  # rows of a database


def magic_of(path: Path) -> bytes:
    """The first bytes of a file, which tell its format."""
    try:
        with path.open("rb") as file:
            return file.read(8)
    except OSError as error:
        raise FileError(path, f"{error.strerror}.") from None


def read_storage(path: Path) -> Generator[Message | None, None, None]:
    """The messages of an MCAP or SQLite file, which may be compressed as a whole."""
    magic = magic_of(path)
    if magic.startswith(ZSTD_MAGIC):
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(folder) / path.stem
            with path.open("rb") as source, plain.open("wb") as target:
                try:
                    target.writelines(unzstd(source))
                except ZstdError as error:
                    if "checksum" in str(error):
                        raise FileError(
                            path, "fails its checksum: any part may be wrong."
                        ) from None
            yield from read_storage(plain)
    elif magic == MCAP_MAGIC:
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            yield from Mcap().messages(data)
    elif magic == SQLITE_MAGIC:
        yield from _read_sqlite(path)
    else:
        yield None


def _read_sqlite(path: Path) -> Iterator[Message | None]:
    with tempfile.TemporaryDirectory() as folder:
        address = f"{path.resolve().as_uri()}?immutable=1"
        if (journal := Path(f"{path}-wal")).exists():
            # Replaying an unfinished journal writes to the database, so it is done on a copy.
            shutil.copyfile(journal, Path(folder) / journal.name)
            address = shutil.copyfile(path, Path(folder) / path.name).as_uri()
        try:
            with closing(sqlite3.connect(address, uri=True)) as database:
                database.execute("PRAGMA writable_schema=ON")  # accepts a file that is too short
                yield from _rows(database)
        except sqlite3.DatabaseError:
            yield None


def _rows(database: sqlite3.Connection) -> Iterator[Message | None]:
    """At a damaged page, ever more rows are skipped until some can be read again."""
    rows = database.execute("SELECT id, name, type FROM topics")
    topics, definitions = {number: (name, kind) for number, name, kind in rows}, {}
    with suppress(sqlite3.DatabaseError):  # Bags before Jazzy have none.
        query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
        definitions = dict(database.execute(query))
    last, skip = -1, 0
    while skip < _LONGEST_SKIP:
        try:
            query = "SELECT id, topic_id, timestamp, data FROM messages WHERE id > ?"
            for number, topic, received, data in database.execute(query, (last + skip,)):
                if number <= last + skip or not isinstance(data, bytes):
                    raise ValueError
                name, kind = topics[topic]
                yield Message(name, kind, int(received), data, definitions.get(kind, ""))
                last, skip = number, 0
            return
        except (sqlite3.DatabaseError, KeyError, ValueError, TypeError):
            yield None
            skip += 1 + skip // 4
