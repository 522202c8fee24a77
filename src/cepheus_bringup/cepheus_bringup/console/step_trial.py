"""One step of the running robot: command it, record it, and judge whether it was left alone."""

import math
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import NamedTuple, Self

import numpy as np

from cepheus_bringup.console.step_response import StepFigures, step_figures
from cepheus_bringup.console.tracking import Tracking, joined
from cepheus_bringup.console.watch import Watch
from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_controllers.torque_loop import BLEND_TIME

Send = Callable[[Array, Array], None]
"""Publishes a trajectory from rest to rest: its times [s], and its points in the law's space."""

_LEAD_IN = 0.1  # s
_PATIENCE = 10.0  # s of wall time without a sample
_UNANSWERED = 2.0  # s of the robot's time
_TRIES = 4  # looks for a reference at rest
_SAME = 1e-7  # rad or m
_PUSH = 0.02  # rad/s of base rate
_DRAG = 0.02  # of the momentum, each second


class Step(NamedTuple):
    """Of one of the law's coordinates by `size` [rad or m] within `ramp` [s], then `duration`."""

    axis: int
    size: float
    ramp: float
    duration: float


def run_step(watch: Watch, step: Step, send: Send) -> tuple[Tracking, StepFigures]:
    """Blocks until the record is whole.

    Raises:
        FreefloatError: If the controller refuses the step, or anything else happens meanwhile.
    """
    with _Recorder(watch) as recorder:
        rest = recorder.find_rest()
        start = rest.reference[-1]
        goal = start + step.size * np.eye(len(start))[step.axis]
        send(np.array([_LEAD_IN, _LEAD_IN + step.ramp]), np.array([start, goal]))
        overdue = rest.time[-1] + step.ramp + _UNANSWERED
        arrival = recorder.go_on_until(
            lambda last: np.abs(last.reference[-1] - goal).max() < _SAME or last.time[-1] > overdue
        ).time[-1]
        record = recorder.go_on_until(lambda last: last.time[-1] > arrival + step.duration)
    others = np.delete(record.reference - start, step.axis, axis=1)
    if np.abs(record.reference[-1] - goal).max() > _SAME or (np.abs(others) > _SAME).any():
        raise FreefloatError("Another goal came meanwhile, or this one was not taken.")
    _check_not_pushed(watch, record)
    columns = (each[:, step.axis] for each in (record.reference, record.actual))
    return record, step_figures(record.time, *columns)


class _Recorder:
    def __init__(self, watch: Watch) -> None:
        self._watch, self._cartesian = watch, watch.cartesian
        self._tap: SimpleQueue[Tracking] = SimpleQueue()
        self._parts: list[Tracking] = []
        self._status, self._changes = watch.status, watch.changes

    def __enter__(self) -> Self:
        self._watch.taps.append(self._tap)
        return self

    def __exit__(self, *_: object) -> None:
        self._watch.taps.remove(self._tap)

    def find_rest(self) -> Tracking:
        """Begin with a still reference, for as long as a change of gains takes to fade in."""
        for _ in range(_TRIES):
            self._parts, self._status, self._changes = [], self._watch.status, self._watch.changes
            while self._take().time[-1] < self._parts[0].time[0] + BLEND_TIME:
                pass
            rest = joined(self._parts)
            if np.ptp(rest.reference, axis=0).max() < _SAME and not self._disturbance():
                return rest
        raise FreefloatError(self._disturbance() or "The arm is still on its way to a goal.")

    def go_on_until(self, is_enough: Callable[[Tracking], bool]) -> Tracking:
        """The whole record, once its newest part is enough."""
        while not is_enough(self._parts[-1]):
            self._take()
            if disturbance := self._disturbance():
                raise FreefloatError(disturbance)
        return joined(self._parts)

    def _take(self) -> Tracking:
        try:
            part = self._tap.get(timeout=_PATIENCE)
        except Empty:
            raise FreefloatError("The controller's samples have stopped.") from None
        if self._watch.mode != "running" or self._watch.cartesian != self._cartesian:
            raise FreefloatError("The controller stopped meanwhile, or took another law.")
        if self._parts and part.time[0] <= self._parts[-1].time[-1]:
            raise FreefloatError("The robot's clock stepped back meanwhile.")
        self._parts.append(part)
        return part

    def _disturbance(self) -> str:
        before, now = self._status, self._watch.status
        if now["refusals"] != before["refusals"]:
            return f"Refused: {now['refusal']}"
        if self._watch.changes != self._changes:
            return "A setting changed meanwhile, or the controller fell silent."
        return "The controller paused meanwhile." * (now["pauses"] != before["pauses"])


def _check_not_pushed(watch: Watch, record: Tracking) -> None:
    """Only an outside torque changes the momentum for good."""
    count = math.ceil(len(record.time) / 20)
    first, last = record.momentum[:count].mean(axis=0), record.momentum[-count:].mean(axis=0)
    inertia = np.diag(watch.state.configuration.locked_inertia).min() if watch.state else 0.0
    allowed = _PUSH * inertia + _DRAG * np.ptp(record.time) * np.linalg.norm(first)
    if (change := np.linalg.norm(last - first)) > allowed:
        raise FreefloatError(f"The robot was pushed: its momentum changed by {change:.2g} N m s.")
