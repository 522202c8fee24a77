"""A stack as plain data."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import Any

import yaml

from cepheus_bringup.cli import SINGLE_THREADED
from ff_ros import transport


class Role(Enum):
    """What a process's exit means, and in which turn it is stopped."""

    TASK = auto()
    """Directs the run. When it exits, the stack's work is done. Stopped first."""
    CONTROL = auto()
    """Commands torque. Stopped first."""
    ROBOT = auto()
    """Carries torque to the robot. Stopped last, so that the final zeros arrive."""
    SETUP = auto()
    """Must succeed before the processes after it start."""
    EXTRA = auto()
    """The stack goes on without it. Stopped first."""


@dataclass(frozen=True)
class Process:
    """One node. `others` holds parameters for further nodes in the same process, by their name."""

    package: str
    executable: str
    role: Role
    parameters: Mapping[str, Any] = field(default_factory=dict)
    remappings: Mapping[str, str] = field(default_factory=dict)
    arguments: tuple[str, ...] = ()
    others: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @property
    def is_ours(self) -> bool:
        """Whether it is one of freefloat's nodes."""
        return self.package.startswith(("ff_", "cepheus_"))

    def write_parameters(self, folder: Path) -> Path:
        """Its parameters as a ROS parameter file."""
        nodes = {"/**": self.parameters} | {
            f"/**/{name}": each for name, each in self.others.items()
        }
        content = {
            node: {"ros__parameters": {name: _typed(value) for name, value in values.items()}}
            for node, values in nodes.items()
        }
        content["/**"]["ros__parameters"].setdefault("use_sim_time", False)
        path = folder / f"{self.executable}.yaml"
        path.write_text(yaml.dump(content, Dumper=_Dumper, allow_unicode=True), encoding="utf-8")
        return path


@dataclass(frozen=True)
class Stack:
    """Processes in the order of their start. `finish` runs once the task has succeeded.

    A simulation does not start if one of the topics `claimed` already has a publisher, unless that
    is among the nodes `expected`.
    """

    processes: list[Process]
    namespace: str
    local_only: bool
    finish: Callable[[], None] = lambda: None
    claimed: tuple[str, ...] = ()
    expected: tuple[str, ...] = ()

    @property
    def environment(self) -> dict[str, str]:
        """What the processes' environment must differ in."""
        changes = {name: os.environ.get(name, value) for name, value in SINGLE_THREADED.items()}
        return changes | transport.environment(self.local_only) | {"PYTHONUNBUFFERED": "1"}


class _Text(str):
    """Always quoted, as ROS and PyYAML disagree on which bare words are text."""


class _Dumper(yaml.SafeDumper):
    pass


_Dumper.add_representer(
    _Text, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, style='"')
)


def _typed(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [_typed(item) for item in value] or _Text("[]")
    return _Text(value) if isinstance(value, str) else value
