"""Groups of settings as command-line flags. The flag `--some-name` is the setting `some_name`."""

import argparse
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ff_common.result_folder import choose_folder
from ff_common.settings import describe, setting, updated
from ff_dynamics import Robot, load_robot

T = TypeVar("T")


@dataclass(frozen=True)
class Common:
    """What nearly every command takes."""

    robot: str = setting("cepheus", "A preset, a URDF or xacro file, or a robot YAML file")
    out: str = setting("", "Folder for the results; empty for a new one under results/")


def add_flags(parser: argparse.ArgumentParser, *groups: type) -> None:
    """One flag for each setting. Flags that are not given do not appear in the parsed arguments."""
    for group in groups:
        for name, spec in describe(group).items():
            text = spec.description + (f": {', '.join(spec.choices)}" if spec.choices else "")
            text += f" (default: {spec.default})" if spec.default else ""
            shape: dict[str, Any] = {"metavar": name.split("_")[-1].upper()}
            if isinstance(spec.default, bool):
                shape = {"action": argparse.BooleanOptionalAction if spec.default else "store_true"}
            elif isinstance(spec.default, tuple):
                shape = {"nargs": "+", "metavar": "X", "action": _Joined}
            elif isinstance(spec.default, int | float):
                shape = {"metavar": "X"}
            flag = "--" + name.replace("_", "-")
            parser.add_argument(
                flag, help=text.replace("%", "%%"), default=argparse.SUPPRESS, **shape
            )


def given(group: Any, values: Mapping[str, Any]) -> dict[str, Any]:
    """The values that belong to a group, parsed."""
    known = describe(group)
    return {name: known[name].parse(name, value) for name, value in values.items() if name in known}


def chosen(defaults: T, values: Mapping[str, Any]) -> T:
    """`defaults`, changed by the values that belong to it."""
    return updated(defaults, given(defaults, values))


def robot_and_folder(arguments: argparse.Namespace, command: str) -> tuple[Robot, Path]:
    """What `--robot` names, and the free folder for the command's results."""
    common = chosen(Common(), vars(arguments))
    robot = load_robot(common.robot)
    return robot, choose_folder(common.out, command, robot)


class _Joined(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        setattr(namespace, self.dest, " ".join(values))
