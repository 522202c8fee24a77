"""Real-time priority, CPU affinity and locked memory for this process, where Linux permits them."""

import contextlib
import ctypes
import logging
import os
import resource
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ff_common.settings import setting

logger = logging.getLogger(__name__)

_CURRENT_AND_FUTURE = 3  # mlockall's flags


@dataclass(frozen=True)
class RealTime:
    """What the loop asks of the operating system. What that refuses is reported, and no fault."""

    priority: int = setting(0, "Real-time (SCHED_FIFO) priority of the loop; 0 for none", 0, 98)
    cpus: tuple[float, ...] = setting((), "The CPUs that the loop may use; empty for all", 0, 1023)
    lock_memory: bool = setting(False, "Keep the loop's memory from being paged out")


def request(wanted: RealTime, above: int = 0) -> dict[str, str]:
    """Apply it to this process, with a priority that is `above` the wanted one by so much.

    Returns:
        For diagnostics, of each setting: "off", the value in force, or "refused: " and why.
    """
    priority = wanted.priority and wanted.priority + above
    steps: list[tuple[str, object, Callable[[], str], str]] = [
        ("priority", priority, lambda: _prioritise(priority), "Raise `ulimit -r`."),
        ("cpus", wanted.cpus, lambda: _pin(wanted.cpus), f"It may use {_usable_cpus()}."),
        ("lock_memory", wanted.lock_memory, _lock_memory, "Set `ulimit -l unlimited`."),
    ]
    outcome = {}
    for name, asked, apply, advice in steps:
        try:
            outcome[name] = apply() if asked else "off"
        except OSError as error:
            outcome[name] = f"refused: {error.strerror}"
            logger.warning(f"The system refused {name}: {error.strerror}. {advice}")
    return outcome


def _for_each_thread(apply: Callable[[int], None]) -> None:
    """The middleware's threads carry each message, and so are part of the loop."""
    for task in Path("/proc/self/task").iterdir():
        with contextlib.suppress(ProcessLookupError):
            apply(int(task.name))


def _prioritise(priority: int) -> str:
    # Threads that start later do long work, which must not keep the loop out.
    policy = os.SCHED_FIFO | os.SCHED_RESET_ON_FORK
    _for_each_thread(lambda thread: os.sched_setscheduler(thread, policy, os.sched_param(priority)))
    return str(os.sched_getparam(0).sched_priority)


def _pin(cpus: tuple[float, ...]) -> str:
    if any(cpu % 1 for cpu in cpus):
        raise OSError(0, "CPUs have whole numbers")
    _for_each_thread(lambda thread: os.sched_setaffinity(thread, map(int, cpus)))
    return _usable_cpus()


def _usable_cpus() -> str:
    return " ".join(map(str, sorted(os.sched_getaffinity(0))))


def _lock_memory() -> str:
    # Within a limit, locking could succeed now, and make some allocation fail in mid-run.
    if os.geteuid() and resource.getrlimit(resource.RLIMIT_MEMLOCK)[0] != resource.RLIM_INFINITY:
        raise OSError(0, "Locked memory is limited")
    if ctypes.CDLL(None, use_errno=True).mlockall(_CURRENT_AND_FUTURE):
        raise OSError(number := ctypes.get_errno(), os.strerror(number))
    return "on"
