"""The entries of `--map`, parsed."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ff_common.errors import FreefloatError, UnknownNameError
from ff_common.files import read_yaml
from ff_dynamics import Robot
from ff_dynamics.motion.trajectory_table import SPATIAL_POSE
from ff_identification.logs.mapping import GYRO_AXES, TIP_AXES
from ff_identification.logs.units import FACTORS, RATE_FACTORS, spelt_plainly

_OTHER_TARGETS = (
    *("time", "joint_states", "pose", *SPATIAL_POSE, "yaw"),
    *("gyro", *GYRO_AXES, "tip", *TIP_AXES),
)


class Term(NamedTuple):
    """`factor` times the signal `source`, which is in `unit`; "" for what its name says."""

    source: str
    factor: float = 1.0
    unit: str = ""

    def __str__(self) -> str:
        factor = {1.0: "", -1.0: "-"}.get(self.factor, f"{self.factor:g}*")
        return f"{factor}{self.source}{':' * bool(self.unit)}{self.unit}"


def parse_map(entries: Iterable[str], robot: Robot) -> dict[str, list[Term]]:
    """Entries are `NAME=[-][FACTOR*]SOURCE[:UNIT]`, sums of such terms, or YAML files of them."""
    pairs: dict[str, str] = {}
    for entry in entries:
        if "=" in entry:
            name, _, expression = entry.partition("=")
            pairs[name.strip()] = expression
        elif Path(entry).suffix.lower() in (".yaml", ".yml"):
            pairs |= {str(name): str(text or "") for name, text in read_yaml(Path(entry)).items()}
        else:
            raise FreefloatError(f"--map takes NAME=SOURCE or a YAML file, not '{entry}'.")
    targets = (*robot.joint_names, *_OTHER_TARGETS, *(f"torque_{j}" for j in robot.joint_names))
    for name in pairs:
        if name not in targets:
            raise UnknownNameError("signal to map named", name, targets)
    mapped = {name: _terms(name, expression) for name, expression in pairs.items()}
    for name in set(mapped) & {"joint_states", "pose", "gyro", "tip"}:
        if mapped[name] != [Term(mapped[name][0].source)]:
            raise FreefloatError(f"--map {name}= takes a name only, without sign, factor or unit.")
    if any(term.unit not in ("", "s", "sec", "ms", "us", "ns") for term in mapped.get("time", ())):
        raise FreefloatError("--map time= takes the units s, ms, us and ns.")
    return mapped


def _terms(name: str, expression: str) -> list[Term]:
    terms, plain = [], re.sub(r"(?<!\S)[–−]", "-", expression.strip())
    for part in re.split(r"\s+(?=[-+]\s)", plain):
        match = re.fullmatch(
            r"([-+]?)\s*(?:(\d*\.?\d+(?:e[-+]?\d+)?)\s*\*\s*)?(.+?)(?::([\w/°]+))?", part
        )
        if not match:
            raise FreefloatError(f"--map names no source for '{name}'.")
        sign, factor, source, unit = match.groups("")
        unit = spelt_plainly(unit)
        if unit not in FACTORS | RATE_FACTORS:
            raise UnknownNameError("unit", unit, filter(str.isascii, [*FACTORS, *RATE_FACTORS][1:]))
        terms.append(Term(source, float(sign + (factor or "1")), unit))
    return terms
