"""A serialised message, as every storage gives it, and its compression."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from typing import BinaryIO, NamedTuple

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
ZstdError = zstd.ZstdError


class Message(NamedTuple):
    """A message, when it was recorded [ns], and its type's definition where the bag holds that."""

    topic: str
    kind: str
    received: int
    data: bytes
    definition: str = ""

    def plain(self) -> "Message":
        """Without the compression that a bag may give each message, if that can be undone."""
        if self.data[:4] == ZSTD_MAGIC:
            with suppress(ZstdError):
                return self._replace(data=unpacked(self.data))
        return self


def unzstd(source: BinaryIO) -> Iterator[bytes]:
    """The content, as far as the source goes. Raises `ZstdError` where it is corrupt."""
    with suppress(EOFError), zstd.ZstdFile(source) as file:
        while block := file.read1(2**16):
            yield block


def unpacked(data: bytes) -> bytes:
    """The content of zstd-compressed data. Other data stay as they are."""
    return b"".join(unzstd(BytesIO(data))) if data[:4] == ZSTD_MAGIC else data
