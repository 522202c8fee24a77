"""The units that a column's name or a mapping may state."""

import math
import re

FACTORS = {
    **dict.fromkeys(("", "s", "sec", "m", "rad", "nm", "n m", "n·m", "n*m"), 1.0),
    **dict.fromkeys(("ms", "mm", "mnm", "nmm"), 1e-3),
    **dict.fromkeys(("deg", "°", "\ufffd"), math.pi / 180),  # the last: "°" in a legacy code page
    "us": 1e-6,
    "ns": 1e-9,
    "cm": 1e-2,
    "rev": 2 * math.pi,
}
RATE_FACTORS = {
    **dict.fromkeys(("rad/s", "rad/sec", "rad_s"), 1.0),
    **dict.fromkeys(("deg/s", "deg/sec", "deg_s", "dps", "°/s", "\ufffd/s"), math.pi / 180),
    "rpm": math.pi / 30,
}


def split_unit(name: str) -> tuple[str, str]:
    """("elbow", "deg") for `elbow [deg]`, `elbow (deg)` or `elbow_deg`; else (name, "")."""
    match = re.fullmatch(r"(.+?)\s*[\[(]\s*([^\[(]+?)\s*[\])]", name) or re.fullmatch(
        r"(.+?)[_ ]((?:rad_|deg_)?[^_ ]+)", name
    )
    if match and match[2].lower() in FACTORS | RATE_FACTORS:
        return match[1], match[2].lower()
    return name, ""
