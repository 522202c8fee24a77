"""Timing, and tables in Markdown."""

import time
from collections.abc import Callable, Iterable, Sequence

import numpy as np


def race(*contenders: Callable[[], object], rounds: int = 15, calls: int = 1) -> list[float]:
    """The median seconds per call of each. They take turns, so noise hits all alike."""
    spans = np.empty((rounds + 1, len(contenders)))
    for row in spans:
        for index, contender in enumerate(contenders):
            start = time.perf_counter()
            for _ in range(calls):
                contender()
            row[index] = (time.perf_counter() - start) / calls
    return np.median(spans[1:], axis=0).tolist()


def duration(seconds: float) -> str:
    """With a fitting unit."""
    factor, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{factor * seconds:.3g} {unit}"


def compared(what: str, ours: float, baseline: float, target: float | None) -> tuple[str, ...]:
    """A row under `COMPARISON`."""
    verdict = (
        "" if target is None else f"{target:g}" + ("" if ours <= target * baseline else ", missed")
    )
    return what, duration(ours), duration(baseline), f"{ours / baseline:.2f}", verdict


COMPARISON = ("What", "freefloat", "Baseline", "Ratio", "Target")


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """As Markdown."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
