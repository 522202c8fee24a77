"""The robot that a bag of ours carries as its first message: model, drives and settings."""

import json
from collections.abc import Iterable
from contextlib import closing
from dataclasses import asdict
from itertools import islice
from pathlib import Path

from ff_common.errors import FileError, FreefloatError
from ff_common.files import FORMAT_VERSION
from ff_dynamics import Drive, Robot
from ff_identification.logs import bags
from ff_identification.logs.storage import read_storage

TOPIC, KIND = "/freefloat/robot", "std_msgs/msg/String"
_HEAD = 20  # messages of each file in which to look


def robot_message(robot: Robot) -> bytes:
    """The serialised message for `TOPIC`."""
    content = {
        "format_version": FORMAT_VERSION,
        "urdf": robot.urdf,
        "wheels": robot.wheel_names,
        "tip": robot.tip,
        "planar": robot.planar,
        "locked": robot.locked_names,
        "drives": dict(zip(robot.joint_names, map(asdict, robot.drives), strict=True)),
        "sections": robot.sections,
    }
    store = bags.typestore()
    return bytes(store.serialize_cdr(store.types[KIND](json.dumps(content, default=str)), KIND))


def carried_robot(paths: Iterable[str | Path]) -> tuple[Robot, Path] | None:
    """The robot that these logs carry, and one that carries it; None if none does."""
    found = {text: path for path in map(Path, paths) if path.exists() and (text := _text(path))}
    if len(found) > 1:
        names = " and ".join(map(str, found.values()))
        raise FreefloatError(f"{names} carry different robots. Choose one with --robot.")
    for text, path in found.items():
        try:
            content = json.loads(text)
            if content["format_version"] != FORMAT_VERSION:
                raise FreefloatError(f"it has format_version {content['format_version']}")
            drives = {name: Drive(**values) for name, values in content["drives"].items()}
            options = {k: content[k] for k in ("wheels", "tip", "planar", "locked", "sections")}
            return Robot(content["urdf"], drives=drives, **options), path
        except (FreefloatError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise FileError(
                path, f"carries a robot that cannot be read ({error}). Give one with --robot."
            ) from None
    return None


def _text(path: Path) -> str:
    for file in bags.ros2_files(path):
        with closing(read_storage(file)) as messages:
            for message in islice(messages, _HEAD):
                if message and (message.topic, message.kind) == (TOPIC, KIND):
                    return str(getattr(bags.decoded(message.plain()), "data", "damaged"))
    return ""
