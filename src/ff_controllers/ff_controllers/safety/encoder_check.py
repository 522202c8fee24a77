"""An encoder that stops counting while its joint is given torque."""

import math
from dataclasses import dataclass

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import Fault
from ff_controllers.drives.play_guard import has_play
from ff_controllers.torque_loop import TorqueLoop
from ff_dynamics import Robot, State
from ff_dynamics.motion.torque_gate import gated

_TRAVEL, _LEAST_TRAVEL = 0.1, 0.005  # rad that a joint may go unseen in one try
_RATE_SHARE, _FASTEST = 0.25, 10.0  # of its rate limit, and rad/s, likewise
_BRAKING, _BRAKING_IN_PLAY = 20.0, 7.0  # 1/s
_EASING = 0.03  # s: a step of torque would throw the motors across their play
_RETRY, _TRY_TIME = 0.2, 0.05  # s between tries, and the least in which one gathers speed
_BREAKAWAY = 3.0  # times the described friction, which a try may use besides
_PATIENCE = 3.0  # frozen timeouts for which an arm joint may be blocked; a wheel gets one
_MODEL_ERROR = 0.5  # share of its last rate that braking may leave
_LOAD_MEMORY = 0.05  # s
_LOAD_CHANGE = 5.0  # rad/s²: the jolt with which a count stops is no load
_LOAD_MARGIN = 1.5
_REPEAT = 0.012  # s for which a driver may repeat a reading
_SHAKEN = 0.6  # of its rate limit: a neighbour this fast must not bear the blind braking
_RESTLESS, _ALONE = 0.15, 0.4  # s between its neighbours' counts, and for which it alone has none
_HALTED = 0.1  # rad/s
_BEHIND, _BEHIND_UNDESCRIBED = 0.01, 0.1  # rad; the second where friction may be left out


@dataclass
class _Unseen:
    """How a joint would have moved since its last count, if it were free."""

    last_rate: float
    rate: float
    travel: float = 0.0
    tried_from: float = 0.0
    silent_for: float = 0.0
    withheld_at: float | None = None
    behind_since: float | None = None
    alone_for: float = 0.0
    acceleration: float = 0.0

    @property
    def is_doubted(self) -> bool:
        return self.withheld_at is not None or self.behind_since is not None


class EncoderCheck:
    """Keeps a joint safe whose encoder may have stuck, without taking a blocked one for that.

    By their counts the two are alike. So the model follows each silent joint as if it were free,
    under the torque that was sent, less its friction, its last load and what its neighbours' motion
    takes. Before that joint gets fast or far, its torque is withheld, and it is braked blind. While
    it lags its reference, it is tried again every 0.2 s: a joint that has been let go then counts.
    One that stays silent is a fault.

    Attributes:
        has_one_suspect: Whether just one silent joint should have moved, so that the driver as a
            whole is not in doubt.
    """

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._unseen: dict[int, _Unseen] = {}
        self.has_one_suspect, self._counted_at = False, -math.inf
        self._has_play, self._easing = has_play(robot), 1.0
        self._braking = _BRAKING_IN_PLAY if self._has_play else _BRAKING
        self._last: tuple[float, State] | None = None
        self._sent, self._load, self._holding, self._inertia = np.zeros((4, len(robot.joints)))

    @property
    def withheld(self) -> list[str]:
        """The joints that do not get the law's torque."""
        names = self._robot.joint_names
        return [names[i] for i, unseen in self._unseen.items() if unseen.withheld_at is not None]

    @property
    def has_doubts(self) -> bool:
        """Whether a silent joint is not given the law's torque as it is."""
        return any(unseen.is_doubted for unseen in self._unseen.values())

    @property
    def _suspects(self) -> list[int]:
        """The silent joints that should have moved by now."""
        return [index for index, unseen in self._unseen.items() if unseen.behind_since is not None]

    def coast(self) -> None:
        """Say that no torque has been sent since the last sample."""
        self._sent = np.zeros(len(self._sent))

    def update(self, time: float, state: State, loop: TorqueLoop, timeout: float) -> bool:
        """Take a sample. Returns whether a suspect counts again, so that its move must be rejoined.

        Raises a `Fault` for one that has been silent too long, or that puts a limit at risk.
        """
        (then, last), self._last = self._last or (time, state), (time, state)
        if not (step := time - then):
            return False
        inertia, counts = state.configuration.inertia, state.positions != last.positions
        self._easing = min(step / _EASING, 1.0) if self._has_play else 1.0
        self._inertia, self._holding = inertia.diagonal(), _holding(state, loop)
        unexplained = self._sent - self._holding - inertia.dot(state.rates - last.rates) / step
        most = _LOAD_CHANGE * self._inertia + np.abs(self._sent) / 2
        news = np.minimum(np.maximum(unexplained - self._load, -most), most)
        self._load += counts * min(step / _LOAD_MEMORY, 1.0) * news
        # Joints without friction never come quite to rest. Those with it all do.
        self._counted_at = time if counts[self._robot.arm].any() else self._counted_at
        restless = time > loop.reference.end and time - self._counted_at < _RESTLESS
        freed = any(counts[index] for index in self._suspects)
        for index, counted in enumerate(counts.tolist()):
            if counted:
                self._unseen.pop(index, None)
                continue
            unseen = self._unseen.setdefault(index, _Unseen(*[float(last.rates[index])] * 2))
            # A resting impedance is meant to be pushed, so what it holds is a load. Not so for a
            # joint that fell silent while the reference still moved: that one may be behind.
            pushed = loop.law.yields and time - unseen.silent_for > loop.reference.end
            if pushed and not unseen.is_doubted and abs(unseen.last_rate) < _HALTED:
                self._load[index] = unexplained[index]
            push = unexplained[index] / self._inertia[index] * step
            self._advance(index, unseen, push + state.rates[index] - last.rates[index], step)
            if unseen.withheld_at is None and self._is_spent(index, unseen, state, loop):
                unseen.withheld_at = time
            unseen.alone_for = (unseen.alone_for + step) * (restless and unseen.is_doubted)
            if unseen.is_doubted:
                self._judge(index, unseen, time, state, loop, timeout)
        self.has_one_suspect = (
            bool(self._suspects)
            and sum(
                self._is_behind(index, unseen, time, state, loop)
                for index, unseen in self._unseen.items()
            )
            == 1
        )
        return freed

    def guarded(self, torque: Array, state: State, loop: TorqueLoop) -> Array:
        """`torque` [N m], but for the joints that are in doubt. It is taken as sent.

        Only their accelerations are changed, so that their neighbours get what the law meant.
        """
        if doubted := {index: each for index, each in self._unseen.items() if each.is_doubted}:
            inertia, steady = state.configuration.inertia, self._holding + self._load
            steady[list(doubted)] = self._holding[list(doubted)]
            wanted = np.linalg.solve(inertia, torque - steady)
            for index, unseen in doubted.items():
                if unseen.withheld_at is None:
                    grip = _BREAKAWAY * self._robot.drives[index].coulomb_friction
                    most = grip / self._inertia[index] + self._fastest(index, loop) / _TRY_TIME
                    wanted[index] = np.clip(wanted[index], -most, most)
                else:
                    wanted[index] = -self._braking * unseen.rate * (index in self._robot.arm)
                unseen.acceleration += self._easing * (wanted[index] - unseen.acceleration)
                wanted[index] = unseen.acceleration
            torque = gated(steady + inertia.dot(wanted), loop.torque_limit, self._robot.arm)
        self._sent = torque
        return torque

    def _fastest(self, index: int, loop: TorqueLoop) -> float:
        return float(min(_RATE_SHARE * loop.rate_limit[index], _FASTEST))

    def _advance(self, index: int, unseen: _Unseen, push: float, step: float) -> None:
        rate = unseen.rate + push
        friction = self._robot.drives[index].coulomb_friction
        load = math.copysign(1.0, rate) * self._load[index]
        grip = max(friction, load, _LOAD_MARGIN * load - friction)
        rate = math.copysign(max(abs(rate) - grip / self._inertia[index] * step, 0.0), rate)
        unseen.rate, unseen.travel = rate, unseen.travel + rate * step
        unseen.silent_for += step

    def _room(self, index: int, state: State, way: float) -> float:
        end = self._robot.upper[index] if way > 0 else self._robot.lower[index]
        return float((end - state.positions[index]) * math.copysign(1.0, way))

    def _is_spent(self, index: int, unseen: _Unseen, state: State, loop: TorqueLoop) -> bool:
        if unseen.silent_for < _REPEAT:
            return False
        if abs(unseen.rate) > self._fastest(index, loop):
            return True
        ahead = unseen.travel + unseen.rate / self._braking
        room = max(self._room(index, state, ahead) / 2, _LEAST_TRAVEL)
        return index in self._robot.arm and (
            abs(ahead - unseen.tried_from) > _TRAVEL or abs(ahead) > room
        )

    def _judge(
        self, index: int, unseen: _Unseen, time: float, state: State, loop: TorqueLoop, wait: float
    ) -> None:
        if unseen.behind_since is None:
            if not self._is_behind(index, unseen, time, state, loop):
                return
            unseen.behind_since = time
        drift = unseen.travel + _MODEL_ERROR * unseen.last_rate * unseen.silent_for
        # One joint may be blocked for a while. Several, with none counting, are a dead driver.
        if (
            len(self._suspects) > 1
            and self._counted_at < unseen.behind_since
            and time - unseen.behind_since > wait
        ):
            raise Fault(
                f"joint_states are frozen: no joint has counted for {unseen.silent_for:.2f} s "
                "although several should move. The driver is dead, or the joints are stuck."
            )
        patience = wait * (_PATIENCE if index in self._robot.arm else 1.0)
        leaving = abs(drift) > max(self._room(index, state, drift), 4 * _LEAST_TRAVEL)
        shaken = (np.abs(state.rates) > _SHAKEN * loop.rate_limit)[self._robot.arm].any()
        if time - unseen.behind_since > patience or leaving or shaken:
            raise Fault(
                f"The encoder of '{self._robot.joint_names[index]}' has not counted for "
                f"{unseen.silent_for:.2f} s although its joint should move. It is stuck, or the "
                "joint is blocked, or has far more friction than the model."
            )
        if time - (unseen.withheld_at or time) > _RETRY:
            unseen.withheld_at, unseen.tried_from = None, unseen.travel

    def _is_behind(
        self, index: int, unseen: _Unseen, time: float, state: State, loop: TorqueLoop
    ) -> bool:
        robot = self._robot
        if index in robot.wheels:
            return unseen.withheld_at is not None
        error = robot.with_wheels(loop.law.joint_demand(state, loop.reference(time))[0])[index]
        if robot.drives[index].coulomb_friction:
            lags = abs(error) > _BEHIND
        else:
            lags = abs(error) > _BEHIND_UNDESCRIBED or unseen.alone_for > _ALONE
        return bool(lags or abs(unseen.last_rate) > _HALTED)


def _holding(state: State, loop: TorqueLoop) -> Array:
    """The torque [N m] under which no joint would speed up, shape (n,)."""
    torque = state.bias
    if loop.law.gravity:
        torque = torque + state.gravity_torque(loop.law.gravity)
    return state.robot.with_wheels(torque)
