"""What the console knows of the robot, and how old that is."""

import math
import time
from collections import deque
from queue import SimpleQueue

import numpy as np

from cepheus_bringup.console.traces import Traces
from cepheus_bringup.console.tracking import Axis, Tracking, axes_of, state_of, tracking_of
from ff_common.arrays import Array
from ff_controllers.laws import LAWS
from ff_controllers.telemetry import Telemetry
from ff_dynamics import Robot, State, Tip

STALE = 1.0  # s
_TRAIL = 300  # points


class Watch:
    """One thread feeds it. Others only read, and attributes are replaced whole.

    Attributes:
        status: The diagnostics of the controller or, where the rig runs without, the `hil` node's.
        state, tip: The newest; None before the first sample.
        trail: Where the tip has been.
        director: The task that moves the robot, or "".
        on_rig: Whether a HIL rig's carrier may follow the robot.
        changes: How often the controller's parameters may have changed.
        taps: Each gets all samples, for as long as it is in this list.
    """

    def __init__(self, robot: Robot) -> None:
        self.robot, self.traces = robot, Traces()
        self.status: dict[str, str] = {}
        self.state: State | None = None
        self.tip: Array | None = None
        self.trail: deque[Array] = deque(maxlen=_TRAIL)
        self.director, self.on_rig, self.changes = "", False, 0
        self.taps: list[SimpleQueue[Tracking]] = []
        self._status_at = self._sample_at = -math.inf
        self._misfit = False
        self._newest: Telemetry | None = None

    @property
    def has_controller(self) -> bool:
        """Whether one has ever been heard."""
        return "law" in self.status

    @property
    def mode(self) -> str:
        """The last that was heard."""
        return self.status.get("state", "waiting")

    @property
    def cartesian(self) -> bool:
        """Whether the law follows the tip."""
        law = LAWS.get(self.status.get("law", ""))
        return bool(law and law.cartesian)

    @property
    def axes(self) -> list[Axis]:
        """The law's coordinates."""
        return axes_of(self.robot, self.cartesian)

    @property
    def stale(self) -> str:
        """Why what is known may no longer be so, or ""."""
        now = time.monotonic()
        if not self.status:
            return "No controller has been heard yet."
        if now - self._status_at > STALE:
            who = "controller" if self.has_controller else "rig"
            return f"The {who} has been silent for {now - self._status_at:.0f} s."
        if self._misfit:
            return f"The controller runs another robot than '{self.robot.name}'."
        if self.state is None:
            return "No joint state has come yet."
        if now - self._sample_at > STALE:
            return f"The newest joint state is {now - self._sample_at:.0f} s old."
        return ""

    def vector(self, name: str) -> Array | None:
        """One of the diagnostics' lists of numbers, such as "joint_goal"."""
        text = None if self._misfit else self.status.get(name)
        return None if text is None else np.array(text.split(), float)

    def hear(self, status: dict[str, str]) -> None:
        """Take diagnostics. After a silence they may be those of a new controller."""
        was_cartesian, now = self.cartesian, time.monotonic()
        self.changes += now - self._status_at > STALE
        self.status, self._status_at = status, now
        if self.cartesian != was_cartesian:
            self.traces.clear()

    def add(self, rows: Array, late: float = 0.0) -> None:
        """Take rows of telemetry, which have waited for `late` [s] in a queue."""
        robot = self.robot
        self._misfit = rows.shape[1] != sum(Telemetry.widths(robot))
        if self._misfit or not len(rows):
            return
        samples = Telemetry.of(rows, robot)
        tracking = tracking_of(samples, robot, self.cartesian)
        self._newest, self._sample_at = samples, time.monotonic() - late
        error = (tracking.reference - tracking.actual) * [axis.scale for axis in self.axes]
        momentum = tracking.momentum[:, 2 * robot.planar :]
        self.traces.add(tracking.time, np.hstack([error, tracking.torque, momentum]))
        for tap in self.taps.copy():
            tap.put(tracking)

    def locate(self) -> None:
        """Bring `state`, `tip` and `trail` up to the newest sample."""
        if self._newest:
            state, self._newest = state_of(self._newest, self.robot, -1), None
            self.tip, self.state = (tip := Tip(state).position), state
            if not self.trail or np.linalg.norm(tip - self.trail[-1]) > self.robot.reach / 200:
                self.trail.append(tip)
