"""What the page may ask for, and when. Each request blocks its own thread until it is done."""

import itertools
import math
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cepheus_bringup.console.step_trial import Step, run_step
from cepheus_bringup.console.traces import brief
from cepheus_bringup.console.watch import STALE, Watch
from ff_common.arrays import Array, as_vector
from ff_common.errors import FreefloatError
from ff_common.settings import Setting

if TYPE_CHECKING:
    from cepheus_bringup.client.client import Client

Request = dict[str, Any]

_ALWAYS = ("stop", "off")
_STOP_CAUSE = "Stop was pressed in the console."
_OLDEST = 3 * STALE  # s from the frame that a user saw, to the request
_STEPS_KEPT = 3
_CURVE_POINTS = 400
_STEP = {
    "size": Setting(0.0, "[° or mm]", -1000, 1000),
    "ramp": Setting(0.0, "[s]", 0.01, 30),
    "duration": Setting(0.0, "[s]", 0.5, 60),
}


class Desk:
    """The page greys out what is not allowed, but it is refused here.

    Attributes:
        client: None until the controller has been found.
        steps: The latest step responses, newest first, as the page shows them.
    """

    def __init__(
        self,
        watch: Watch,
        send_step: Callable[[Array, Array], None],
        send_stop: Callable[[str], None],
    ) -> None:
        self._watch, self._send_step, self._send_stop = watch, send_step, send_stop
        self.client: Client | None = None
        self.steps: list[dict[str, Any]] = []
        self._stepping = threading.Lock()
        self._actions: dict[str, Callable[[Client, Request], str]] = {
            "stop": self._stop,
            "off": partial(self._enable, False),
            "enable": partial(self._enable, True),
            "go": self._go,
            "hold": self._hold,
            "spin": self._spin,
            "set": self._set,
            "step": self._step,
            "save": self._save,
        }

    def do(self, request: Request) -> str:
        """Returns what came of it, in a few words.

        Raises:
            FreefloatError: With the reason, if it is refused or fails.
        """
        if request["do"] not in _ALWAYS:
            self._check(request)
        elif self.client is None:  # It may find the controller seconds after the page shows it.
            self._send_stop(_STOP_CAUSE)
            raise FreefloatError("A stop was sent, but the console cannot confirm it.")
        if self.client is None:
            raise FreefloatError("The console has not reached a controller.")
        return self._actions[request["do"]](self.client, request)

    def goal_with(self, values: list[float | None]) -> Array:
        """The present goal in the law's coordinates, with those that the page gives in theirs."""
        watch = self._watch
        goal, axes = watch.vector("tip_goal" if watch.cartesian else "joint_goal"), watch.axes
        if goal is None:
            raise FreefloatError(
                f"The controller is not running. {watch.status.get('message', '')}"
            )
        given = as_vector([value or 0.0 for value in values], len(axes), "The goal")
        keep = [value is None for value in values]
        return np.where(keep, goal[: len(axes)], given / [axis.scale for axis in axes])

    def _check(self, request: Request) -> None:
        watch, action = self._watch, request["do"]
        if not 0 <= time.monotonic() - request["seen"] < _OLDEST:
            raise FreefloatError("That came too late to be safe, and was dropped. Try again.")
        if watch.stale:
            raise FreefloatError(watch.stale)
        if action in ("enable", "save"):
            return
        if watch.director:
            raise FreefloatError(f"Locked while `{watch.director}` directs the robot.")
        if watch.on_rig and not request.get("unlocked"):
            raise FreefloatError("Locked on the rig, until you unlock it.")
        if action in ("go", "step") and request["cartesian"] != watch.cartesian:
            raise FreefloatError("The law has changed to one of another kind.")

    def _stop(self, client: "Client", _: Request) -> str:
        client.stop(_STOP_CAUSE)
        return ""

    def _enable(self, on: bool, client: "Client", _: Request) -> str:
        client.enable(on)
        return ""

    def _go(self, client: "Client", request: Request) -> str:
        move_to = client.move_tip if request["cartesian"] else client.move_joints
        move = move_to(self.goal_with(request["values"]))
        move.wait()
        return f"Arrived, within {move.remaining}."

    def _hold(self, client: "Client", _: Request) -> str:
        client.hold()
        return "Holding."

    def _spin(self, client: "Client", request: Request) -> str:
        client.spin_wheels(request["values"]).wait()
        return "The wheels are at speed."

    def _set(self, client: "Client", request: Request) -> str:
        client.set(**{request["name"]: request["value"]})
        return ""

    def _save(self, client: "Client", _: Request) -> str:
        names = (f"tuned{f'-{number}' * (number > 1)}.yaml" for number in itertools.count(1))
        path = next(path for path in map(Path, names) if not path.exists()).resolve()
        client.save(path)
        return f"Saved as {path}. Give it to --robot."

    def _step(self, client: "Client", request: Request) -> str:
        watch, index = self._watch, request["axis"]
        axis = watch.axes[index]
        size, ramp, duration = (each.parse(name, request[name]) for name, each in _STEP.items())
        if not size:
            raise FreefloatError("A step needs a size.")
        if not self._stepping.acquire(blocking=False):
            raise FreefloatError("Another step is under way.")
        try:
            step = Step(index, size / axis.scale, ramp, duration)
            record, figures = run_step(watch, step, self._send_step)
        finally:
            self._stepping.release()
        since = record.time - figures.start
        shown = np.flatnonzero((since > -0.1) & (since < ramp + duration))
        shown = shown[:: math.ceil(len(shown) / _CURVE_POINTS)]
        curves = np.column_stack([record.reference[shown, index], record.actual[shown, index]])
        curves = (curves - record.reference[0, index]) / step.size
        entry = figures._asdict() | {
            "number": self.steps[0]["number"] + 1 if self.steps else 1,
            "axis": axis.name,
            "unit": axis.unit,
            "size": size,
            "law": watch.status["law"],
            "gains": _gains(client, watch),
            "steady_error": figures.steady_error * axis.scale,
            "largest_error": figures.largest_error * axis.scale,
            "peak_torque": float(np.abs(record.torque[:, watch.robot.arm]).max()),
            "rows": [brief(row) for row in np.column_stack([since[shown], curves])],
        }
        self.steps = [entry, *self.steps[: _STEPS_KEPT - 1]]
        return ""


def _gains(client: "Client", watch: Watch) -> str:
    values = {name: each.value for name, each in client.parameters().items()}
    kp, kd = (" ".join(f"{gain:g}" for gain in values[name]) for name in ("kp", "kd"))
    stiffness = f"kp {kp}" if kp else f"ω {watch.status.get('natural_frequency')}"
    return f"{stiffness}, " + (f"kd {kd}" if kd else f"ζ {values['damping_ratio']:g}")
