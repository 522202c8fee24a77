"""`make validation`: computes every table of the validation page, and writes them into it."""

import re
import sys
from pathlib import Path

from benchmarks import accuracy, drives, geared_control, published
from benchmarks.tools import table

_BESIDE = ("Quantity", "Published", "Computed")
TABLES = {
    "control": (_BESIDE, published.control),
    "singularities": (_BESIDE, published.singularities),
    "cepheus": (_BESIDE, published.cepheus),
    "reactionless": (("Quantity", "The paper's robot", "Ours"), published.reactionless),
    "flexibility": (("Joints", "`impedance`", "`feedback_linearization`"), published.flexibility),
    "identification": (
        (
            "Case",
            "Worst parameter: median",
            "largest",
            "Truth in the 95 % interval",
            "Fits that warn",
        ),
        accuracy.identification,
    ),
    "drives": (drives.HEADINGS, drives.drives),
    "geared_control": (geared_control.HEADER, geared_control.geared_control),
    "rig": (("Carrier's lag", "Position", "Attitude"), accuracy.rig),
}


def main(page: Path, *wanted: str) -> None:
    """Replace the table under each `<!-- name -->` of the page."""
    for name in wanted or TABLES:
        header, rows = TABLES[name]
        text = f"<!-- {name} -->\n{table(header, rows())}\n"
        print(text, flush=True)
        before, after = re.split(rf"<!-- {name} -->\n(?:\|.*\n)*", page.read_text())
        page.write_text(before + text + after)


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
