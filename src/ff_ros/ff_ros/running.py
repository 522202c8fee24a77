"""Starting a node, and ending it cleanly whatever the reason."""

import contextlib
import gc
import inspect
import io
import logging
import os
import signal
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn

import rclpy
from rclpy.signals import SignalHandlerOptions

from ff_common.errors import FreefloatError
from ff_ros import transport
from ff_ros.spinning import SpinningNode

_LONGEST_LINGER = 4.0  # s, within the 5 s that `ros2 launch` allows


class StackNode(SpinningNode):
    """A node that can end its own process, and that gets a last word before it does."""

    linger = 0.0
    """Seconds to keep spinning after `on_stop`, so that last messages get out and in."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.finished = False
        handler = _ToRosLog(self.get_logger())
        logging.basicConfig(level=logging.INFO, handlers=[handler], force=True)

    def on_stop(self) -> None:
        """Called once at the end, also after a signal or an error, while publishing still works."""

    def must_linger(self) -> bool:
        """Whether to keep spinning beyond `linger`, for a few seconds at most."""
        return False


def run(make_node: Callable[[], StackNode]) -> NoReturn:
    """Spin a node until it finishes, fails, or gets SIGINT, SIGTERM or SIGHUP; then exit.

    rclpy's own signal handlers are left out: they invalidate the context before a last zero
    command could be published. A `FreefloatError` becomes one `error:` line and exit status 1.
    """
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, _: signals.append(number))
    if isinstance(sys.stdout, io.TextIOWrapper):  # Not every locale has a π.
        sys.stdout.reconfigure(errors="replace")
    os.environ.update(transport.environment())
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node, status = None, 0
    try:
        node = make_node()
        gc.freeze()  # Otherwise a full collection of the imported modules stalls a loop.
        if not node.urgent.is_empty:  # Timers run between two messages of the loop.
            gc.disable()
            node.every(0.25, partial(gc.collect, 1))
            node.every(30.0, gc.collect)
        inspect.stack(1)  # So would the first log line, for which rclpy maps all modules to files.
        while not (signals or node.finished):
            node.spin_once()
    except FreefloatError as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        status = 1
    finally:
        if node is not None:
            node.on_stop()
            node.finished = True
            _linger(node)
            node.destroy_node()
        rclpy.try_shutdown()
    sys.stdout.flush()
    os._exit(status)  # Python's own exit restores the default handlers, and a late signal kills.


def _linger(node: StackNode) -> None:
    start = needed = time.monotonic()
    while (now := time.monotonic()) < min(needed + node.linger, start + _LONGEST_LINGER):
        needed = now if node.must_linger() else needed
        with contextlib.suppress(FreefloatError):  # The first cause has been told.
            node.spin_once()


class _ToRosLog(logging.Handler):
    def __init__(self, logger: Any) -> None:
        super().__init__()
        self._logger = logger

    def emit(self, record: logging.LogRecord) -> None:
        # rclpy ties a severity to each calling line, so every severity needs its own.
        if record.levelno >= logging.ERROR:
            self._logger.error(record.getMessage())
        elif record.levelno >= logging.WARNING:
            self._logger.warning(record.getMessage())
        else:
            self._logger.info(record.getMessage())
