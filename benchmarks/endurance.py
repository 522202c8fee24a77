"""`make bench-long`: memory over a 10-minute control run, and the fit of an hour-long bag."""

import os
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.tools import table
from ff_dynamics import load_robot
from live import CEPHEUS, Probe, Running, new_domain
from recordings import Messages, run_experiment, sensed, worst_error
from robots import perturbed

_HOUR = 113  # repeats of the 32 s experiment


def _resident_megabytes(pid: int) -> float:
    found = re.findall(r"VmRSS:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[0]) / 1024


def control() -> str:
    """`pdc_amc` on the simulated Cepheus in real time, with a new goal every 3 s."""
    domain, rng, sizes, faults = new_domain(), np.random.default_rng(0), [], 0
    command = (*CEPHEUS, "control", "--view", "--sim", "tilt_deg=0")
    with Running(*command, domain=domain, quiet=True) as stack, Probe(domain) as probe:
        probe.await_state("running")
        for _ in range(200):
            probe.move_joints(shoulder=rng.uniform(-0.5, 0.5), elbow=rng.uniform(0, 1))
            time.sleep(3)
            sizes.append([_resident_megabytes(pid) for pid in stack.pids.values()])
            if probe.status["state"] != "running":
                faults += 1
                probe.enable()
    rows = [
        (name, *(f"{size:.1f} MB" for size in column[[19, 99, 199]]))
        for name, column in zip(stack.pids, np.transpose(sizes), strict=True)
    ]
    return table(("Process", "After 1 min", "5 min", "10 min"), rows) + f"\n\nFaults: {faults}."


def _record(path: Path) -> None:
    prior = load_robot("cepheus")
    log = sensed(run_experiment(perturbed(prior, 1), repeats=_HOUR))
    Messages().add_joints(log, prior).add_poses(log).write(path)


def long_bag() -> str:
    """`cepheus fit` with its report. Another process makes the bag, so that it is not counted."""
    with tempfile.TemporaryDirectory() as folder:
        bag, out = Path(folder) / "bag", Path(folder) / "out"
        with ProcessPoolExecutor(1) as pool:
            pool.submit(_record, bag).result()
        start = time.perf_counter()
        fitting = subprocess.Popen([*CEPHEUS, "fit", bag, "--out", out], stdout=subprocess.DEVNULL)
        usage = os.wait4(fitting.pid, 0)[2]
        seconds = time.perf_counter() - start
        error = worst_error(load_robot(out / "identified.urdf"), perturbed(load_robot(), 1))
        size = sum(path.stat().st_size for path in bag.iterdir())
    row = (
        f"1 h, {size / 1e6:.0f} MB",
        f"{seconds:.0f} s",
        f"{usage.ru_maxrss / 1024:.0f} MB",
        f"{100 * error:.3f} %",
    )
    return table(("Bag", "Time to fit", "Peak memory", "Worst parameter"), [row])


if __name__ == "__main__":
    for part in (control, long_bag):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            print(part(), end="\n\n", flush=True)
