"""The controller's modes, and what takes it from one to another."""

import logging
from enum import StrEnum

from ff_controllers.commissioning.findings import ProbeResult
from ff_controllers.commissioning.probe import Probe
from ff_controllers.settings import ControllerSettings
from ff_controllers.torque_loop import TorqueLoop
from ff_dynamics import Robot, State
from ff_dynamics.motion.steady_clock import LONGEST_PAUSE

__all__ = ["LONGEST_PAUSE", "Mode", "StateMachine"]

logger = logging.getLogger(__name__)

_LONGEST_STOP = 20.0  # s


class Mode(StrEnum):
    """Only PROBING, RUNNING and STOPPING give torque."""

    OFF = "off"
    WAITING = "waiting"
    PROBING = "probing"
    RUNNING = "running"
    STOPPING = "stopping"
    FAULT = "fault"


class StateMachine:
    """The part of `Controller` that knows whether there may be torque.

    A pause is no mode. It zeroes the torque within one, and latches if it lasts.
    """

    def __init__(self, robot: Robot, settings: ControllerSettings) -> None:
        self.robot, self.settings = robot, settings
        self.mode = Mode.WAITING if settings.start_enabled else Mode.OFF
        self.cause = self.paused = ""
        self.pauses, self.longest_pause = 0, LONGEST_PAUSE
        self.time = 0.0
        self.state: State | None = None
        self.loop: TorqueLoop | None = None
        self.probed: ProbeResult | None = None
        self._probe: Probe | None = None
        self._stop_deadline = self._paused_at = 0.0
        self._held = False

    @property
    def gives_torque(self) -> bool:
        """Whether it is probing, running or stopping."""
        return bool(self.loop or self._probe)

    def enable(self, on: bool) -> None:
        """Switch the torque on or off.

        Args:
            on: True clears a fault, and holds wherever the robot then is. False is zero torque.
        """
        if on and self.mode in (Mode.OFF, Mode.FAULT, Mode.STOPPING):
            self.probed = None
            self._enter(Mode.WAITING)
        elif not on and self.mode not in (Mode.OFF, Mode.FAULT):
            self._enter(Mode.FAULT if self.mode == Mode.STOPPING else Mode.OFF, self.cause)

    def fault(self, cause: str) -> None:
        """Latch zero torque.

        Args:
            cause: A sentence for the user. The first cause is kept.
        """
        if self.mode not in (Mode.OFF, Mode.FAULT):
            self._enter(Mode.FAULT, f"{self.cause} {cause}".strip())

    def stop(self, cause: str) -> None:
        """Brake the arm and the wheels, then latch zero torque. A probe, or a wait, ends at once.

        Args:
            cause: A sentence for the user.
        """
        if self.mode in (Mode.WAITING, Mode.PROBING):
            self.fault(cause)
        elif self.mode == Mode.RUNNING and self.loop and self.state:
            self.loop.brake(self.time, self.state)
            self._stop_deadline = self.time + _LONGEST_STOP
            self._enter(Mode.STOPPING, cause)

    def pause(self, cause: str) -> None:
        """Give zero torque until `resume`. After `longest_pause` of samples, that latches.

        Args:
            cause: A sentence for the user.
        """
        self._begin_pause(cause, self.time)
        self._held = self.gives_torque

    def resume(self) -> None:
        """End a `pause`. The move is rejoined smoothly from the next sample on."""
        self._held = False

    def _begin_pause(self, cause: str, since: float) -> None:
        if self.gives_torque and not self.paused:
            self.paused, self._paused_at = cause, since
            self.pauses += 1
            logger.warning(f"Paused. {cause}")

    def _enter(self, mode: Mode, cause: str = "") -> None:
        self.mode, self.cause = mode, cause
        if mode not in (Mode.RUNNING, Mode.STOPPING):
            self.loop, self.paused, self._held = None, "", False
        if mode != Mode.PROBING:
            self._probe = None
        logger.log(
            logging.ERROR if cause else logging.INFO, f"{mode.capitalize()}. {cause}".strip()
        )
