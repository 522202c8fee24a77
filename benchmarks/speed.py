"""`make bench`: each figure beside its baseline, measured in the same run. Arguments pick parts."""

import sys

from benchmarks import loop, offline
from benchmarks.tools import COMPARISON, table

PARTS = {
    "latency": loop.latency,
    "rehearsal": loop.rehearsal,
    "laws": offline.laws,
    "simulation": offline.simulation,
    "fitting": offline.fitting,
    "attitudes": offline.attitudes,
    "start_up": offline.start_up,
}


def main(wanted: list[str]) -> None:
    """Print the tables of docs/benchmarks.md."""
    print(table(COMPARISON, []), flush=True)
    for name in (name for name in PARTS if name in wanted):
        for row in PARTS[name]():
            print(f"| {' | '.join(row)} |", flush=True)
    if "growth" in wanted:
        print(
            "\n" + table(("Joints", "`pdc_amc`", "`tjc_amc`", "Baseline"), offline.growth()),
            flush=True,
        )
    if "rate" in wanted:
        print("\n" + table(("Rate", "Controller late", "Empty node late"), loop.late_shares()))


if __name__ == "__main__":
    main(sys.argv[1:] or [*PARTS, "growth", "rate"])
