"""The map between a robot's joints and a driver that has one scalar topic per signal."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ff_common.arrays import Array, as_vector
from ff_common.errors import FileError, UnknownNameError
from ff_common.files import read_yaml
from ff_common.settings import Setting, setting, updated
from ff_dynamics import FreefloatError, Robot
from ff_dynamics.description.thrusters import PAIRS
from ff_dynamics.motion.torque_gate import gated

DRIVERS = {
    path.stem.removeprefix("driver_"): path
    for path in sorted((Path(__file__).parents[1] / "config").glob("driver_*.yaml"))
}
_KEYS = ("joints", "transmission", "command_timeout", "thrusters")
_TIMEOUT = Setting(0.1, "Zero torque after this long without a command [s]", 0.01, 1.0)


@dataclass(frozen=True)
class Channel:
    """One motor and its encoder."""

    position: str = setting("", "Topic of the encoder's angle [rad]")
    velocity: str = setting("", "Topic of its rate [rad/s], if there is one")
    effort: str = setting("", "Topic of the motor's torque [N m]")
    sign: int = setting(1, "−1 if encoder and motor count against the URDF's axis", -1, 1)
    offset: float = setting(0.0, "What the encoder reads with all joints at zero [rad]")
    zero_effort: float = setting(0.0, "Sent in place of exactly 0.0 [N m]", -1e-3, 1e-3)
    effort_limit: float = setting(0.0, "The most that is sent [N m]; 0 for its joint's limit", 0)

    def __post_init__(self) -> None:
        if not (self.position and self.effort and self.sign):
            raise FreefloatError(
                "Each joint needs a position and an effort topic, and a sign of ±1."
            )


@dataclass(frozen=True)
class DriverMap:
    """readings = offsets + coupling · q, so by virtual work the motors get coupling⁻ᵀ τ."""

    channels: tuple[Channel, ...]
    inverse_coupling: Array
    command_timeout: float
    thrusters: tuple[str, ...]
    robot: Robot

    @classmethod
    def read(cls, path: Path, robot: Robot) -> "DriverMap":
        """The map in a YAML file, with the channels in the robot's joint order."""
        content = read_yaml(path)
        try:
            return cls._checked(content, robot)
        except FreefloatError as error:
            raise FileError(path, str(error)) from None

    def positions(self, readings: Array) -> Array:
        """Joint positions from the encoders' angles."""
        return self.inverse_coupling @ (readings - [channel.offset for channel in self.channels])

    def rates(self, readings: Array) -> Array:
        """Joint rates from the encoders'. A joint that depends on a NaN is NaN; others are not."""
        return np.where(self.inverse_coupling != 0, self.inverse_coupling * readings, 0.0).sum(
            axis=1
        )

    def efforts(self, torque: Array) -> Array:
        """What to send to the motors for these joint torques, within the limits of both.

        Raises:
            Fault: If a torque is not finite.
        """
        joints, arm = self.robot.effort_limit, self.robot.arm
        motors = np.array([channel.effort_limit for channel in self.channels])
        efforts = gated(torque, joints, arm) @ self.inverse_coupling
        efforts = gated(efforts, np.where(motors > 0, motors, joints), arm)
        return np.where(efforts == 0, [channel.zero_effort for channel in self.channels], efforts)

    @classmethod
    def _checked(cls, content: dict[str, Any], robot: Robot) -> "DriverMap":
        for key in content:
            if key not in _KEYS:
                raise UnknownNameError("key", key, _KEYS)
        joints, count = content.get("joints"), len(robot.joints)
        if not isinstance(joints, dict) or not all(
            isinstance(each, dict) for each in joints.values()
        ):
            raise FreefloatError("'joints' must give each joint's topics under its name.")
        order = [robot.joint_index(name) for name in joints]
        if missing := [name for name in robot.joint_names if name not in joints]:
            raise FreefloatError(f"'joints' lacks {', '.join(missing)}.")
        channels = tuple(
            updated(
                Channel("-", "", "-"), {"position": "", "effort": ""} | joints[name], f"{name}."
            )
            for name in robot.joint_names
        )
        rows = content.get("transmission", np.eye(count).tolist())
        if not isinstance(rows, list) or len(rows) != count:
            raise FreefloatError(f"'transmission' needs {count} rows, one for each joint.")
        transmission = np.empty((count, count))
        transmission[np.ix_(order, order)] = [
            as_vector(row, count, "A transmission row") for row in rows
        ]
        if np.linalg.cond(transmission) > 1e6:
            raise FreefloatError("'transmission' is singular: the encoders do not fix the joints.")
        signs = np.array([[channel.sign] for channel in channels])
        thrusters = content.get("thrusters") or []
        if not isinstance(thrusters, list) or len(thrusters) not in (0, PAIRS):
            raise FreefloatError(f"'thrusters' must list {PAIRS} topics, one for each pair.")
        timeout = _TIMEOUT.parse(
            "command_timeout", content.get("command_timeout", _TIMEOUT.default)
        )
        inverse = np.linalg.inv(signs * transmission)
        return cls(channels, inverse, timeout, tuple(map(str, thrusters)), robot)


def locate_driver(source: str) -> Path:
    """The file behind a driver preset's name, or behind a path."""
    path = DRIVERS.get(source, Path(source).expanduser())
    if not path.suffix and not path.is_file():
        raise UnknownNameError("driver file or preset", source, DRIVERS)
    return path
