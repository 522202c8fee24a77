"""The report of a fit, made from the files in its folder."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from cepheus_bringup.reports.page import Section, embedded, legend, panels, styled, write_page
from ff_common.arrays import Array
from ff_common.tables import read_table
from ff_dynamics import load_robot
from ff_identification.results.identification import SERIES_FILE
from ff_identification.results.summary import HEADINGS, facts, table_rows

_RATE_WINDOW = 0.1  # s


@styled()
def write_report(folder: Path) -> Path:
    """Write `report.html` beside `result.json`."""
    result = json.loads((folder / "result.json").read_text(encoding="utf-8"))
    series = read_table(folder / SERIES_FILE)
    # Logs follow each other on one time axis, and no line joins two segments.
    restarts = np.diff(series["log"], prepend=1) != 0
    series["time"] = series["time"] + np.cumsum(restarts * np.roll(series["time"], 1))
    cuts = np.flatnonzero(np.diff(series["segment"])) + 1
    series = {name: np.insert(values, cuts, np.nan) for name, values in series.items()}
    note = "Each interval holds the truth 95 times in 100 if the model's form is right."
    sections = [Section("Parameters", note, [HEADINGS, *table_rows(result["parameters"])])]
    if image := _changes(result["parameters"]):
        note = "In percent of the parameter's size; for a coupling, of the size of its pair."
        sections.append(Section("Prior against estimate", note, image=image))
    if result["mass_centre"]:
        note = (
            "The mass centre lies at the sum of these lengths, each along the axis that it names."
        )
        sections.append(
            Section("Mass centre", note, [HEADINGS, *table_rows(result["mass_centre"])])
        )
    sections += [
        Section(
            "Base motion", "Measured, and predicted from the encoders alone.", image=_motion(series)
        ),
        Section("Excitation", image=_excitation(series, folder)),
    ]
    title = f"Identification of {result['robot']}"
    return write_page(folder, title, facts(result), result["warnings"], sections)


def _changes(parameters: list[dict[str, Any]]) -> str:
    shown = [each for each in parameters if each["identified"] and each["prior"] is not None]
    if not shown:
        return ""
    figure, (change, width) = panels(
        1, 2, 0.6 + 0.22 * len(shown), sharey=True, width_ratios=[2, 1]
    )
    moved = [100 * (each["estimate"] - each["prior"]) / each["scale"] for each in shown]
    spread = [100 * (each["interval_95"][1] - each["estimate"]) / each["scale"] for each in shown]
    rows = np.arange(len(shown))
    change.axvline(0, color="grey")
    change.errorbar(moved, rows, xerr=spread, fmt="o", markersize=4, capsize=3)
    change.set(xlabel="estimate less prior, with 95 % interval [%]", ylim=(len(shown) - 0.5, -0.5))
    change.set_yticks(rows, [f"{each.get('symbol', '')} {each['name']}" for each in shown])
    width.barh(rows, spread, height=0.5)
    width.set(xlabel="half the interval [%]")
    return embedded(figure)


def _motion(series: dict[str, Array]) -> str:
    figure, (rate, residual) = panels(2, sharex=True)
    time = series["time"]
    lag = max(round(_RATE_WINDOW / np.nanmedian(np.diff(time))), 1)
    within = series["segment"][lag:] == series["segment"][:-lag]
    spans = np.where(within, time[lag:] - time[:-lag], np.nan)
    for index, axis in enumerate(axis for axis in "xyz" if f"measured_turn_{axis}" in series):
        measured, predicted = series[f"measured_turn_{axis}"], series[f"predicted_turn_{axis}"]
        styles = {"measured": (measured, 4, 0.3), "predicted": (predicted, 1, 1.0)}
        for label, (turn, width, alpha) in styles.items():
            slope = (turn[lag:] - turn[:-lag]) / spans
            rate.plot(
                time[lag:] - spans / 2,
                slope,
                f"C{index}",
                lw=width,
                alpha=alpha,
                label=f"{label} {axis}",
            )
        residual.plot(time, np.degrees(measured - predicted), f"C{index}", linewidth=0.5)
    rate.set(ylabel="base rate [rad/s]")
    residual.set(ylabel="attitude residual [°]", xlabel="time [s]")
    legend(rate)
    return embedded(figure)


def _excitation(series: dict[str, Array], folder: Path) -> str:
    robot, time = load_robot(folder / "identified.yaml", quiet=True), series["time"]
    figure, axes = panels(1 + bool(robot.wheel_names), sharex=True)
    for name in robot.arm_names:
        axes[0].plot(time, series[name], label=name)
    for name in robot.wheel_names:
        axes[1].plot(time[::10], np.gradient(series[name][::10], time[::10]), label=name)
    for each, label in zip(axes, ("position [rad]", "wheel rate [rad/s]"), strict=False):
        each.set(ylabel=label)
        legend(each)
    axes[-1].set(xlabel="time [s]")
    return embedded(figure)
