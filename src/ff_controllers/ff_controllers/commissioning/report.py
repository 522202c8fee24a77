"""A probe's result as a table, and as files."""

import textwrap
from dataclasses import asdict
from pathlib import Path

import yaml

from ff_common.files import FORMAT_VERSION
from ff_common.result_folder import create_folder, write_result
from ff_controllers.commissioning.findings import ProbeResult
from ff_dynamics import Robot

ROBOT_FILE = "checked.yaml"
_HEADS = ("joint", "sign", "breakaway [N m]", "inertia [kg m²]", "modelled", "rotor", "verdict")


def table(result: ProbeResult) -> str:
    """One row for each joint, a line on the mocap, and each finding with its fix."""
    rows = [list(_HEADS)]
    for name, joint in result.joints.items():
        values = joint.breakaway, joint.inertia, joint.modelled_inertia, joint.reflected_inertia
        figures = ("-" if value is None else f"{value:.3g}" for value in values)
        fine = "ok" if name in result.confirmed else "ok; the base does not confirm its axis"
        fine = fine if joint.inertia else "ok so far"
        rows.append([name, "?+-"[joint.sign], *figures, _faults(result, name) or fine])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    lines += ["", f"mocap: {_mocap_line(result)}"]
    for finding in result.findings:
        fix = textwrap.wrap(f"Fix: {finding.fix}", 96)
        lines += ["", finding.problem, *(f"  {line}" for line in fix)]
    return "\n".join(lines)


def save(result: ProbeResult, robot: Robot, folder: Path, simulated: bool) -> None:
    """Write `result.json` and, if the joints are in order, a robot file with their drives."""
    create_folder(folder, robot)
    if not result.joint_findings:
        drives = zip(robot.joint_names, result.tuned(robot).drives, strict=True)
        sections = {name: dict(section) for name, section in robot.sections.items()}
        if result.may_have_play(robot):
            sections.setdefault("controller", {}).setdefault("play_guard", "always")
        content = {
            "format_version": FORMAT_VERSION,
            "robot": "robot.urdf",
            "planar": robot.planar,
            "tip": robot.tip,
            "wheels": list(robot.wheel_names),
            **({"locked": list(robot.locked_names)} if robot.locked_names else {}),
            "drives": {name: asdict(drive) for name, drive in drives},
            **sections,
        }
        text = yaml.safe_dump(content, sort_keys=False, allow_unicode=True)
        (folder / ROBOT_FILE).write_text(text, encoding="utf-8")
    facts = {"robot": robot.name, "simulated": simulated, "passed": not result.findings}
    write_result(folder, "check", facts | asdict(result))


def _faults(result: ProbeResult, subject: str) -> str:
    kinds = [each.kind for each in result.findings if each.subject == subject]
    return ", ".join(kind.removeprefix("mocap_").replace("_", " ").upper() for kind in kinds)


def _mocap_line(result: ProbeResult) -> str:
    if "rate" not in result.mocap:
        return _faults(result, "mocap") or "not tested, as the joints come first"
    parts = [_faults(result, "mocap") or "ok", f"{result.mocap['rate']:.3g} Hz"]
    for motion, tests in (("turn", "axes"), ("shift", "scale")):
        share = result.mocap.get(motion)
        unseen = f"{tests} not tested, as the base's {motion} does not show"
        parts.append(unseen if share is None else f"{motion} {share:.3g} × the model's")
    return "; ".join(parts)
