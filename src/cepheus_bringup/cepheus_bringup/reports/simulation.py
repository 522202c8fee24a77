"""The report of a scenario."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from cepheus_bringup.reports.drawing import draw_motion
from cepheus_bringup.reports.page import (
    Section,
    embedded,
    legend,
    legend_below,
    panels,
    styled,
    write_page,
)
from cepheus_bringup.scenarios.outcome import errors
from cepheus_bringup.scenarios.scenario import Scenario
from cepheus_bringup.scenarios.simulation import Trace

HEADINGS = ("Law", "Final error", "Peak, last quarter", "Peak error", "Peak torque")


def table_rows(laws: Mapping[str, Mapping[str, Any]]) -> list[tuple[str, ...]]:
    """One row under `HEADINGS` for each law of `result.json`."""
    rows = []
    for law, figures in laws.items():
        factor, unit = (1000, " mm") if figures["error_unit"] == "m" else (180 / np.pi, "°")
        sizes = (
            f"{factor * figures[f'{key}_error']:.3g}{unit}" for key in ("final", "late", "peak")
        )
        rows.append((law, *sizes, f"{figures['peak_torque']:.4g} N m"))
    return rows


@styled()
def write_report(
    folder: Path,
    scenario: Scenario,
    runs: Mapping[str, Trace],
    laws: Mapping[str, Mapping[str, Any]],
) -> Path:
    """Write `report.html`."""
    run = scenario.run
    loop = f"at {run.rate:g} Hz" if run.rate else "in continuous time"
    fed = "simulated sensors" if run.sensors else "the true state"
    facts = [f"{scenario.plant.name}, simulated for {run.duration:g} s {loop}. The laws see {fed}."]
    sections = [
        Section("Summary", rows=[HEADINGS, *table_rows(laws)]),
        Section("Error", "The size of reference less actual.", image=_errors(runs)),
        Section("Torque", image=_torques(runs)),
        Section("Motion", "Time runs from light to dark.", image=_motion(runs)),
    ]
    warnings = [f"{law}: {trace.ended}" for law, trace in runs.items() if trace.ended]
    return write_page(folder, scenario.title, facts, warnings, sections)


def _errors(runs: Mapping[str, Trace]) -> str:
    figure, axes = panels(len(runs), sharex=True, sharey=True)
    for each, (law, trace) in zip(axes, runs.items(), strict=True):
        for name, values in errors(trace).items():
            factor, unit = (
                (1000, "mm") if trace.law.cartesian and name in "xyz" else (180 / np.pi, "°")
            )
            each.semilogy(
                trace.times, np.maximum(factor * np.abs(values), 1e-6), label=f"{name} [{unit}]"
            )
        each.set(title=law, ylabel="error")
        each.yaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())
        legend(each)
    axes[-1].set(xlabel="time [s]")
    return embedded(figure)


def _torques(runs: Mapping[str, Trace]) -> str:
    figure, axes = panels(len(runs), sharex=True)
    for each, (law, trace) in zip(axes, runs.items(), strict=True):
        for name, values in zip(
            trace.states[0].robot.joint_names, np.transpose(trace.torques), strict=True
        ):
            each.plot(trace.times, values, label=name)
        each.set(title=law, ylabel="torque [N m]")
        usual, peak = np.quantile(np.abs(trace.torques).max(axis=1), [0.98, 1])
        if 0 < 5 * usual < peak:
            each.set(
                title=f"{law} (a brief peak of {peak:.4g} N m is cut off)",
                ylim=(-2 * usual, 2 * usual),
            )
        legend(each)
    axes[-1].set(xlabel="time [s]")
    return embedded(figure)


def _motion(runs: Mapping[str, Trace]) -> str:
    planar = next(iter(runs.values())).states[0].robot.planar
    columns = min(len(runs), 2)
    figure, axes = panels(
        -(-len(runs) // columns), columns, 4.4, subplot_kw={} if planar else {"projection": "3d"}
    )
    for each, (law, trace) in zip(axes, runs.items(), strict=False):
        path = np.array([trace.reference(time).position for time in trace.times])
        draw_motion(each, trace.states, path if trace.law.cartesian else None)
        each.set(title=law)
    for unused in axes[len(runs) :]:
        unused.set_visible(False)
    legend_below(figure, *axes[0].get_legend_handles_labels(), columns=3)
    return embedded(figure)
