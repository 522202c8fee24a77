"""What becomes of damaged logs: `python -m benchmarks.damaged_logs [SEEDS] [geared]`."""

import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.tools import table
from damage_trials import pair, trial
from log_damage import DAMAGES

HEADINGS = ("Damage", "Right", "Refused", "Wrong")
_PAIRS_PER_SEED = 4


def damaged_logs(seeds: int = 10, geared: bool = False) -> Iterator[tuple[object, ...]]:
    """A row for each kind of damage. Each wrong answer is also printed, with its seed."""
    kinds = {damage.__name__.replace("_", " "): [[damage]] * seeds for damage in DAMAGES}
    pairs = [pair(seed) for seed in range(_PAIRS_PER_SEED * seeds)]
    with TemporaryDirectory() as folder:
        for kind, cases in {"none": [[]] * seeds, **kinds, "two of these": pairs}.items():
            trials = [trial(seed, each, Path(folder), geared) for seed, each in enumerate(cases)]
            for seed, (damage, outcome, error) in enumerate(trials):
                if outcome == "wrong":
                    print(f"Seed {seed} is {100 * error:.2f} % off: {damage}", flush=True)
            counts = Counter(each.outcome for each in trials)
            print(f"{kind}: {dict(counts)}", file=sys.stderr)
            yield kind.capitalize(), counts["right"], counts["refused"], counts["wrong"]


if __name__ == "__main__":
    count = next((int(word) for word in sys.argv[1:] if word.isdigit()), 10)
    print(table(HEADINGS, damaged_logs(count, "geared" in sys.argv)))
