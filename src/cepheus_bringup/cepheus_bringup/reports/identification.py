"""The report of a fit, made from the files in its folder."""

import json
import re
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from cepheus_bringup.reports.page import Section, embedded, legend, panels, styled, write_page
from ff_common.arrays import Array
from ff_common.errors import FileError
from ff_common.tables import read_table
from ff_dynamics import load_robot
from ff_identification.results.identification import SERIES_FILE
from ff_identification.results.misfit import refusal
from ff_identification.results.summary import Entry, entries_of, facts, label, percent_of, table

_RATE_WINDOW = 0.1  # s
_LINES = (("measured", 4, 0.3), ("predicted", 1, 1.0))  # with width and opacity
_NO_JOINT = re.compile(r"time|log|segment|(measured|predicted)_(turn|rate)_[xyz]")
_MOMENTS = " A moment(a.x, b.y) is a second moment of mass, ∫ x y dm, not a moment of inertia."
_MOTION = "Measured, and predicted from the encoders alone."
_MARKED = " Red marks where the log goes wrong."
_TABLES = {
    "principal_moments": (
        "Principal moments",
        "Of the whole assembly about its mass centre, with the wheels locked.",
    ),
    "parameters": (
        "Parameters",
        "Each interval holds the truth 95 times in 100 if the model's form is right. Percentages "
        "are of the prior or the truth; for a term under a tenth of its coupling, of the whole.",
    ),
    "mass_centre": (
        "Mass centre",
        "The mass centre lies at the sum of these lengths, each along the axis that it names.",
    ),
    "drives": (
        "Drives",
        "All at the joint. Friction and reflected inertia come from the torques, and are only as "
        "true as their calibration. The backlash is the whole play.",
    ),
    "kinematics": (
        "Kinematics",
        "From the marker on the tip. A zero is the joint's angle where its encoder reads 0. "
        "identified.urdf holds these, so it takes the encoders' readings as they are.",
    ),
}


@styled()
def write_report(folder: str | Path) -> Path:
    """Write a fit's report: one page of tables and figures that needs no other file.

    Args:
        folder: Where `Identification.save` or `cepheus fit` put the result.

    Returns:
        The path of `report.html`, in that folder.

    Raises:
        FreefloatError: If the folder holds no such result.
    """
    folder = Path(folder).expanduser()
    if not all((folder / name).is_file() for name in ("result.json", SERIES_FILE)):
        raise FileError(folder, "holds no fit's result. Write one with Identification.save.")
    result = json.loads((folder / "result.json").read_text(encoding="utf-8"))
    series = read_table(folder / SERIES_FILE)
    if "wheels" not in result:
        result["wheels"] = load_robot(folder / "identified.yaml", quiet=True).wheel_names
    # Logs follow each other on one time axis, and no line joins two segments.
    restarts = np.diff(series["log"], prepend=1) != 0
    offsets = np.cumsum(restarts * np.roll(series["time"], 1))
    spans = [
        offsets[np.argmax(series["log"] == each["log"])] + np.array([each["start"], each["end"]])
        for each in result.get("misfits", [])
    ]
    series["time"] = series["time"] + offsets
    cuts = np.flatnonzero(np.diff(series["segment"])) + 1
    series = {name: np.insert(values, cuts, np.nan) for name, values in series.items()}
    sections = []
    for group, entries in entries_of(result).items():
        if entries:
            heading, note = _TABLES[group]
            note += _MOMENTS * any(each["name"].startswith("moment(") for each in entries)
            sections.append(Section(heading, note, table(entries)))
        if group == "parameters" and (image := _changes(entries)):
            sections.append(
                Section(
                    "Prior against estimate",
                    "The table's percentages, with their 95 % intervals.",
                    image=image,
                )
            )
    sections += [
        Section("Base motion", _MOTION + _MARKED * bool(spans), image=_motion(series, spans)),
        Section("Excitation", image=_excitation(series, result["wheels"], spans)),
    ]
    title, warnings = f"Identification of {result['robot']}", result["warnings"]
    if result.get("refused"):
        title, warnings = f"{title}: refused", [refusal(result), *warnings]
    told, warned = (_without_paths(texts, result) for texts in (facts(result), warnings))
    return write_page(folder, title, told, warned, sections)


def _changes(parameters: list[Entry]) -> str:
    """Beside each change its error if the truth is known, or else how wide its interval is."""
    shown = [each for each in parameters if each["identified"] and each["prior"] is not None]
    if not shown:
        return ""
    figure, (change, beside) = panels(
        1, 2, 0.6 + 0.22 * len(shown), sharey=True, width_ratios=[3, 2]
    )
    rows = np.arange(len(shown))
    _draw_differences(change, shown, "prior")
    change.set_yticks(rows, [label(each) for each in shown])
    change.set(ylim=(len(shown) - 0.5, -0.5))
    if all("truth" in each for each in shown):
        _draw_differences(beside, shown, "truth")
    else:
        beside.barh(rows, _in_percent(shown, "estimate")[1], height=0.5)
        beside.set(xlabel="half the interval [% of the estimate]")
    return embedded(figure)


def _draw_differences(axes: Any, entries: list[Entry], reference: str) -> None:
    moved, spreads = _in_percent(entries, reference)
    axes.axvline(0, color="grey")
    axes.errorbar(moved, np.arange(len(entries)), xerr=spreads, fmt="o", markersize=4, capsize=3)
    axes.set(xlabel=f"estimate less {reference} [%]")


def _in_percent(entries: list[Entry], reference: str) -> Array:
    """The estimates less their `reference`, and their intervals' half widths."""
    sizes = [percent_of(each, each[reference]) or each["scale"] for each in entries]
    moved = [each["estimate"] - each[reference] for each in entries]
    spreads = [each["interval_95"][1] - each["estimate"] for each in entries]
    return 100 * np.array([moved, spreads]) / sizes


def _motion(series: dict[str, Array], spans: list[Array]) -> str:
    """From a gyro's rates, or else from the turns that poses give."""
    figure, (rate, residual) = panels(2, sharex=True)
    signal = "rate" if "measured_rate_z" in series else "turn"
    for index, axis in enumerate(axis for axis in "xyz" if f"measured_{signal}_{axis}" in series):
        for kind, width, alpha in _LINES:
            name = f"{kind}_{signal}_{axis}"
            curve = (series["time"], series[name]) if signal == "rate" else _slope(series, name)
            rate.plot(*curve, f"C{index}", label=f"{kind} {axis}", lw=width, alpha=alpha)
        miss = series[f"measured_{signal}_{axis}"] - series[f"predicted_{signal}_{axis}"]
        residual.plot(series["time"], np.degrees(miss), f"C{index}", linewidth=0.5)
    rate.set(ylabel="base rate [rad/s]")
    missed = "rate residual [°/s]" if signal == "rate" else "attitude residual [°]"
    residual.set(ylabel=missed, xlabel=_time_label(series))
    legend(rate)
    _mark(figure.axes, spans)
    return embedded(figure)


def _excitation(series: dict[str, Array], wheels: list[str], spans: list[Array]) -> str:
    arm = [name for name in series if name not in wheels and not _NO_JOINT.fullmatch(name)]
    curves = {
        "position [rad]": {name: (series["time"], series[name]) for name in arm},
        "wheel rate [rad/s]": {name: _slope(series, name) for name in wheels},
    }
    curves = {quantity: named for quantity, named in curves.items() if named}
    figure, axes = panels(len(curves), sharex=True)
    for panel, (quantity, named) in zip(axes, curves.items(), strict=True):
        for name, curve in named.items():
            panel.plot(*curve, label=name)
        panel.set(ylabel=quantity)
        legend(panel)
    axes[-1].set(xlabel=_time_label(series))
    _mark(axes, spans)
    return embedded(figure)


def _mark(all_axes: Any, spans: list[Array]) -> None:
    """Shade these times [s]. The edge keeps an instant visible."""
    for axes, span in product(all_axes, spans):
        axes.axvspan(*span, color="red", alpha=0.15, linewidth=4)


def _slope(series: dict[str, Array], name: str) -> tuple[Array, Array]:
    """Times, and a column's mean rate over a window about each."""
    time, values, segment = series["time"], series[name], series["segment"]
    window = min(_RATE_WINDOW, np.nanmax(time) / np.nanmax(segment) / 50)
    lag = max(round(window / np.nanmedian(np.diff(time))), 1)
    spans = np.where(segment[lag:] == segment[:-lag], time[lag:] - time[:-lag], np.nan)
    return time[lag:] - spans / 2, (values[lag:] - values[:-lag]) / spans


def _time_label(series: dict[str, Array]) -> str:
    return "time [s], one log after the other" if np.nanmax(series["log"]) > 1 else "time [s]"


def _without_paths(texts: list[str], result: dict[str, Any]) -> list[str]:
    """The page gets passed on, so it names logs by no more of their paths than tells them apart."""
    names = [log["name"] for log in result["logs"]]
    names += result["validation"]["data"].split(", ") if result["validation"] else []
    paths = {Path(name) for name in names if Path(name).is_absolute()}
    kept = 1
    while len({path.parts[-kept:] for path in paths}) < len(paths):
        kept += 1
    for path in sorted(paths, key=lambda path: -len(str(path))):
        texts = [text.replace(str(path), "/".join(path.parts[1:][-kept:])) for text in texts]
    return texts
