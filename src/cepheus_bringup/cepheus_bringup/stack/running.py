"""Starts a stack's nodes, one process each, and stops them. For installs without `ros2 launch`."""

import ctypes
import importlib.util
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

from cepheus_bringup.stack.isolation import require_solitude
from cepheus_bringup.stack.processes import Process, Role, Stack
from cepheus_bringup.stack.ros2_control import prefix_of
from cepheus_bringup.stack.stopping import STOP_SIGNALS, Stopper
from ff_dynamics import FreefloatError

_PR_SET_PDEATHSIG = 1


def require_ros() -> None:
    """Say what to install if rclpy is absent."""
    if importlib.util.find_spec("rclpy") is None:
        raise FreefloatError(
            "This command needs ROS 2: source a Jazzy install, or add the `ros` extra with "
            "`pip install '.[ros]'` in the checkout."
        )


def run_stack(stack: Stack) -> None:
    """Run until the task is done, a node fails or a signal comes. No process is left behind."""
    require_ros()
    require_solitude(stack)
    signals: list[int] = []
    handlers = {n: signal.signal(n, lambda number, _: signals.append(number)) for n in STOP_SIGNALS}
    children: list[_Child] = []
    with tempfile.TemporaryDirectory() as folder:
        stopper = Stopper()

        def start(process: Process) -> None:
            children.append(_Child(process, len(children) + 1, stack, Path(folder)))
            stopper.add(children[-1].handle.pid, last=process.role == Role.ROBOT)

        try:
            pending, ended = list(stack.processes), None
            while not signals and not (ended := _fatal_end(children)):
                if pending and not (children and children[-1].holds_up_the_rest):
                    start(pending.pop(0))
                else:
                    time.sleep(0.02)
        finally:
            stopper.stop()
            for child in children:
                child.reap()
            for number, handler in handlers.items():
                signal.signal(number, handler)
    if ended is None:
        if any(child.process.role == Role.TASK for child in children):
            raise KeyboardInterrupt
    elif ended.process.role == Role.TASK and ended.handle.returncode == 0:
        stack.finish()
    else:
        raise FreefloatError(ended.error or f"{ended.fate}, so the stack was stopped.")


def _fatal_end(children: list["_Child"]) -> "_Child | None":
    """The child whose exit ends the stack, if there is one."""
    for child in children:
        if child.is_mourned or child.handle.poll() is None:
            continue
        child.is_mourned = True
        if child.process.role == Role.EXTRA:
            child.reap()
            _tell(f"warning: {child.fate}; the stack goes on. {child.error}".rstrip())
        elif child.handle.returncode or child.process.role != Role.SETUP:
            return child
    return None


class _Child:
    def __init__(self, process: Process, number: int, stack: Stack, folder: Path) -> None:
        self.process, self._label = process, f"{process.executable}-{number}"
        self.error, self.is_mourned = "", False
        command = [*_executable(process), *process.arguments, "--ros-args"]
        command += ["--params-file", str(process.write_parameters(folder))]
        for name, target in {"__ns": stack.namespace, **process.remappings}.items():
            command += ["-r", f"{name}:={target}"]
        # If this process is killed, the kernel at once tells those that command torque.
        bereaved = 0 if process.role == Role.ROBOT else signal.SIGTERM
        libc = ctypes.CDLL(None)
        self.handle = subprocess.Popen(
            command,
            env={
                "RCUTILS_CONSOLE_OUTPUT_FORMAT": "{severity}: {message}",
                **os.environ,
                **stack.environment,
            },
            stdin=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            start_new_session=True,  # The terminal's signals reach only this process.
            restore_signals=False,  # SIGPIPE stays ignored, or a last log line could kill.
            preexec_fn=lambda: libc.prctl(_PR_SET_PDEATHSIG, bereaved),
        )
        with suppress(OSError):
            print(
                f"[INFO] [{self._label}]: process started with pid [{self.handle.pid}]", flush=True
            )
        self._reader = threading.Thread(target=self._relay, daemon=True)
        self._reader.start()

    @property
    def holds_up_the_rest(self) -> bool:
        return self.process.role == Role.SETUP and not self.is_mourned

    @property
    def fate(self) -> str:
        if (status := self.handle.returncode) < 0:
            return f"{self._label} was killed by {signal.Signals(-status).name}"
        return f"{self._label} exited with status {status}"

    def reap(self) -> None:
        self.handle.wait()
        self._reader.join(timeout=1.0)

    def _relay(self) -> None:
        for raw in self.handle.stderr or ():
            line = raw.decode(errors="replace").rstrip()
            if line.startswith("error: "):
                self.error = line.removeprefix("error: ")  # Told last, where it will be seen.
            else:
                _tell(f"[{self._label}] {line}")


def _tell(line: str) -> None:
    with suppress(OSError):  # The terminal may be gone, and a node must not block on its log.
        sys.stderr.write(f"{line}\n")


def _executable(process: Process) -> list[str]:
    if process.is_ours:
        return [sys.executable, "-P", "-m", f"{process.package}.nodes.{process.executable}"]
    return [f"{prefix_of(process.package)}/lib/{process.package}/{process.executable}"]
