"""`python -m benchmarks.throws FOLDER [PAGE]`: the fit on measured throws, and on simulated ones.

The throws are those of Blaha et al., arXiv 2503.13137 (github.com/tudelft/inertiaEstimation).
FOLDER holds `prior.yaml`, and each as BODY_NUMBER.csv with `time, wheel_rate, wx, wy, wz` in SI
units. The tables are printed, and replace those under their `<!-- name -->` in PAGE.
"""

import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks.tools import table
from ff_dynamics import load_robot
from ff_identification import FitSettings, Identification, fit, read_log
from tumbling import MEASURED_MOMENTS, PRIOR, random_body, throws_of, true_moments

_BODIES = 20  # simulated


def measured(folder: Path) -> Iterator[tuple[str, ...]]:
    """For each body: the fit of all its throws, and the fits of each alone."""
    prior = load_robot(folder / "prior.yaml", quiet=True)
    for body, moments in MEASURED_MOMENTS.items():
        paths = sorted(folder.glob(f"{body}_*.csv"))
        logs = [read_log(path, prior, ["wheel=wheel_rate:rad/s"]) for path in paths]
        errors, widths = _percent([fit(prior, logs)], 1e-6 * np.array(moments))
        alone, wider = _percent([fit(prior, [log]) for log in logs], 1e-6 * np.array(moments))
        yield (
            f"`{body}`",
            ", ".join(map(str, moments)),
            ", ".join(f"{e:+.1f} ± {w:.1f}" for e, w in zip(errors[0], widths[0], strict=True)),
            f"{np.abs(alone).max():.1f} %",
            f"{np.sum(np.abs(alone) < wider)} of {alone.size}",
        )


def simulated() -> Iterator[tuple[str, ...]]:
    """Seeded bodies in MuJoCo, with air, a late and biased gyro, and a noisy wheel."""
    for case, count, gain in (("Five throws", 5, 0), ("One throw", 1, 0), ("Five throws", 5, 0.5)):
        found = []
        for seed, body in enumerate(map(random_body, range(_BODIES))):
            gains = np.random.default_rng(seed + 1000).normal(size=3) * gain / 100
            logs = throws_of(body, seed, count, gains)
            result = fit(PRIOR, logs, FitSettings(gyro_uncertainty=gain))
            found.append(_percent([result], true_moments(body)))
        errors, widths = np.abs(np.concatenate(found, axis=1))
        yield (
            f"{case}, gain " + (f"off by {gain} %" if gain else "exact"),
            f"{np.median(errors.max(axis=1)):.2f} %",
            f"{errors.max():.2f} %",
            f"{np.median(widths):.2f} %",
            f"{np.sum(errors < widths)} of {errors.size}",
        )


def _percent(results: Sequence[Identification], truth: np.ndarray) -> np.ndarray:
    """Errors and half widths of the moments, shape (2, results, 3)."""
    found = [[(each.value, each.half_width) for each in r.principal_moments] for r in results]
    values, widths = np.moveaxis(found, -1, 0)
    return 100 * np.array([values - truth, widths]) / truth


def main(folder: Path, page: Path | None = None) -> None:
    """Print both tables, and write them into the page."""
    held = "Truth in the 95 % interval"
    together, alone = "Five throws: error ± 95 % [%]", "One throw: largest error"
    tables = {
        "throws": (("Body", "Moments [1e-6 kg m²]", together, alone, held), measured(folder)),
        "simulated_throws": (
            ("Case", "Worst moment: median", "largest", "Median ± 95 %", held),
            simulated(),
        ),
    }
    for name, (header, rows) in tables.items():
        text = f"<!-- {name} -->\n{table(header, rows)}\n"
        print(text, flush=True)
        if page:
            before, after = re.split(rf"<!-- {name} -->\n(?:\|.*\n)*", page.read_text())
            page.write_text(before + text + after)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:])) if len(sys.argv) in (2, 3) else sys.exit(__doc__)
