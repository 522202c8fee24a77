"""`identified.urdf`, and `identified.yaml`: the robot file that goes with it."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import yaml

from ff_common.files import FORMAT_VERSION
from ff_dynamics import Robot
from ff_dynamics.description.drive import read_drives
from ff_dynamics.description.urdf import parse_urdf
from ff_identification.results.misfit import ACCEPTED


class _Dumper(yaml.SafeDumper):
    """Writes each list on one line."""


_Dumper.add_representer(
    list, lambda dumper, items: dumper.represent_sequence("tag:yaml.org,2002:seq", items, True)
)


def model_files(robot: Robot, result: Mapping[str, Any]) -> dict[str, str]:
    """The text of each by its name, for `robot` and `result.json`'s content."""
    urdf, settings = robot.urdf, _robot_file(robot, result)
    if result["misfits"]:
        urdf = urdf.replace("<robot", f"<!-- {ACCEPTED} -->\n<robot", 1)
        settings = f"# {ACCEPTED}\n{settings}"
    return {"identified.urdf": urdf, "identified.yaml": settings}


def _robot_file(robot: Robot, result: Mapping[str, Any]) -> str:
    """The text for `robot`, with the latency and the intervals of `result.json`'s content."""
    sections = {name: dict(each) for name, each in robot.sections.items()}
    timed = (log for log in result["logs"] if not log.get("own_clock"))
    latencies = [log["latency"] for log in timed if log["latency"] is not None]
    if latencies:
        sections.setdefault("mocap", {})["latency"] = round(float(np.mean(latencies)), 5)
    settings = {
        "format_version": FORMAT_VERSION,
        "robot": "identified.urdf",
        "planar": robot.planar,
        "tip": robot.tip,
        "wheels": list(robot.wheel_names),
        "locked": list(robot.locked_names),  # Even if none, or loading would guess again.
    }
    settings |= _filled(
        {"drives": _drives(robot), **sections, "intervals_95": _intervals(robot, result)}
    )
    return yaml.dump(settings, Dumper=_Dumper, sort_keys=False, allow_unicode=True)


def _drives(robot: Robot) -> dict[str, Any]:
    """Each value that is not zero, and each zero that overrides the URDF."""
    in_urdf = dict(read_drives(parse_urdf(robot.urdf)))
    drives = {}
    for name, drive in zip(robot.joint_names, robot.drives, strict=True):
        drives[name] = {
            key: float(value)
            for key, value in asdict(drive).items()
            if value or getattr(in_urdf[name], key)
        }
    return _filled(drives)


def _intervals(robot: Robot, result: Mapping[str, Any]) -> dict[str, Any]:
    intervals: dict[str, Any] = {
        group: {
            each["name"]: _rounded(each["interval_95"])
            for each in result[group]
            if each["identified"]
        }
        for group in ("principal_moments", "parameters", "mass_centre", "kinematics")
    }
    drives = {}
    for joint, entries in result["drives"].items():
        ends = {
            key: np.maximum(each["interval_95"], 0.0)
            for key, each in entries.items()
            if each["identified"]
        }
        ratio = robot.drives[robot.joint_index(joint)].gear_ratio
        if ratio and "reflected_inertia" in ends:
            ends["rotor_inertia"] = ends["reflected_inertia"] / ratio**2
        drives[joint] = {key: _rounded(each) for key, each in ends.items()}
    return _filled({"drives": _filled(drives), **intervals})


def _rounded(ends: Any) -> list[float]:
    return [float(f"{end:.6g}") for end in ends]


def _filled(mapping: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if value}
