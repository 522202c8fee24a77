"""Recordings in every format, as one kind of `Log`."""

from ff_identification.logs.log import Log, read_log

__all__ = ["Log", "read_log"]
