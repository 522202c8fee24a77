"""The folder behind `--out`."""

import json
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

from ff_common.arrays import Array
from ff_common.errors import FileError
from ff_common.tables import write_table

Columns = Mapping[str, Array]

RESULT_FORMAT_VERSION = 1
_RESULTS = (
    "result.json",
    "report.html",
    "identified.urdf",
    "identified.yaml",
    "trajectory.csv",
    "residuals.csv",
)


class Described(Protocol):
    """Whatever has a model file, which the folder keeps a copy of."""

    urdf: str


def choose_folder(out: str | Path | None, command: str, robot: Described, *also: str) -> Path:
    """`out`, or a new folder under `results/`. Refuses one where anything would be overwritten.

    `also` names what the command writes besides the usual files. Nothing is created yet.
    """
    if not out:
        stem = f"results/{command}-{time.strftime('%Y%m%d-%H%M%S')}"
        folder, number = Path(stem), 1
        while folder.exists():
            number += 1
            folder = Path(f"{stem}-{number}")
        return folder
    folder = Path(out).expanduser()
    if folder.exists() and not folder.is_dir():
        raise FileError(folder, "is a file, but --out must be a folder.")
    taken = [name for name in (*_RESULTS, *also) if (folder / name).exists()]
    model = folder / "robot.urdf"
    if model.exists() and model.read_bytes() != robot.urdf.encode():
        taken.append(model.name)
    if taken:
        raise FileError(folder, f"already holds {', '.join(taken)}. Choose another --out.")
    return folder


def create_folder(folder: Path, robot: Described) -> None:
    """Make the folder, with the model in use as `robot.urdf`."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "robot.urdf").write_text(robot.urdf, encoding="utf-8")
    except OSError as error:
        raise FileError(folder, f"cannot be written: {error.strerror}.") from None


def write_result(folder: Path, kind: str, content: Mapping[str, Any]) -> None:
    """Write `result.json`, which says its format version and what kind of result it is."""
    document = {"format_version": RESULT_FORMAT_VERSION, "kind": kind, **content}
    text = json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / "result.json").write_text(text + "\n", encoding="utf-8")


def save_result(
    folder: Path, robot: Described, kind: str, content: Mapping[str, Any], **tables: Columns
) -> None:
    """Make the folder, with the model, each table as `NAME.csv` and, last of all, `result.json`."""
    create_folder(folder, robot)
    for name, columns in tables.items():
        write_table(folder / f"{name}.csv", columns)
    write_result(folder, kind, content)
