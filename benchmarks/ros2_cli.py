"""Faults and pauses of a running stack, while `ros2` commands come and go.

It needs a sourced Jazzy with ros2_control. The commands run with ROS's own transports, and the
daemon, as a user's do. Only their discovery range is set, to keep them on this host.
"""

import argparse
import itertools
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from benchmarks.tools import table
from live import CEPHEUS, Probe, Running, as_in_a_terminal, new_domain, wait_for

_BACKENDS = ("sim", "sim_ros2_control")
_MOVE = "/controller/joint_trajectory", "trajectory_msgs/msg/JointTrajectory"
_LOOKS = [
    ("param", "get", "/controller", "law"),
    ("topic", "echo", "--once", "/diagnostics", "diagnostic_msgs/msg/DiagnosticArray"),
    ("node", "info", "/controller"),
    ("service", "call", "/controller/list_parameters", "rcl_interfaces/srv/ListParameters"),
]


def _changes() -> Iterator[tuple[str, ...]]:
    """The manual's commands, with goals and gains that alternate."""
    for angle, frequency, look in zip(
        itertools.cycle((0.5, 0.0)), itertools.cycle((8.0, 6.0)), itertools.cycle(_LOOKS)
    ):
        goal = f"{{joint_names: [shoulder, elbow], points: [{{positions: [{angle}, 1.0]}}]}}"
        yield "topic", "pub", "--once", *_MOVE, goal
        yield "param", "set", "/controller", "natural_frequency", str(frequency)
        yield look


def _ros2(domain: int, *words: str) -> bool:
    """Whether the command succeeded."""
    environment = as_in_a_terminal() | {"ROS_DOMAIN_ID": str(domain)}
    command = ("timeout", "10", "ros2", *words)
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if failed := done.returncode or "failed" in done.stdout:
        print(f"\nros2 {' '.join(words[:3])}: {done.stdout}{done.stderr}".rstrip(), file=sys.stderr)
    return not failed


@contextmanager
def _domain() -> Iterator[int]:
    """A domain whose daemon has started, and is stopped at the end."""
    _ros2(domain := new_domain(), "daemon", "start")
    try:
        yield domain
    finally:
        _ros2(domain, "daemon", "stop")


def control(backend: str, calls: int) -> tuple[object, ...]:
    """One call after another, against `cepheus control`. After a fault it is enabled again."""
    failed = faults = 0
    words = (*CEPHEUS, "control", "--backend", backend)
    with (
        _domain() as domain,
        Running(*words, domain=domain, quiet=True) as stack,
        Probe(domain) as probe,
    ):
        probe.await_state("running")
        for count, call in enumerate(itertools.islice(_changes(), calls), 1):
            print(f"\r{backend}: call {count} of {calls}", end="", file=sys.stderr, flush=True)
            failed += not _ros2(domain, *call)
            if probe.status["state"] != "running":
                faults += 1
                print(f"\n{probe.status['fault']}", file=sys.stderr)
                probe.enable()
                probe.await_state("running")
        faults += probe.fresh_status()["state"] != "running"
        return f"`control`, `{backend}`", calls, failed, _pauses(stack), faults


def identify(backend: str, runs: int) -> tuple[object, ...]:
    """Runs in real time, under calls that change nothing, from the probe to the last move."""
    counts = Counter[str]()
    with _domain() as domain:
        for run in range(1, runs + 1):
            print(f"\r{backend}: identification {run} of {runs}", end="", file=sys.stderr)
            counts += _identify_once(domain, backend)
    row = (counts[name] for name in ("calls", "failed", "pauses", "faults"))
    return f"{runs} × `identify`, `{backend}`", *row


def _identify_once(domain: int, backend: str) -> Counter[str]:
    counts = Counter[str]()
    words = (*CEPHEUS, "identify", "--backend", backend, "--pace", "realtime")
    with (
        tempfile.TemporaryDirectory() as folder,
        Running(*words, domain=domain, cwd=folder, quiet=True) as stack,
    ):

        def is_over() -> bool:
            return "Off." in stack.output or has_ended()

        def has_ended() -> bool:
            return stack.process.poll() is not None

        wait_for(lambda: "Probing" in stack.output or has_ended(), "the probe", 120)
        for look in itertools.takewhile(lambda _: not is_over(), itertools.cycle(_LOOKS)):
            succeeded = _ros2(domain, *look)
            counts.update(calls=1, failed=int(not (succeeded or is_over())))
        if stack.finish():
            counts.update(faults=1)
            print(f"\n{stack.lines[-1]}", end="", file=sys.stderr)
        counts.update(pauses=_pauses(stack))
    return counts


def _pauses(stack: Running) -> int:
    return stack.output.count("Paused.")


def main() -> int:
    """Print the table. The exit status is 1 if anything faulted."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=100, help="for each backend")
    parser.add_argument("--identifications", type=int, default=5, help="on the last backend")
    parser.add_argument("--backends", nargs="+", choices=_BACKENDS, default=_BACKENDS)
    given = parser.parse_args()
    if not shutil.which("ros2"):
        parser.error("there is no ros2 command: source ROS 2 Jazzy first")
    rows = [control(backend, given.calls) for backend in given.backends if given.calls]
    if given.identifications:
        rows.append(identify(given.backends[-1], given.identifications))
    print("\n", table(("Stack", "Calls", "Failed calls", "Pauses", "Faults"), rows), sep="\n")
    return int(any(row[-1] for row in rows))


if __name__ == "__main__":
    sys.exit(main())
