"""A robot file that holds a running controller's settings."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from ff_common.errors import FileError
from ff_common.files import FORMAT_VERSION, read_yaml
from ff_common.settings import describe
from ff_controllers.settings import ControllerSettings
from ff_dynamics.description.loading import PRESETS, load_robot, locate

_SUFFIXES = (".yaml", ".yml")
_OF_THE_STACK = ("start_enabled",)


def save_tuned(path: Path, values: Mapping[str, Any], overwrite: bool) -> dict[str, Any]:
    """Write what differs from the defaults or from the robot's own file, and return that.

    `values` are the controller's parameters. The new file names the one in `values["robot"]`. If
    it replaces that very file, it keeps all its other keys.
    """
    if path.suffix.lower() not in _SUFFIXES:
        raise FileError(path, "must end in .yaml, or --robot would take it for a URDF.")
    if os.path.lexists(path) and not overwrite:
        raise FileError(path, "exists already. Choose another name, or add --force.")
    source, target = str(values["robot"]), path.resolve()
    own = load_robot(source, quiet=True).settings("controller", ControllerSettings())
    tuned = {
        name: list(values[name]) if isinstance(spec.default, tuple) else values[name]
        for name, spec in describe(own).items()
        if name not in _OF_THE_STACK and not values[name] == spec.default == getattr(own, name)
    }
    chain = _files_behind(source)
    if target in chain[1:] or target in PRESETS.values():
        raise FileError(path, "is a file that the running robot builds on. Choose another name.")
    content: dict[str, Any] = {"robot": _seen_from(target, source)}
    content = read_yaml(target) if target == chain[0] else content
    kept = {k: v for k, v in (content.get("controller") or {}).items() if k in _OF_THE_STACK}
    content = {"format_version": FORMAT_VERSION} | content | {"controller": kept | tuned}
    try:
        _write(target, yaml.dump(content, Dumper=_Dumper, sort_keys=False, allow_unicode=True))
    except OSError as error:
        raise FileError(path, f"cannot be written: {error.strerror}.") from None
    return tuned


class _Dumper(yaml.SafeDumper):
    def represent_sequence(self, tag: str, sequence: Any, flow_style: Any = None) -> Any:
        return super().represent_sequence(tag, sequence, flow_style=True)


def _files_behind(source: str) -> list[Path]:
    chain = [locate(source)]
    while chain[-1].suffix.lower() in _SUFFIXES:
        chain.append(locate(str(read_yaml(chain[-1])["robot"]), chain[-1].parent))
    return [each.resolve() for each in chain]


def _seen_from(file: Path, source: str) -> str:
    """Relative where the two share a folder, so that they can be moved together."""
    if source in PRESETS:
        return source
    robot = locate(source).resolve()
    apart = os.path.commonpath([robot, file]) == robot.anchor
    return str(robot) if apart else os.path.relpath(robot, file.parent)


def _write(path: Path, text: str) -> None:
    """A full disk leaves the old file whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder, path.name)
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
