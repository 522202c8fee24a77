"""`load_robot`: presets, URDF and xacro files, and YAML files that add settings to them."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from ff_common.errors import FileError, FreefloatError, UnknownNameError
from ff_common.files import read_yaml
from ff_common.settings import Setting
from ff_dynamics.description.drive import Drive, read_drives
from ff_dynamics.description.inertial import Inertial
from ff_dynamics.description.robot import Robot
from ff_dynamics.description.urdf import read_urdf
from ff_dynamics.description.urdf_attributes import serialised
from ff_dynamics.description.urdf_repair import repair

logger = logging.getLogger(__name__)

PRESETS = {path.stem: path for path in sorted((Path(__file__).parent / "presets").glob("*.yaml"))}
SECTIONS = ("carrier", "controller", "experiment", "mocap", "sim", "thrusters")
_MAPPINGS = ("xacro_args", "drives", "intervals_95", *SECTIONS)
_KEYS = ("robot", "wheels", "tip", "planar", *_MAPPINGS)


def load_robot(
    source: str | Path = "cepheus", *, quiet: bool = False, grounded: bool = False
) -> Robot:
    """Load a robot, and mend what URDF files often get wrong.

    Args:
        source: A preset's name, a URDF or xacro file, or a YAML robot file that names one of those
            and adds drives and settings.
        quiet: Do not log repairs and doubts as warnings, nor guesses as information.
        grounded: The robot is bolted down and used only for its kinematics, so it may lack
            inertials.

    Returns:
        The robot.

    Raises:
        FreefloatError: If there is no such preset, or the file cannot be used; the message says
            why.
    """
    if not isinstance(source, str | Path):
        raise FreefloatError(f"A robot is loaded by a preset's name or a path, not {source!r}.")
    path, options = _resolve(locate(source), seen=())
    root = read_urdf(path, {name: str(value) for name, value in options["xacro_args"].items()})
    try:
        if grounded:
            for link in root.findall("link"):
                Inertial(1.0, np.zeros(3), 1e-3 * np.eye(3)).write(link)
        warnings = repair(root, path.parent)
        robot = Robot(
            serialised(root),
            wheels=options.get("wheels"),
            tip=options.get("tip"),
            planar=options.get("planar"),
            drives=_drives(dict(read_drives(root)), options["drives"]),
            sections={name: options[name] for name in SECTIONS if options[name]},
        )
    except FreefloatError as error:
        raise FileError(source, str(error)) from None
    if not quiet:
        for warning in warnings:
            logger.warning(warning)
        _log_guesses(robot, options)
    return robot


def locate(source: str | Path, folder: Path = Path()) -> Path:
    """The file behind a preset's name, or behind a path that may be relative to `folder`."""
    if str(source) in PRESETS:
        return PRESETS[str(source)]
    path = folder / Path(source).expanduser()
    if not path.suffix and not path.is_file():
        raise UnknownNameError("robot file or preset", source, PRESETS)
    return path


def _resolve(path: Path, seen: tuple[Path, ...]) -> tuple[Path, dict[str, Any]]:
    """The model file at the end of a chain of YAML files, and their merged options."""
    if path.suffix.lower() not in (".yaml", ".yml"):
        return path, {name: {} for name in _MAPPINGS}
    if path.resolve() in seen:
        raise FileError(path, "names itself as its robot.")
    content = read_yaml(path)
    try:
        _check(content)
        inner = locate(str(content.pop("robot")), path.parent)
    except FreefloatError as error:
        raise FileError(path, str(error)) from None
    model, options = _resolve(inner, (*seen, path.resolve()))
    for key, value in content.items():
        if key == "drives":  # Each file's changes apply in turn, key by key.
            options[key] = [*options[key], *(value or {}).items()]
        else:
            options[key] = options[key] | (value or {}) if key in _MAPPINGS else value
    return model, options


def _drives(drives: dict[str, Drive], changes: list[tuple[Any, Any]]) -> dict[str, Drive]:
    for name, values in changes:
        if str(name) not in drives:
            raise UnknownNameError("joint for drives named", name, drives, "This robot")
        if not isinstance(values, dict | None):
            raise FreefloatError(f"'drives.{name}' must hold 'name: value' lines.")
        drives[str(name)] = drives[str(name)].changed(values or {}, f"drives.{name}.")
    return drives


def _check(content: dict[str, Any]) -> None:
    for key, value in content.items():
        if key not in _KEYS:
            raise UnknownNameError("key", key, _KEYS)
        if key in _MAPPINGS and not isinstance(value, dict | None):
            raise FreefloatError(f"'{key}' must hold 'name: value' lines.")
    if "robot" not in content:
        raise FreefloatError("lacks 'robot:', which names a preset, a URDF or a xacro file.")
    if not isinstance(content.get("wheels", []), list):
        raise FreefloatError("'wheels' must be a list of joint names, such as [reaction_wheel].")
    for key, kind in (("planar", False), ("tip", "")):
        if key in content:
            content[key] = Setting(kind, key).parse(key, content[key])


def _log_guesses(robot: Robot, options: dict[str, Any]) -> None:
    guesses = {
        "wheels": f"[{', '.join(robot.wheel_names)}] (joints with 'wheel' in their name)",
        "tip": f"{robot.tip} (the end of the longest arm)",
        "planar": "true (all axes are parallel)" if robot.planar else "false (the axes differ)",
    }
    for key, guess in guesses.items():
        if key not in options:
            logger.info("Guessed %s: %s. A robot YAML file can override this.", key, guess)
