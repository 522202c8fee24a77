"""The CSV files that OptiTrack's Motive and Vicon's Tracker or Nexus export."""

import re
from collections.abc import Mapping
from itertools import pairwise, zip_longest
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ff_common.arrays import Array
from ff_common.errors import FileError
from ff_common.tables import Sheet
from ff_identification.logs.signals import Recording, Signal
from ff_identification.logs.units import FACTORS

_MOTIVE = re.compile(r"(?im)^\W*Format.Version\b|^.*\bLength.Units\b")
_VICON = re.compile(r"(?im)^[^\w\n]*(Objects|Segments)[^\w\n]*\n\W*\d.*\n")
_VICON_OTHERS = re.compile(r"(?im)^[^\w\n]*(Trajectories|Devices|Joints|Model Outputs)[^\w\n]*$")
_LENGTHS = {"meters": 1.0, "centimeters": 1e-2, "millimeters": 1e-3}


def read_export(path: Path, text: str) -> Recording | None:
    """Each rigid body as a pose in metres, on the file's own clock. None for any other table."""
    if start := _MOTIVE.search(text, 0, 2000):
        return _motive(Sheet(path, text, start.start()))
    if "sub frame" not in text[:100_000].lower().replace("\xa0", " "):
        return None
    if start := _VICON.search(text):
        end = _VICON_OTHERS.search(text, start.end())
        return _vicon(Sheet(path, text[: end.start()] if end else text, start.start()))
    if _VICON_OTHERS.search(text, 0, 2000):
        raise FileError(path, "is a Vicon export without Objects or Segments. Export those too.")
    return None


def _motive(sheet: Sheet) -> Recording:
    """Rows of types, names and quantities stand above `Frame, Time, X, Y, ...`."""
    head, axes = _above_frames(sheet)
    facts = dict(pairwise(cell.lower() for cell in head[0]))
    kinds = [index for index, row in enumerate(head) if "rigid body" in map(str.lower, row)]
    if not kinds or kinds[0] + 2 >= len(head):
        raise FileError(sheet.path, "is a Motive export without rigid bodies. Export those too.")
    order, unit = facts.get("rotation type", "").upper(), facts.get("length units", "")
    if unit not in _LENGTHS or not (order == "QUATERNION" or sorted(order) == list("XYZ")):
        raise FileError(
            sheet.path,
            f"has Length Units '{unit}' and Rotation Type '{order}'. Export it in metres, "
            "centimetres or millimetres, with quaternions or Euler angles.",
        )
    rows = zip_longest(head[kinds[0]], head[kinds[0] + 1], head[-1], axes, fillvalue="")
    names = [
        f"{body}/{(quantity[:1] + axis).upper()}"
        if kind.lower() == "rigid body" and quantity.lower() in ("rotation", "position")
        else ""
        for kind, body, quantity, axis in rows
    ]
    table = sheet.columns(["frame", "time", *names[2:]], sheet.line_of(len(head) + 1))
    recording = Recording(form="Motive export", up_axis="y")
    for body in dict.fromkeys(name.rpartition("/")[0] for name in names if name):
        places = _stack(sheet, table, body, "PX PY PZ") * _LENGTHS[unit]
        if order == "QUATERNION":
            turns = _stack(sheet, table, body, "RX RY RZ RW")
        else:
            angles = _stack(sheet, table, body, " ".join(f"R{axis}" for axis in order))
            turns = _quaternions(np.radians(angles), order)
        _add(recording, body, table["time"], places, turns)
    recording.notes.append(f"Its header gives {unit}, and the rotation type {order.lower()}.")
    return recording


def _vicon(sheet: Sheet) -> Recording:
    """The rate and the bodies stand above `Frame, Sub Frame, RX, ...`, and the units below."""
    head, axes = _above_frames(sheet)
    rate = re.fullmatch(r"(\d+)[.,]?(\d*)", head[1][0]) if len(head) > 2 else None
    if not rate or not (hertz := float(".".join(rate.groups()))) or len(sheet.head) < len(head) + 2:
        raise FileError(sheet.path, "is a Vicon export without its frame rate, names or units.")
    bodies = next((row for row in head[::-1] if any(row[2:]) and not any(row[:2])), [])
    titles, names, units, body = {}, [], {}, ""
    for title, axis, unit in zip_longest(bodies, axes, sheet.head[len(head) + 1], fillvalue=""):
        if title:
            body = re.sub(r"(?i)^(global|local) angle *(\(.*?\))? *", "", title)
            subject, _, segment = body.partition(":")
            body = subject if segment in ("", subject) else f"{subject}/{segment}"
            titles[body] = title
        names.append(f"{body}/{axis.upper()}" if body and axis else "")
        units[names[-1]] = unit.lower()
    table = sheet.columns(["frame", "sub frame", *names[2:]], sheet.line_of(len(head) + 2))
    recording = Recording(form="Vicon export", up_axis="z")

    def scaled(body: str, keys: str, allowed: tuple[str, ...]) -> Array:
        values = _stack(sheet, table, body, keys)
        if (unit := units[f"{body}/{keys[:2]}"]) not in allowed:
            raise FileError(sheet.path, f"gives {keys} in '{unit}', not in {' or '.join(allowed)}.")
        return values * FACTORS[unit]

    for body, title in titles.items():
        if f"{body}/RW" in table:
            turns = _stack(sheet, table, body, "RX RY RZ RW")
        elif re.search(r"(?i)angle *\((?!helical)", title):
            raise FileError(sheet.path, f"has '{title}'. Export quaternions or helical angles.")
        else:
            turns = _quaternions(scaled(body, "RX RY RZ", ("rad", "deg")))
        places = scaled(body, "TX TY TZ", ("mm", "cm", "m"))
        _add(recording, body, (table["frame"] - 1) / hertz, places, turns)
    recording.notes.append(f"Times come from the frames' numbers, at {hertz:g} Hz.")
    return recording


def _above_frames(sheet: Sheet) -> tuple[list[list[str]], list[str]]:
    """The rows above the one that starts with `Frame`, and that row."""
    for index, row in enumerate(sheet.head):
        if index and row[0].lower() == "frame":
            return sheet.head[:index], row
    raise FileError(sheet.path, "begins like a mocap export, but has no row that starts 'Frame'.")


def _stack(sheet: Sheet, table: Mapping[str, Array], body: str, keys: str) -> Array:
    if missing := [key for key in keys.split() if f"{body}/{key}" not in table]:
        raise FileError(sheet.path, f"has no numbers for {', '.join(missing)} of '{body}'.")
    return np.column_stack([table[f"{body}/{key}"] for key in keys.split()])


def _quaternions(angles: Array, order: str = "") -> Array:
    """Of Euler angles about the body's own axes, or else of rotation vectors. NaN stays NaN."""
    filled = np.nan_to_num(angles)
    turns = Rotation.from_euler(order, filled) if order else Rotation.from_rotvec(filled)
    return np.where(np.isfinite(angles).all(axis=1, keepdims=True), turns.as_quat(), np.nan)


def _add(recording: Recording, body: str, times: Array, places: Array, turns: Array) -> None:
    """A body that is not seen has empty cells, or sits at the origin."""
    poses = np.where(places.any(axis=1, keepdims=True), np.hstack([places, turns]), np.nan)
    timed = np.isfinite(times)
    recording.poses[body] = Signal(times[timed], times[timed], poses[timed])
    recording.contents.append(f"{body} (rigid body)")
