"""The page that all reports share, and the figures on it."""

import base64
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib
from matplotlib.figure import Figure

STYLE: dict[Any, Any] = {
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "grid.alpha": 0.3,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "text.parse_math": False,  # Names from a URDF are text, whatever signs they hold.
}


def styled() -> Any:
    """Decorates a function that draws."""
    return matplotlib.rc_context(STYLE)


class Section(NamedTuple):
    """A heading, with any of a note, a table whose first row is its header, and an image."""

    heading: str
    note: str = ""
    rows: Sequence[Sequence[str]] = ()
    image: str = ""


def panels(rows: int, columns: int = 1, height: float = 2.2, **options: Any) -> tuple[Figure, Any]:
    """A figure of the page's width, and its axes as a flat array."""
    figure = Figure(figsize=(9.5, 0.5 + rows * height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options).ravel()


def legend(axes: Any) -> None:
    """A legend beside the axes, where it hides nothing."""
    count = len(axes.get_legend_handles_labels()[1])
    axes.legend(
        loc="upper left", bbox_to_anchor=(1, 1), ncols=1 + (count - 1) // 8, fontsize="small"
    )


def legend_below(figure: Figure, *entries: Any, columns: int) -> None:
    """One legend for all axes, in a strip of its own. Matplotlib 3.6 has no "outside" places."""
    strip = 0.35 / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, strip, 1, 1 - strip))
    figure.legend(*entries, loc="lower center", ncols=columns)


def embedded(figure: Figure) -> str:
    """The figure as a data URL."""
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=130)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def write_page(
    folder: Path,
    title: str,
    facts: Sequence[str],
    warnings: Sequence[str],
    sections: Sequence[Section],
) -> Path:
    """Write `report.html`. All text is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cepheus_bringup"), autoescape=True
    )
    page = environment.get_template("report.html").render(
        title=title, facts=facts, warnings=warnings, sections=sections
    )
    path = folder / "report.html"
    path.write_text(page, encoding="utf-8")
    return path
