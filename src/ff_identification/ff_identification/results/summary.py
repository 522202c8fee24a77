"""A result as text for the terminal. The report shows the same rows."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

from ff_common.tables import aligned

Entry = Mapping[str, Any]
"""An estimate as `result.json` holds it."""

HEADINGS = ("Parameter", "Unit", "Prior", "Estimate", "± 95 %", "Change")
_TRUTH_HEADINGS = ("Truth", "Error")


def entries_of(result: Mapping[str, Any]) -> dict[str, list[Entry]]:
    """The estimates by group. A stored result may lack some groups."""
    drives = [entry for drive in result.get("drives", {}).values() for entry in drive.values()]
    return {
        "principal_moments": result.get("principal_moments", []),
        "parameters": result["parameters"],
        "mass_centre": result["mass_centre"],
        "drives": drives,
        "kinematics": result.get("kinematics", []),
    }


def label(entry: Entry) -> str:
    """An estimate's name, after its symbol if it has one."""
    return f"{entry.get('symbol', '')} {entry['name']}".strip()


def percent_of(entry: Entry, reference: float) -> float:
    """What a difference from `reference` is a percentage of; 0 if nothing would make sense.

    That is the reference itself. But a term of a coupling may well be zero, and so a small one is
    judged against the whole coupling.
    """
    if "combination" in entry:
        return float(abs(reference) if abs(reference) > entry["scale"] / 10 else entry["scale"])
    return abs(reference) if abs(reference) > entry["scale"] / 100 else 0.0


def table(entries: Sequence[Entry]) -> list[tuple[str, ...]]:
    """Headings and a row for each entry, with truth and error if any entry has them."""
    headings = HEADINGS + _TRUTH_HEADINGS * any("truth" in entry for entry in entries)
    return [headings, *(_row(entry)[: len(headings)] for entry in entries)]


def _row(entry: Entry) -> tuple[str, ...]:
    prior, truth = entry["prior"], entry.get("truth")
    found = ("not identified", "")
    if entry["identified"]:
        half_width = entry["interval_95"][1] - entry["estimate"]
        decimals = 1 - math.floor(math.log10(half_width)) if half_width > 0 else 14
        found = (_number(round(entry["estimate"], decimals)), f"{half_width:.2g}")
    against_truth = (_number(truth), _difference(entry, truth, 2))
    change = _difference(entry, prior, 1)
    return (label(entry), entry["unit"], _number(prior), *found, change, *against_truth)


def _number(value: float | None) -> str:
    return "" if value is None else f"{value if abs(value) > 1e-14 else 0:.5g}"


def _difference(entry: Entry, reference: float | None, decimals: int) -> str:
    """The estimate less `reference`, in the unit that is easiest to judge."""
    if reference is None or not entry["identified"]:
        return ""
    difference = entry["estimate"] - reference
    if entry["unit"] == "m":
        return f"{1000 * difference:+z.{decimals}f} mm"
    if entry["unit"] == "°":
        return f"{difference:+z.{decimals + 1}f}°"
    size = percent_of(entry, reference)
    return f"{100 * difference / size:+z.{decimals}f} %" if size else f"{difference:+.2g}"


def facts(result: Mapping[str, Any]) -> list[str]:
    """The sentences below the table."""
    lines = ["The data are simulated."] * result["simulated"] + _against_truth(result)
    if result.get("refused"):
        return [*lines, *map(_about_log, result["logs"])]
    lines.append(f"The scale comes from {result['scale_source']}.")
    resting: dict[str, list[str]] = {}
    for entry in result.get("kinematics", []):
        if entry["identified"] and "assumption" in entry:
            resting.setdefault(entry["assumption"], []).append(entry["name"])
    lines += (
        f"For {', '.join(names)} it is assumed that {text}." for text, names in resting.items()
    )
    lines += map(_about_log, result["logs"])
    if check := result["validation"]:
        what, key, unit = ("attitude", "rms_deg", "°")
        if "rms_deg_s" in check:
            what, key, unit = ("base's rate", "rms_deg_s", "°/s")
        lines.append(
            f"On unseen data ({check['data']}) the {what} is predicted within "
            f"{_rough(check[key])}{unit} RMS; by the prior, within "
            f"{_rough(check[f'prior_{key}'])}{unit}."
        )
    return lines


def _against_truth(result: Mapping[str, Any]) -> list[str]:
    entries = [each for group in entries_of(result).values() for each in group]
    compared = [each for each in entries if each.get("error") is not None]
    if not compared:
        return []
    held = sum(
        each["interval_95"][0] <= each["truth"] <= each["interval_95"][1] for each in compared
    )
    line = f"{held} of {len(compared)} intervals hold the truth."
    if errors := [
        abs(each["error"]) / percent_of(each, each["truth"])
        for each in compared
        if "combination" in each
    ]:
        line += f" The worst inertial parameter is {_rough(100 * max(errors))} % off."
    return [line]


def _about_log(log: Mapping[str, Any]) -> str:
    key, unit = ("rms_deg_s", "°/s") if "residual_rms_deg_s" in log else ("rms_deg", "°")
    residual, noise = (_rough(log[f"{kind}_{key}"]) + unit for kind in ("residual", "noise"))
    parts = [
        f"{log['seconds_used']:.1f} of {log['seconds']:.1f} s used",
        f"residual {residual} at a noise of {noise}",
    ]
    for key, name in (("latency", "mocap latency"), ("lag", "lag")):
        if log.get(key) is not None:
            name = "remaining clock offset" if log.get("own_clock") else name
            parts.append(
                f"{name} {1000 * log[key]:z.2f} ± {1000 * log[f'{key}_half_width']:.2f} ms"
            )
    if log.get("turning_drag") is not None:
        parts.append(f"drag {log['turning_drag']:.3g} N m s")
    if log.get("gyro_bias") is not None:
        parts.append(f"gyro bias ({', '.join(map(_rough, log['gyro_bias']))}) rad/s")
    return f"{log['name']}: {', '.join(parts)}."


def _rough(value: float) -> str:
    """Two significant digits, without an exponent for hundreds."""
    return f"{float(f'{value:.2g}'):g}"


def summary(result: Mapping[str, Any]) -> str:
    """Prior, estimate and uncertainty of each parameter, then the facts and the warnings."""
    warnings = [f"Warning: {text}" for text in result["warnings"]]
    if result.get("refused"):
        return "\n".join(["The fit is refused, and gives no model.", *facts(result), *warnings])
    groups = [group for group in entries_of(result).values() if group]
    lines = aligned(table([entry for group in groups for entry in group]), left=2).splitlines()
    for end in list(accumulate(map(len, groups)))[::-1]:
        lines.insert(1 + end, "")
    return "\n".join([*lines, *facts(result), *warnings])
