"""Stops a stack's processes in order, even after whoever started them was killed.

For that this file also runs as a small process of its own, on the standard library alone.
"""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT, signal.SIGTSTP)
"""Ctrl-Z is among them: a suspended stack must not leave a robot under torque."""

_HEAD_START = 0.4  # s
_GRACE = 6.0  # s from SIGINT to SIGKILL
_Known = tuple[int, str]  # A process's id and its start time, since ids are used again.


class Stopper:
    """Those that command torque go first, while the path to the robot is still there.

    Attributes:
        has_begun: Whether `stop` has been called.
    """

    def __init__(self) -> None:
        self.has_begun = False
        self._turns: tuple[list[_Known], list[_Known]] = ([], [])
        self._deputy = subprocess.Popen(
            [sys.executable, "-I", "-S", __file__],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )

    def add(self, pid: int, last: bool) -> None:
        """Take on a process, which goes `last` if it carries torque to the robot."""
        if self.has_begun:
            _signal([(pid, _start_time(pid))], signal.SIGINT)
        elif (started := _start_time(pid)) and self._deputy.stdin:
            self._turns[last].append((pid, started))
            with suppress(OSError):
                self._deputy.stdin.write(f"{last:d} {pid} {started}\n".encode())

    def stop(self) -> None:
        """Return once all have ended. Further calls do nothing, so a signal handler may call it."""
        if not self.has_begun:
            self.has_begun = True
            _stop(*self._turns)
            self._deputy.communicate()


def _stop(first: list[_Known], last: list[_Known]) -> None:
    for turn, number, patience in (
        (first, signal.SIGINT, _HEAD_START),
        (last, signal.SIGINT, _GRACE),
        (first + last, signal.SIGKILL, 0.0),
    ):
        _signal(turn, number)
        deadline = time.monotonic() + patience
        while time.monotonic() < deadline and _running(first + turn):
            time.sleep(0.01)


def _signal(processes: list[_Known], number: int) -> None:
    for pid in _running(processes):
        with suppress(ProcessLookupError):
            os.kill(pid, number)


def _running(processes: list[_Known]) -> list[int]:
    return [pid for pid, started in processes if started and _start_time(pid) == started]


def _start_time(pid: int) -> str:
    """Empty for a process that has ended."""
    with suppress(OSError):
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        return fields[19] if fields[0] != "Z" else ""
    return ""


def _deputise() -> None:
    """The pipe closes when the starter ends, however it does."""
    turns: tuple[list[_Known], list[_Known]] = ([], [])
    for last, pid, started in map(str.split, sys.stdin):
        turns[int(last)].append((int(pid), started))
    _stop(*turns)


if __name__ == "__main__":
    _deputise()
