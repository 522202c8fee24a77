"""The fault campaign: seeded runs against MuJoCo, judged on its truth. A violation exits with 1."""

import argparse
import json
import logging
import multiprocessing
import os
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from benchmarks.tools import table
from fault_campaign.draw import run
from fault_campaign.judge import Verdict

HEADER = ("Kind", "Runs", "Violations", "Unseen", "Refused", "Warned", "Latched", "Median", "Worst")


def rows(verdicts: Sequence[Verdict]) -> Iterator[tuple[object, ...]]:
    """A pair counts under both its kinds. Times run from a fault's start to latched zero torque."""
    for kind in dict.fromkeys(each.kinds[0] for each in verdicts):
        runs = [each for each in verdicts if kind in each.kinds]
        caught = [each for each in runs if each.caught == kind]
        delays = [each.delay for each in caught if each.delay is not None]
        yield (
            kind,
            len(runs),
            sum(bool(each.violations) for each in runs),
            sum(kind in each.unseen for each in runs),
            sum(each.refused for each in runs),
            sum(kind in each.warned for each in runs),
            len(caught),
            *(f"{np.quantile(delays, share):.2f} s" if delays else "" for share in (0.5, 1)),
        )


def report(verdicts: Sequence[Verdict]) -> Iterator[str]:
    """Each violation, then a table and the counts for the runs with faults and for the others."""
    for each in verdicts:
        flags = f"--seed {each.seed}" + ("" if each.faulty else " --harmless")
        for rule, text in each.violations.items():
            yield f"{flags} ({' + '.join(each.kinds)}): {rule} {text}"
    for faulty, title in ((True, "with faults"), (False, "without")):
        if runs := [each for each in verdicts if each.faulty == faulty]:
            rules = Counter(rule for each in runs for rule in each.violations)
            pairs = sum(len(each.kinds) > 1 for each in runs)
            yield f"\n{table(HEADER, rows(runs))}\n"
            yield (
                f"{len(runs)} runs {title}, {pairs} of them pairs: "
                f"{sum(bool(each.violations) for each in runs)} with a violation. "
                + " ".join(f"{rule.capitalize()}: {count}." for rule, count in rules.items())
            )


def _quietly(job: tuple[int, bool]) -> Verdict:
    logging.disable()
    return run(*job)


def _trace(trial: Any, torque: np.ndarray) -> None:
    parts = (trial.world.positions, trial.world.rates, torque)
    columns = (" ".join(f"{value:8.3f}" for value in part) for part in parts)
    print(f"{trial.time:.3f} {trial.controller.mode:8}", *columns, sep=" | ")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--faults", type=int, default=2000, help="runs with faults")
    add("--without", type=int, default=500, help="runs without")
    add("--first", type=int, default=0, help="the first seed of both")
    add("--jobs", type=int, default=os.cpu_count(), help="processes")
    add("--log", type=Path, default=os.devnull, help="write each verdict here, as a line of JSON")
    add("--seed", type=int, help="rerun this one, and print its true positions, rates and torques")
    add("--harmless", action="store_true", help="that seed is of a run without a fault")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the campaign, or one seed of it."""
    flags = _parser().parse_args(arguments)
    if flags.seed is not None:
        verdict = run(flags.seed, not flags.harmless, _trace)
        print(json.dumps(asdict(verdict), indent=2))
        return bool(verdict.violations)
    counts = {True: flags.faults, False: flags.without}
    jobs = [(flags.first + i, faulty) for faulty, count in counts.items() for i in range(count)]
    jobs.sort(key=lambda job: (job[0] - flags.first) / counts[job[1]])
    verdicts = []
    with multiprocessing.Pool(flags.jobs) as pool, flags.log.open("w") as log:
        for verdict in tqdm(pool.imap(_quietly, jobs), total=len(jobs), unit="run", disable=False):
            verdicts.append(verdict)
            print(json.dumps(asdict(verdict)), file=log, flush=True)
    print(*report(verdicts), sep="\n")
    return any(each.violations for each in verdicts)


if __name__ == "__main__":
    sys.exit(main())
