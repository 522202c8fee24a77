"""What the controller node expects of the other processes, and when it gives them up."""

import math
import time
from dataclasses import dataclass

from ff_common.settings import setting
from ff_controllers.controller import PROBE_CHOICES, Controller, Mode
from ff_ros.lateness import Lateness
from ff_ros.silence import Silence

TICK = 0.025  # s
_STALE = 0.05  # s of lateness, from which joint states are dropped and torques are zeroed
_FRESH = 0.02  # s: for a moment after that, only a state as prompt as this will do


@dataclass(frozen=True)
class Supervision:
    """What the node waits for, and for how long in wall time [s]."""

    needs_watchdog: bool = setting(False, "Start only once a watchdog reaches every listener")
    probe: str = setting(
        "no", "Probe the joints, once a task's heartbeat comes", choices=PROBE_CHOICES
    )
    lockstep: bool = setting(False, "The robot is a simulator that waits for each command")
    state_timeout: float = setting(0.5, "No new joint state for this long is a fault", 0.05, 1e6)
    heartbeat_timeout: float = setting(1.0, "Stop this long after a heartbeat ends", 0.1, 600)
    watchdog_timeout: float = setting(0.6, "Stop this long after the watchdog ends", 0.1, 600)
    sensor_timeout: float = setting(15.0, "Exit if sensors never start; 0 to wait for ever", 0, 1e6)


class Supervisor:
    """Pauses the controller while joint states are late, and stops it without task or watchdog.

    In lockstep, the others' silence counts only as far as simulated time passes.

    Attributes:
        states: Its `end` is to be called for each joint sample.
        poses: Likewise for each pose.
    """

    def __init__(self, controller: Controller, settings: Supervision) -> None:
        self._controller, self._settings = controller, settings
        if not settings.lockstep:
            controller.longest_pause = settings.state_timeout
        self.states, self.poses = Silence(TICK), Silence(TICK, pause=0.15)
        self._task, self._watchdog = Silence(TICK, pause=0.25), Silence(TICK, pause=0.15)
        self._unready = Silence(TICK)
        self._has_run = False
        self._reach, self._ticked_at = -1, 0.0
        self._lateness, self._backlog = Lateness(), 0.0
        self._awake_at = self._woke_at = 0.0

    @property
    def values(self) -> dict[str, str]:
        """For diagnostics. These pauses leave the loop closed, so the torque stays on."""
        return {
            "joint_state_age": f"{self.states.seconds:.3f}",
            "mocap_pauses": str(self.poses.pauses),
            "task_pauses": str(self._task.pauses),
            "watchdog_pauses": str(self._watchdog.pauses),
        }

    @property
    def is_attended(self) -> bool:
        """A probe moves the robot unasked, so it waits for the task that wants it."""
        beating = self._task.heard and self._task.seconds < self._settings.heartbeat_timeout
        return beating or not self._controller.will_probe

    @property
    def has_waited_in_vain(self) -> bool:
        """Whether the controller has never started, and `sensor_timeout` is over."""
        return 0 < self._settings.sensor_timeout < self._unready.seconds

    def is_guarded(self, listeners: int) -> bool:
        """Discovery can take seconds: torque starts only once the zeros would reach as far."""
        return not self._settings.needs_watchdog or self._reach >= listeners

    def admits(self, info: dict[str, int], now: float) -> bool:
        """Whether to use the joint state that rclpy gave this `info` about.

        What has queued up while this process was paused is dropped, and so becomes a gap. After a
        pause that must latch, the watchdog is heard first, lest the driver be blamed.
        """
        if self._settings.lockstep:
            return True
        self._note_awake(now)
        if now - self._woke_at < 2 * TICK:
            return False
        late = self._lateness.of(info, now)
        if late > (_FRESH if self._backlog and self.states.seconds < 2 * _STALE else _STALE):
            self._backlog = max(self._backlog, late)
            return False
        backlog, self._backlog = self._backlog, 0.0
        if backlog > self._settings.state_timeout and self._controller.gives_torque:
            self._controller.fault(f"The controller was paused, or cut off, for {backlog:.2f} s.")
        return True

    def is_overdue(self, admitted_at: float) -> bool:
        """Whether a pause of this process has outdated the torque for the state admitted then."""
        return not self._settings.lockstep and time.monotonic() - admitted_at > _STALE

    def hear_watchdog(self, reach: int) -> None:
        """It is alive, and its zeros reach this many subscriptions."""
        self._reach = reach
        self._watchdog.end()

    def hear_task(self, needed: bool) -> None:
        """Take a heartbeat. From one that is `needed` on, the controller stops without them."""
        self._task.end()
        controller = self._controller
        self._task.heard = needed and (controller.mode == Mode.RUNNING or controller.will_probe)

    def tick(self) -> bool:
        """Call once a `TICK`. Returns whether a state is overdue, so that zeros must be sent."""
        controller, settings = self._controller, self._settings
        self._note_awake(time.monotonic())
        advance, self._ticked_at = controller.time - self._ticked_at, controller.time
        passed = advance if settings.lockstep and controller.state else math.inf
        self.poses.tick(advance)
        if self._task.tick(passed) > settings.heartbeat_timeout and self._task.heard:
            self._task.heard = False
            if controller.gives_torque:
                controller.stop("The heartbeat ended: its node died, or the link to it is cut.")
        if not settings.lockstep and self._watchdog.tick() > settings.watchdog_timeout:
            self._reach = -1
            if settings.needs_watchdog and controller.gives_torque:
                controller.stop("The watchdog fell silent: it died or hangs.")
        self._has_run |= controller.mode not in (Mode.WAITING, Mode.OFF)
        self._unready.tick(passed)
        if self._has_run or controller.mode == Mode.OFF:
            self._unready.end()
        quiet = self.states.tick()
        if settings.lockstep and quiet <= settings.state_timeout:
            return False
        return controller.silence(quiet) and controller.state is not None

    def _note_awake(self, now: float) -> None:
        if now - self._awake_at > self._controller.longest_pause:
            self._woke_at = now
        self._awake_at = now
