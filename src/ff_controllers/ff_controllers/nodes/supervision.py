"""What the controller node expects of the other processes, and when it gives them up."""

import math
from dataclasses import dataclass

from ff_common.settings import setting
from ff_controllers.controller import PROBE_CHOICES, Controller, Mode
from ff_ros.silence import Silence

TICK = 0.025  # s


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
