"""A result as text for the terminal. The report shows the same rows."""

from collections.abc import Mapping
from typing import Any

from ff_common.tables import aligned

HEADINGS = ("Parameter", "Unit", "Prior", "Estimate", "± 95 %", "Change")


def table_rows(entries: list[Mapping[str, Any]]) -> list[tuple[str, ...]]:
    """One row under `HEADINGS` for each entry of `result.json`."""
    rows: list[tuple[str, ...]] = []
    for entry in entries:
        name = f"{entry.get('symbol', '')} {entry['name']}".strip()
        prior = "" if entry["prior"] is None else f"{entry['prior']:.5g}"
        found = ("not identified", "", "")
        if entry["identified"]:
            change = ""
            if entry["prior"] is not None and entry["unit"] == "m":
                change = f"{1000 * (entry['estimate'] - entry['prior']):+z.1f} mm"
            elif entry["prior"] is not None and abs(entry["prior"]) > entry["scale"] / 10:
                change = f"{100 * (entry['estimate'] / entry['prior'] - 1):+z.1f} %"
            half_width = entry["interval_95"][1] - entry["estimate"]
            found = (f"{entry['estimate']:.5g}", f"{half_width:.2g}", change)
        rows.append((name, entry["unit"], prior, *found))
    return rows


def facts(result: Mapping[str, Any]) -> list[str]:
    """The sentences below the table."""
    lines = ["The data are simulated."] * result["simulated"]
    lines.append(f"The scale comes from {result['scale_source']}.")
    for log in result["logs"]:
        line = f"{log['name']}: {log['seconds_used']:.1f} of {log['seconds']:.1f} s used, "
        line += f"residual {log['residual_rms_deg']:.2g}° at a noise of {log['noise_rms_deg']:.2g}°"
        if log["latency"] is not None:
            latency, half_width = 1000 * log["latency"], 1000 * log["latency_half_width"]
            line += f", mocap latency {latency:.2f} ± {half_width:.2f} ms"
            line += f", drag {log['turning_drag']:.3g} N m s"
        lines.append(line + ".")
    if check := result["validation"]:
        lines.append(
            f"On unseen data ({check['data']}) the attitude is predicted within "
            f"{check['rms_deg']:.2g}° RMS; by the prior, within {check['prior_rms_deg']:.2g}°."
        )
    return lines


def summary(result: Mapping[str, Any]) -> str:
    """Prior, estimate and uncertainty of each parameter, then the facts and the warnings."""
    rows = [HEADINGS, *table_rows(result["parameters"] + result["mass_centre"])]
    warnings = (f"Warning: {text}" for text in result["warnings"])
    return "\n".join([aligned(rows, left=2), "", *facts(result), *warnings])
