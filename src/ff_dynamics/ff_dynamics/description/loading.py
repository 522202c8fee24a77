"""`load_robot`: presets, URDF and xacro files, and YAML files that add settings to them."""

import logging
import xml.etree.ElementTree as ET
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
from ff_dynamics.description.urdf_repair import exact_right_angles, repair
from ff_dynamics.description.world_joints import Mounting, drop_world

logger = logging.getLogger(__name__)

PRESETS = {path.stem: path for path in sorted((Path(__file__).parent / "presets").glob("*.yaml"))}
SECTIONS = ("carrier", "controller", "experiment", "mocap", "sim", "thrusters")
_MAPPINGS = ("xacro_args", "drives", "intervals_95", *SECTIONS)
_KEYS = ("robot", "wheels", "tip", "planar", "locked", *_MAPPINGS)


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
        mounting = drop_world(root, grounded)
        if mounting.normal_in_base is not None:
            options.setdefault("planar", True)
        if grounded:
            for link in root.findall("link"):
                Inertial(1.0, np.zeros(3), 1e-3 * np.eye(3)).write(link)
        robot, warnings = _mended(root, path.parent, options)
        _check_plane(robot, mounting)
    except FreefloatError as error:
        raise FileError(source, str(error)) from None
    if not quiet:
        for warning in filter(None, [mounting.warning, *warnings]):
            logger.warning(warning)
        _log_guesses(robot, options)
    return robot


def _mended(root: ET.Element, folder: Path, options: dict[str, Any]) -> tuple[Robot, list[str]]:
    """The robot after its repairs, and the warnings."""
    warnings = repair(root, folder)

    def built() -> Robot:
        return Robot(
            serialised(root),
            drives=_drives(dict(read_drives(root)), options["drives"]),
            sections={name: options[name] for name in SECTIONS if options[name]},
            **{key: options.get(key) for key in ("wheels", "tip", "planar", "locked")},
        )

    robot = built()
    if (rounded := exact_right_angles(root)) and (exact := built()).axes_are_parallel:
        warnings.append(f"The rounded right angles of {', '.join(rounded)} are taken as exact.")
        return exact, warnings
    return robot, warnings


def _check_plane(robot: Robot, mounting: Mounting) -> None:
    normal = mounting.normal_in_base
    if robot.planar and normal is not None and abs(robot.level[2] @ normal) < 0.999:
        raise FreefloatError(
            "Its joints to the world give the base another plane than its own axes, or its z, do. "
            "Correct their axes, or set `planar: false` in a robot file."
        )


def locate(source: str | Path, folder: Path = Path()) -> Path:
    """The file behind a preset's name, or behind a path that may be relative to `folder`."""
    if str(source) in PRESETS:
        return PRESETS[str(source)]
    path = folder / Path(source).expanduser()
    if not path.suffix and not path.is_file():
        raise UnknownNameError("robot file or preset", source, PRESETS)
    return path


def model_file(source: str | Path) -> Path:
    """The URDF or xacro file that a preset or a robot file leads to."""
    return _resolve(locate(source), seen=())[0]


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
    for key, example in (("wheels", "reaction_wheel"), ("locked", "left_finger")):
        if not isinstance(content.get(key, []), list):
            raise FreefloatError(f"'{key}' must be a list of joint names, such as [{example}].")
    for key, kind in (("planar", False), ("tip", "")):
        if key in content:
            content[key] = Setting(kind, key).parse(key, content[key])


def _log_guesses(robot: Robot, options: dict[str, Any]) -> None:
    guesses = {
        "wheels": f"[{', '.join(robot.wheel_names)}] (joints with 'wheel' in their name)",
        "tip": f"{robot.tip} (the end of the longest arm)",
        "planar": "true (all axes are parallel)" if robot.planar else "false (the axes differ)",
    }
    if robot.locked_names:
        guesses["locked"] = f"[{', '.join(robot.locked_names)}] (a gripper's joints, held still)"
    for key, guess in guesses.items():
        if key not in options:
            logger.info("Guessed %s: %s. A robot YAML file can override this.", key, guess)
