"""Which signal of a recording is which joint or pose coordinate: as told by `--map`, or by name."""

import logging
import re
from collections.abc import Iterable, Mapping

from ff_common.errors import FreefloatError, UnknownNameError
from ff_dynamics import Robot
from ff_identification.logs.units import split_unit

logger = logging.getLogger(__name__)

TIP_TOPIC = "mocap/tip_pose"
TIP_AXES = ("tip_x", "tip_y", "tip_z")
GYRO_AXES = ("wx", "wy", "wz")
_DRIVER_TOPIC = "robot_joint_states"
_POSE_PATTERNS = {
    **{axis: rf"(.*/)?((position|translation)/{axis})|{axis}0?|.*/{axis}0" for axis in "xyz"},
    **{f"q{axis}": rf"(.*/)?((orientation|rotation)/{axis}|q{axis})" for axis in "xyzw"},
    "yaw": r"(.*/)?(yaw|theta_?0?)",
}


def resolve(source: str, names: Iterable[str], topic: str = "") -> str:
    """The signal that a mapping means: by its full name, or else as a joint's name."""
    names = list(names)
    for spelling in (source, f"/{source}", source.replace(".", "/")):
        if spelling in names:
            return spelling
    found = _one(source, _matching(_joint_pattern(source), names), topic)
    if found is None:
        raise UnknownNameError("signal", source, names, "The log")
    return found


def find_joint(joint: str, robot: Robot, names: Iterable[str], topic: str = "") -> str | None:
    """The signal with a joint's position. The lab's `q1`, `q2` stand for the arm in order."""
    names = list(names)
    if found := _matching(_joint_pattern(joint), names):
        return _one(joint, found, topic)
    if joint in robot.arm_names:
        found = _matching(rf"(.*/)?q{robot.arm_names.index(joint) + 1}", names)
    elif len(robot.wheels) == 1:
        found = _matching(r"(.*[/_])?wheel(_angle|[_/]position)?", names)
    if found:
        logger.info("Guessed that %s is joint '%s'; --map can override this.", found[0], joint)
    return _one(joint, found, topic)


def find_pose_scalars(names: Iterable[str], known: set[str]) -> Mapping[str, str]:
    """The signals for whichever of x, y, z, qx, qy, qz, qw and yaw there are, bar the `known`."""
    names = [name for name in names if not re.search("angular_velocity|linear_acceleration", name)]
    found = {key: _matching(pattern, names) for key, pattern in _POSE_PATTERNS.items()}
    for axis in "xyz":
        found[axis] = found[axis] or _matching(rf".*(?<!orientation)(?<!rotation)/{axis}", names)
    if found["qw"] or "qw" in known:
        found["yaw"] = []
    found["yaw"].sort(key=lambda name: split_unit(name)[1])
    if len({split_unit(name)[0] for name in found["yaw"]}) == 1:
        del found["yaw"][1:]
    return {key: name for key in found if key not in known and (name := _one(key, found[key], ""))}


def find_gyro_scalars(names: Iterable[str], topic: str, known: set[str]) -> Mapping[str, str]:
    """The signals for whichever of wx, wy and wz there are, bar the `known`."""
    names, found = list(names), {}
    for key in (key for key in GYRO_AXES if key not in known):
        pattern = rf"(.*/)?((w|omega|gyro)[_ ]?|angular_velocity/){key[-1]}"
        if name := _one("gyro", _matching(pattern, names), topic):
            found[key] = name
    return found


def find_tip_scalars(names: Iterable[str], topic: str) -> Mapping[str, str]:
    """The columns for whichever of tip_x, tip_y and tip_z there are."""
    names, marker = list(names), re.escape(topic.strip("/") or TIP_TOPIC)
    patterns = {
        key: rf"tip[_ ]{key[-1]}|(.*/)?{marker}/.*(position|translation)/{key[-1]}"
        for key in TIP_AXES
    }
    return {
        key: name for key in TIP_AXES if (name := _one(key, _matching(patterns[key], names), ""))
    }


def is_tip(name: str, topic: str) -> bool:
    """Whether a topic or a column belongs to the tip's marker, which `topic` may name."""
    path = f"/{name.strip('/')}/"
    return f"/{TIP_TOPIC}/" in path or (bool(topic) and f"/{topic.strip('/')}/" in path)


def beside(source: str, ending: str, names: Iterable[str]) -> str | None:
    """The name with this ending in the innermost namespace that `source` lies in."""
    paths = {f"/{name.lstrip('/')}": name for name in names}
    namespace = f"/{source.lstrip('/')}"
    while namespace:
        namespace = namespace.rpartition("/")[0]
        if f"{namespace}/{ending}" in paths:
            return paths[f"{namespace}/{ending}"]
    return None


def find_torque(source: str, names: Iterable[str]) -> str | None:
    """The torque that is recorded with the position `source`."""
    stem = re.sub(r"[_/ ]position$", "", split_unit(source)[0], flags=re.IGNORECASE)
    words = re.sub(r"_|\\ ", "[_ ]", re.escape(stem))
    pattern = rf"(torque|effort)[_ ]{words}|{words}[_/ ](torque|effort)"
    return _one(f"torque_{stem}", _matching(pattern, list(names)), "")


def is_named_for(source: str, joint: str) -> bool:
    """Whether a signal bears a joint's name."""
    return bool(_matching(_joint_pattern(joint), [source]))


def choose_pose_topic(topics: Iterable[str], wanted: str) -> str:
    """The pose that is asked for by its name or that name's end, the only one, or `mocap/pose`."""
    topics = list(topics)
    if wanted:
        exact = [topic for topic in topics if topic.strip("/") == wanted.strip("/")]
        within = [topic for topic in topics if topic.strip("/").startswith(wanted.strip("/") + "/")]
        if not (found := _one("pose", exact or ending_in(topics, wanted) or within, "")):
            raise UnknownNameError("pose topic, frame or body", wanted, topics, "The log")
        return found
    standard = [topic for topic in topics if topic.endswith("mocap/pose")]
    return _one("pose", standard or topics, "") or ""


def is_frame(name: str) -> bool:
    """Whether a pose is that of a frame on `/tf`."""
    return "/tf/" in f"/{name}"


def ending_in(names: Iterable[str], last: str) -> list[str]:
    """The names whose last part, or parts, are these."""
    return [name for name in names if f"/{name}".endswith(f"/{last.strip('/')}")]


def _joint_pattern(joint: str) -> str:
    words = re.escape(joint).replace("_", "[_ ]")
    return rf"(.*/)?(read_)?{words}([_/ ]position)?(/data)?"


def _matching(pattern: str, names: list[str]) -> list[str]:
    return [
        name
        for name in names
        if re.fullmatch(pattern, name, re.IGNORECASE)
        or re.fullmatch(pattern, split_unit(name)[0], re.IGNORECASE)
    ]


def _one(what: str, candidates: list[str], topic: str) -> str | None:
    """The only candidate. A driver's own topic goes before ros2_control's restamped copy."""
    if topic:
        candidates = [
            name for name in candidates if name.strip("/").startswith(f"{topic.strip('/')}/")
        ]
    candidates = [name for name in candidates if f"{_DRIVER_TOPIC}/" in name] or candidates
    if len(candidates) > 1:
        choice = "joint_states=TOPIC" if candidates[0].endswith("/position") else f"{what}=SOURCE"
        raise FreefloatError(
            f"has several candidates for '{what}': {', '.join(candidates)}. "
            f"Choose with --map {choice}."
        )
    return next(iter(candidates), None)
