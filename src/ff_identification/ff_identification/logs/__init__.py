"""Recordings in every format, as one kind of `Log`."""

from ff_identification.logs.log import Log
from ff_identification.logs.reading import read_log

__all__ = ["Log", "read_log"]
