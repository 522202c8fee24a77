"""Control of seeded geared plants in MuJoCo, at default gains and on positions alone."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from control_trials import ROBOTS, hold_tip, reach_and_hold, track

Row = tuple[str, ...]
HEADER = ("Case", "Quantity", "Median", "Worst")
_NAMES = {"cepheus": "`cepheus`", "cepheus_2025": "`cepheus_2025`", "two_link": "24 kg"}
_RATE = 200  # Hz


def _row(case: str, quantity: str, values: Sequence[float], unit: str) -> Row:
    sizes = np.quantile(values, [0.5, 1])
    return (
        case,
        quantity,
        *(f"{size:.2g}{unit}" if size > 1e-3 else f"< 0.001{unit}" for size in sizes),
    )


def _holding(case: str, runs: list[tuple[np.ndarray, np.ndarray]]) -> Iterator[Row]:
    sizes = [np.abs(errors).max(axis=1) for errors, _ in runs]
    settled = [(np.flatnonzero(size > 0.05)[-1] + 1) / _RATE for size in sizes]
    swings = [1000 * np.ptp(torques[-_RATE:], axis=0).max() for _, torques in runs]
    yield _row(case, "Within 0.05° after", settled, " s")
    yield _row("", "Error in the last second", [size[-_RATE:].max() for size in sizes], "°")
    yield _row("", "Torque's swing in it", swings, " mN m")


def _tracking(case: str, runs: list[tuple[np.ndarray, np.ndarray]]) -> Iterator[Row]:
    ripples = [torques - uniform_filter1d(torques, 21, axis=0) for _, torques in runs]
    yield _row(case, "Peak error", [np.abs(errors).max() for errors, _ in runs], "°")
    yield _row("", "Torque ripple", [each.std(axis=0).max() for each in ripples], " N m")


def geared_control() -> Iterator[Row]:
    """Holding over 9 plants in each case; tracking and the tip over 4."""
    for name in ROBOTS:
        runs = [reach_and_hold(name, seed, rate=2) for seed in range(9)]
        yield from _holding(f"`pdc_amc` at 2 rad/s, {_NAMES[name]}", runs)
    runs = [reach_and_hold(name, seed, 0, friction=1.3) for name in ROBOTS for seed in range(3)]
    yield from _holding("`pdc_amc` at rest, friction declared 30 % high, all three", runs)
    distances = [hold_tip(seed)[0].max() for seed in range(4)]
    yield _row("`tjc_amc` at 0.1 rad/s, 24 kg", "Tip's peak error", distances, " mm")
    for name in ROBOTS:
        for probed, known in ((False, "drives 30 % off"), (True, "drives as probed")):
            runs = [track(name, seed, probed) for seed in range(4)]
            yield from _tracking(f"`computed_torque`, {_NAMES[name]}, {known}", runs)


if __name__ == "__main__":
    for row in geared_control():
        print(f"| {' | '.join(row)} |", flush=True)
