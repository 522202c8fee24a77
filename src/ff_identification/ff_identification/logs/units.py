"""The units that a column's name or a mapping may state."""

import math
import re

FACTORS = {
    **dict.fromkeys(("", "s", "sec", "m", "rad", "nm"), 1.0),
    **dict.fromkeys(("ms", "mm", "mnm", "nmm"), 1e-3),
    **dict.fromkeys(("deg", "°", "\ufffd"), math.pi / 180),  # the last: "°" in a legacy code page
    "us": 1e-6,
    "ns": 1e-9,
    "cm": 1e-2,
    "rev": 2 * math.pi,
}
RATE_FACTORS = {
    **dict.fromkeys(("rad/s", "rad/sec"), 1.0),
    **dict.fromkeys(("deg/s", "deg/sec", "dps", "°/s", "\ufffd/s"), math.pi / 180),
    "rpm": math.pi / 30,
}


def split_unit(name: str) -> tuple[str, str]:
    """("elbow", "deg") for `elbow [deg]`, `elbow (deg)` or `elbow_deg`; else (name, "")."""
    # A unit that is both in the name and in a row of units stands twice.
    match = re.fullmatch(r"(.+?)\s*[\[(]([^\[(]+)[\])](?: \[\2\])?", name) or re.fullmatch(
        r"(.+?)[_ ]((?:rad|deg)[_ ]s|[^_ ]+)", name, re.IGNORECASE
    )
    if match and (unit := spelt_plainly(match[2])) and unit in FACTORS | RATE_FACTORS:
        return match[1], unit
    return name, ""


def spelt_plainly(unit: str) -> str:
    """As the tables have it: "nm" for `N·m` or `N m`, "deg/s" for `DEG_S`."""
    unit = re.sub(r"[_ ]s$", "/s", unit.strip().lower().replace(" / ", "/"))
    return re.sub(r"(?<=\w)[ ·*.\-\ufffd](?=\w)", "", unit)
