"""The controller's diagnostics, as numbers."""

import json
import math
import time
from collections.abc import Mapping

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FreefloatError

_STALE = 1.0  # s


class SeveralRobotsError(FreefloatError):
    """More than one controller runs, and none was named."""

    def __init__(self, namespaces: list[str]) -> None:
        super().__init__(
            f"Several robots are running: {', '.join(namespaces)}. Which one? "
            f"Name its namespace, as in --namespace {namespaces[-1]}."
        )
        self.namespaces = namespaces


class Status:
    """One report of a running controller. It sends five a second.

    Whatever it does not know yet, or its law has no use for, is None.

    Args:
        values: Its diagnostics, with their text under "message".
        level: 0 for well, 1 for a warning, 2 for a fault.

    Attributes:
        mode: "off", "waiting", "probing", "running", "stopping" or "fault".
        law: The control law's name.
        fault: Why it is stopping or in fault, or "".
        paused: Why the torque is zero for a moment, or "".
        message: One line for a person, with any warnings.
        time: The newest joint state's stamp [s].
        arm_names, wheel_names: The joints, in the order of all vectors.
        positions, joint_goal: The arm's measured positions, and their goal [rad], shape (a,).
        wheel_rates: Measured, relative to the base [rad/s].
        tip, tip_goal: x, y, z [m], qx, qy, qz, qw in the world, shape (7,).
        attitude: From base to world, as x, y, z, w.
        momentum, mass_centre: As estimated, in the world [N m s, m], shape (3,).
        joint_state_age, mocap_age: How old the newest of each was at this report [s].
        loop_rate: [Hz].
        compute_time_median, compute_time_max: Of the last 200 torques [s].

    Raises:
        FreefloatError: If the values are not those of this release's controller.
    """

    def __init__(self, values: Mapping[str, str], level: int = 0) -> None:
        self.values, self.level, self._received = dict(values), level, time.monotonic()
        try:
            self.mode, self.law, self.fault = values["state"], values["law"], values["fault"]
            self.paused, self.message = values["paused"], values["message"]
            self.arm_names = tuple(json.loads(values["arm_joints"]))
            self.wheel_names = tuple(json.loads(values["wheel_joints"]))
        except (KeyError, ValueError):
            raise FreefloatError("The controller is of another release than this client.") from None
        self.time, self.loop_rate = self._number("time"), self._number("loop_rate")
        self.positions, self.joint_goal = self._vector("arm_positions"), self._vector("joint_goal")
        self.tip, self.tip_goal = self._vector("tip"), self._vector("tip_goal")
        self.wheel_rates, self.attitude = self._vector("wheel_rates"), self._vector("attitude")
        self.momentum, self.mass_centre = self._vector("momentum"), self._vector("mass_centre")
        self.joint_state_age = None if self.time is None else self._number("joint_state_age")
        self.mocap_age = self._number("mocap_age")
        self.compute_time_median = self._number("compute_time_median")
        self.compute_time_max = self._number("compute_time_max")

    def __repr__(self) -> str:
        return f"<Status: {self.law}, {self.mode}{f': {self.fault}' * bool(self.fault)}>"

    @property
    def age(self) -> float:
        """How long ago this report came [s]. It grows past 0.2 if the controller is gone."""
        return time.monotonic() - self._received

    def _number(self, name: str) -> float | None:
        number = float(self.values.get(name, "nan"))
        return number if math.isfinite(number) else None

    def _vector(self, name: str) -> Array | None:
        return np.array(self.values[name].split(), float) if name in self.values else None


def why_not_running(status: Status) -> str:
    """A sentence for any other mode."""
    if status.fault:
        doing = "is stopping" if status.mode == "stopping" else "is in fault"
        return f"The controller {doing}: {status.fault} `cepheus enable` clears that."
    if status.mode == "off":
        return "The controller is off. `cepheus enable` starts it."
    if status.mode == "waiting" and (status.joint_state_age or 0.0) > _STALE:
        return f"The controller waits for joint_states, silent for {status.joint_state_age:.0f} s."
    return f"The controller is not running yet. {status.message}"
