"""One goal, followed through the controller's reports until it is reached or lost."""

import json
import math
import threading
from collections.abc import Callable
from typing import NamedTuple

from cepheus_bringup.client.gaps import Gap, Measure
from cepheus_bringup.client.status import Status, why_not_running
from ff_common.errors import FreefloatError

TICK = 0.1  # s
DWELL = 0.3  # s of the robot's time, for which it must stay at the goal
STALL = 5.0  # s of the robot's time without getting nearer, once the reference is at rest
SILENCE = 5.0  # s of wall time without a report of a new joint state
_RESEND = 5  # reports without a receipt
_UNHEARD = 50  # of those
_LAGGING = 0.101  # s: `time_to_goal` stays at 0.1 while the limiter holds the reference back


class Errand(NamedTuple):
    """A named goal for the `part` "arm" or "wheel", and how to send it and to take it back.

    Without a `measure` it is itself a halt, which needs only its receipt.
    """

    name: str
    part: str
    measure: Measure | None
    send: Callable[[], None]
    halt: Callable[[], "Move"]


class Move:
    """A goal that a `Client` has sent. It has arrived once the measured robot stays there 0.3 s.

    It fails if the controller refuses it, stops, falls silent or takes another goal, and if the
    robot has come no nearer for 5 s after the reference came to rest.

    Attributes:
        state: "sent", then "moving", and in the end "arrived", "failed" or "cancelled".
        reason: Why it did not arrive, or "".
        progress: The share of the way that is done, from 0 to 1.
        error: How far it is from the goal [rad, m or rad/s], where that is most tolerances; NaN
            until the controller has taken the goal.
    """

    def __init__(self, _errand: Errand) -> None:
        self.state, self.reason, self.progress, self.error = "sent", "", 0.0, math.nan
        self._errand, self._lock, self._ended = _errand, threading.Lock(), threading.Event()
        self._answered = threading.Event()
        self._gaps: list[Gap] = []
        self._farthest, self._nearest = 0.0, math.inf
        self._stamp: float | None = None
        self._there_for = self._stalled_for = 0.0
        self._unheard = self._quiet_ticks = 0
        self._reported = self._was_there = False

    def __repr__(self) -> str:
        return f"<Move: {self.state}, {self.reason or self.remaining or 'no receipt yet'}>"

    @property
    def done(self) -> bool:
        """Whether it has arrived, failed or been cancelled."""
        return self._ended.is_set()

    @property
    def remaining(self) -> str:
        """What is left of the way, for a person, such as "0.75 mm and 0.03°"."""
        largest = {gap.unit: gap for gap in sorted(self._gaps, key=lambda gap: gap.size)}
        return " and ".join(gap.shown(gap.size) for _, gap in sorted(largest.items()))

    def wait(self, timeout: float | None = None) -> bool:
        """Wait for its end. Ctrl-C meanwhile cancels it.

        Args:
            timeout: At most this long [s]; None for as long as it takes.

        Returns:
            True once it has arrived, and False if it is still under way.

        Raises:
            FreefloatError: If it failed or was cancelled, with the reason.
        """
        try:
            self._ended.wait(timeout)
        except KeyboardInterrupt:
            self.cancel()
            raise
        with self._lock:
            if self.reason:
                raise FreefloatError(self.reason)
            return self.done

    def cancel(self) -> None:
        """Bring the arm smoothly to rest, or leave the wheels at their present rates.

        A move that has ended is left alone, and so is any goal that has replaced it.

        Raises:
            FreefloatError: If the controller does not confirm it.
        """
        self._answered.wait(1.0)  # Or the halt, on another topic, might overtake the goal.
        with self._lock:
            if self.done:
                return
            self._end("cancelled", "The move was cancelled.")
        self._errand.halt().wait()

    def _hear(self, status: Status) -> None:
        with self._lock:
            if self.done:
                return
            self._reported = True
            if self.state == "sent" and not self._is_taken(status):
                return
            if self._errand.measure is None:
                self._end("arrived", "")
            elif status.mode != "running":
                self._end("failed", why_not_running(status))
            elif status.values.get(f"{self._errand.part}_goal_name") != self._errand.name:
                self._end("failed", "Another goal, or a change of settings, has replaced this one.")
            elif status.time is not None and status.time != self._stamp:
                # Stamps may step, so no report counts for much more than its period.
                passed = 0.0 if self._stamp is None else status.time - self._stamp
                self._stamp, self._quiet_ticks, self._reported = status.time, 0, False
                self._judge(status, self._errand.measure(status), min(max(passed, 0.0), 0.25))

    def _tick(self) -> None:
        """Silence is counted in ticks, so that a pause of this process is not taken for one."""
        with self._lock:
            self._quiet_ticks += 1
            if not self.done and self._quiet_ticks * TICK > SILENCE:
                lacking = "has had no new joint state" if self._reported else "has been silent"
                self._give_up(f"The controller {lacking} for {SILENCE:g} s.")

    def _abandon(self, reason: str) -> None:
        with self._lock:
            if not self.done:
                self._end("failed", reason)

    def _is_taken(self, status: Status) -> bool:
        refusal = json.loads(status.values["receipts"]).get(self._errand.name)
        self._quiet_ticks, self._reported = 0, False
        if refusal is None:
            self._unheard += 1
            if self._unheard >= _UNHEARD:
                self._end("failed", "The controller never confirmed it. Is its topic remapped?")
            elif self._unheard % _RESEND == 0:  # DDS may drop a new publisher's first message.
                self._errand.send()
        elif refusal:
            running = status.mode == "running"
            self._end("failed", f"Refused: {refusal}" if running else why_not_running(status))
        else:
            self.state = "moving"
            self._answered.set()
        return self.state == "moving"

    def _judge(self, status: Status, gaps: list[Gap], passed: float) -> None:
        self._gaps, gap = gaps, max(gaps, key=lambda each: each.excess)
        self._farthest, self.error = max(self._farthest, gap.excess), gap.size
        self.progress = 1 - gap.excess / max(self._farthest, 1.0) if gap.size < math.inf else 0.0
        leading = self._errand.part == "arm" and float(status.values["time_to_goal"]) > _LAGGING
        if leading or status.paused:
            self._was_there, self._nearest = False, math.inf
            return
        self._stalled_for += passed
        if gap.excess < self._nearest - 0.1:
            self._nearest, self._stalled_for = gap.excess, 0.0
        self._there_for = self._there_for + passed if self._was_there else 0.0
        self._was_there = gap.excess <= 1
        if self._was_there and self._there_for >= DWELL:
            self.progress = 1.0
            self._end("arrived", "")
        elif self._stalled_for > STALL and not self._was_there:
            warnings = f" {status.message}" * bool(status.level)
            self._end(
                "failed",
                f"{gap.subject} is {gap.shown(gap.size)} from the goal and gets no nearer; "
                f"{gap.shown(gap.tolerance)} counts as there. The goal stays in force.{warnings}",
            )

    def _give_up(self, reason: str) -> None:
        """Should the controller wake, the robot must not go on with nobody watching."""
        if self._errand.measure:
            self._errand.halt()
        self._end("failed", reason)

    def _end(self, state: str, reason: str) -> None:
        self.state, self.reason = state, reason
        self._answered.set()
        self._ended.set()
