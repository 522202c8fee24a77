"""Wall-clock runs of `cepheus control` in a row, beside a process that keeps one core busy."""

import argparse
import subprocess
import sys

import numpy as np
from sensor_msgs.msg import JointState

from benchmarks.tools import table
from ff_ros import topics
from live import CEPHEUS, Probe, Running, new_domain, wait_for

GOAL = {"shoulder": 0.5, "elbow": 1.0}
HEADINGS = ("Run", "Pauses with zero torque", "Longest cycle [ms]", "Outcome")


def one_move() -> tuple[str, str, str]:
    """A row under `HEADINGS`, for a move of the simulated robot and a second of holding."""
    domain = new_domain()
    with Probe(domain) as probe, Running(*CEPHEUS, "control", domain=domain, quiet=True) as stack:
        states = probe.watch(JointState, topics.JOINT_STATES)

        def has_held() -> bool:
            last = [message.position[:2] for _, message in states[-200::20]]
            return bool(last) and np.allclose(last, list(GOAL.values()), atol=0.005)

        try:
            wait_for(lambda: probe.status.get("state") in ("running", "fault"), "the start")
            probe.move_joints(**GOAL)
            wait_for(lambda: probe.status["fault"] or has_held(), "the goal")
            status = probe.fresh_status()
        except AssertionError as error:
            return "", "", str(error)
        stack.ctrl_c()
        outcome = status["fault"] or ("arrived" if stack.finish() == 0 else stack.lines[-1])
    return status["pauses"], f"{1000 * float(status['compute_time_max']):.1f}", outcome


def main() -> None:
    """Print a table. The exit status is 0 only if every run arrives."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20)
    runs, rows = parser.parse_args().runs, []
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
        try:
            for run in range(1, runs + 1):
                rows.append((run, *one_move()))
                print(f"Run {run} of {runs}: {rows[-1][-1]}", file=sys.stderr)
        finally:
            busy.kill()
    print(table(HEADINGS, rows))
    sys.exit(any(row[-1] != "arrived" for row in rows))


if __name__ == "__main__":
    main()
