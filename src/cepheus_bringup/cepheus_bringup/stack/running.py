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
from pathlib import Path

from cepheus_bringup.stack.processes import Process, Role, Stack
from cepheus_bringup.stack.ros2_control import prefix_of
from ff_dynamics import FreefloatError

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_GRACE = 6.0  # s from SIGINT to SIGKILL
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
    signals: list[int] = []
    handlers = {
        n: signal.signal(n, lambda number, _: signals.append(number)) for n in _STOP_SIGNALS
    }
    children: list[_Child] = []
    with tempfile.TemporaryDirectory() as folder:
        try:
            ended = _supervise(stack, Path(folder), children, signals)
        finally:
            _stop(children)
            for number, handler in handlers.items():
                signal.signal(number, handler)
    if ended is None:
        if any(child.process.role == Role.TASK for child in children):
            raise KeyboardInterrupt
    elif ended.process.role == Role.TASK and ended.handle.returncode == 0:
        stack.finish()
    else:
        raise FreefloatError(ended.cause)


def _supervise(
    stack: Stack, folder: Path, children: list["_Child"], signals: list[int]
) -> "_Child | None":
    """Returns the child that ended the stack, or None after a signal."""
    pending = list(stack.processes)
    while not signals:
        for child in children:
            status = child.handle.poll()
            if status is not None and (status != 0 or child.process.role != Role.SETUP):
                return child
        while pending and not any(c.process.role == Role.SETUP and c.is_running for c in children):
            if children and children[-1].handle.returncode:
                break
            children.append(_Child(pending.pop(0), len(children) + 1, stack, folder))
        time.sleep(0.02)
    return None


def _stop(children: list["_Child"]) -> None:
    """Those that command torque go first, while the path to the robot is still there."""
    first = [child for child in children if child.process.role != Role.ROBOT]
    for group, patience in ((first, 0.4), (children, _GRACE)):
        for child in group:
            child.interrupt()
        deadline = time.monotonic() + patience
        while time.monotonic() < deadline and any(child.is_running for child in group):
            time.sleep(0.02)
    for child in children:
        child.reap()


class _Child:
    def __init__(self, process: Process, number: int, stack: Stack, folder: Path) -> None:
        self.process, self._label = process, f"{process.executable}-{number}"
        self._error, self._interrupted = "", False
        command = [*_executable(process), *process.arguments, "--ros-args"]
        command += ["--params-file", str(process.write_parameters(folder))]
        for name, target in {"__ns": stack.namespace, **process.remappings}.items():
            command += ["-r", f"{name}:={target}"]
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
            # Ctrl-C then reaches only this process, which stops the others in order. If this one
            # is killed, the kernel tells them to stop.
            start_new_session=True,
            preexec_fn=lambda: libc.prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),
        )
        print(f"[INFO] [{self._label}]: process started with pid [{self.handle.pid}]", flush=True)
        self._reader = threading.Thread(target=self._relay, daemon=True)
        self._reader.start()

    @property
    def is_running(self) -> bool:
        return self.handle.poll() is None

    @property
    def cause(self) -> str:
        status = self.handle.returncode
        how = (
            f"was killed by {signal.Signals(-status).name}"
            if status < 0
            else f"exited with status {status}"
        )
        return self._error or f"{self._label} {how}, so the stack was stopped."

    def interrupt(self) -> None:
        if not self._interrupted:
            self._interrupted = True
            self.handle.send_signal(signal.SIGINT)

    def reap(self) -> None:
        self.handle.kill()
        self.handle.wait()
        self._reader.join(timeout=1.0)

    def _relay(self) -> None:
        for raw in self.handle.stderr or ():
            line = raw.decode(errors="replace").rstrip()
            if line.startswith("error: "):
                self._error = line.removeprefix("error: ")  # Told last, where it will be seen.
            else:
                sys.stderr.write(f"[{self._label}] {line}\n")


def _executable(process: Process) -> list[str]:
    if process.package.startswith(("ff_", "cepheus_")):
        return [sys.executable, "-P", "-m", f"{process.package}.nodes.{process.executable}"]
    return [f"{prefix_of(process.package)}/lib/{process.package}/{process.executable}"]
