"""The probe's one kind of move: a push and a brake on one joint, and then a rest."""

from collections.abc import Generator
from typing import NamedTuple, TypeVar

import numpy as np

from ff_common.arrays import Array
from ff_controllers.commissioning.record import Record, off_drift
from ff_controllers.commissioning.timing import Timing, first_time
from ff_dynamics import State
from ff_dynamics.motion.steady_clock import LATE

T = TypeVar("T")
Script = Generator[Array, None, T]
"""Yields the torque of all joints for each new sample, and returns what it has found."""

REST = 0.08  # s after a move
_LONGEST_REST = 1.0  # s
_SLOWING = 0.02  # rad/s lost from one window to the next
_LISTEN = 0.35  # s
_RATE_WINDOW = 0.045  # s
_CALM = 0.07  # rad/s
_STILL = 4e-5  # rad that a stuck joint may creep
_TIMED = 0.002  # rad of a move that shows when it began
_SCALES = {"wheel": 10.0, "prismatic": 0.2}


class Move(NamedTuple):
    """A move and its effect on all encoders, over and above the rates that they had before.

    Attributes:
        push: The torque [N m], with its sign.
        start, turn, end: When the push began, when the brake began, and when it ended [s].
        early: How far each joint had come at the end of the push [rad], shape (n,).
        peak: How far each came at most, without sign [rad], shape (n,).
        stirred: Whether each encoder's reading changed at all, shape (n,).
        spoilt: Whether samples paused meanwhile, so that nobody knows which torque acted.
    """

    push: float
    start: float
    turn: float
    end: float
    early: Array
    peak: Array
    stirred: Array
    spoilt: bool


class Bench:
    """Makes moves with torques that are fixed beforehand. The encoders can only cut one short.

    Attributes:
        scale: Each joint's moves against those of a turning arm joint, shape (n,). Wheels go
            further, as their encoders are coarse; sliding joints count in metres.
        mobility: H⁻¹ of the model at the start [1/(kg m²)], shape (n, n).
        state: The newest estimate.
        timing: The loop's delay and regularity.
        trusted: Whether each joint has been seen to follow its torque, shape (n,).
        gentleness: The share of the modelled torque that steadies them; low if one is light.
        contrary: Pairs of joints of which the first has swung the second against the model.
        noise: Of each encoder [rad], shape (n,).
        base_noise: Of the base's attitude [rad], as `Record.base_jolt` measures it.
    """

    def __init__(self, state: State, period: float, torque_limit: Array, rate_limit: Array) -> None:
        self.robot = robot = state.robot
        self.start, self.period = state.configuration, period
        self.torque_limit, self.rate_limit = torque_limit, rate_limit
        self.record, self.timing = Record(), Timing(period)
        self.scale = np.array([_SCALES.get(joint.kind, 1.0) for joint in robot.joints])
        self.scale[robot.wheels] = _SCALES["wheel"]
        self.mobility = np.linalg.inv(self.start.inertia)
        self.state, self.trusted = state, np.zeros(len(robot.joints), bool)
        self._bias, self.noise = np.zeros((2, len(robot.joints)))
        self.base_noise, self.gentleness = 0.0, 1.0
        self.contrary: list[tuple[int, int]] = []

    def listen(self) -> Script[None]:
        """Measure the sensors' noise."""
        start = self.record.now
        while self._driven(start) < max(_LISTEN, 15 * self.period):
            self.steady(0.0)
            yield self._bias
        self.noise = off_drift(*self.record.joints(start), degree=5).std(axis=0)
        self.base_noise = self.record.base_jolt(start) or 0.0

    def steady(self, duration: float) -> None:
        """Fix the torque that underlies the next two moves, whose pushes last `duration` [s].

        It holds the arm against the base's spin, by the model. It also takes most of the drift out
        of the trusted joints, which without friction would coast on. Being constant, it drops out
        of the difference between a move out and one back, and cannot rattle in a gear's play.
        """
        robot, horizon = self.robot, 4 * duration + 2 * (REST + self.timing.extra)
        self._bias = robot.with_wheels(self.state.holding_torque)
        free = robot.arm[(self.trusted & self.stirred(self.record.now - REST / 2))[robot.arm]]
        if len(free):
            away = self.record.positions[-1] - self.start.positions
            wanted = -(self.rates() + 0.3 * away / horizon) / horizon
            mobility = np.linalg.inv(self.state.configuration.inertia)[np.ix_(free, free)]
            if self.contrary:  # The model's coupling would then feed the drift.
                mobility = len(free) * np.diag(np.diag(mobility))
            self._bias[free] += self.gentleness * np.linalg.solve(mobility, wanted[free])

    def settle(self) -> Script[None]:
        """Wait a little while the arm drifts, as a move may feed on what the last one left."""
        for _ in range(8):
            if (np.abs(self.rates()) < _CALM * self.scale)[self.robot.arm].all():
                return
            self.steady(0.05)
            end = self.record.now + 0.3
            while self.record.now < end:
                yield self._bias

    def move(
        self, joint: int, push: float, brake: float, duration: float, far: float = 0.03
    ) -> Script[Move]:
        """Give `push` [N m] for `duration` [s] or until a joint is `far` [rad]; `brake` as long."""
        record, timing, start = self.record, self.timing, self.record.now
        origin, rates = record.positions[-1], self.rates()
        at_rest = not self.stirred(start - _RATE_WINDOW).any()
        unit = np.eye(len(origin))[joint]

        def gone_since_start() -> tuple[Array, Array]:
            times, positions = record.joints(start)
            return times, positions - origin - np.outer(times, rates)

        while (elapsed := record.now - start) < duration - self.period / 2:
            gone = record.positions[-1] - origin - rates * elapsed
            if (np.abs(gone) > far * self.scale).any():
                break
            yield self._bias + push * unit
        turn = record.now
        pushed = self._driven(start)
        while self._driven(turn) < pushed - self.period / 2:
            yield self._bias + brake * unit
        end = record.now
        yield from self._rest(start, end)
        if not self._has_paused(start):
            self._time(*gone_since_start(), at_rest)
        yield from self._rest(start, end + timing.extra)
        # Friction may yet be stopping it, which the next move would take for its own effect.
        while self._is_slowing(joint) and record.now - end < _LONGEST_REST:
            yield self._bias
        times, gone = gone_since_start()
        arrived = min(int(np.searchsorted(times, turn - start + timing.delay)), len(times) - 1)
        effect = gone[arrived], np.abs(gone).max(axis=0), self.stirred(start)
        return Move(push, start, turn, end, *effect, self._has_paused(start))

    def _rest(self, start: float, end: float) -> Script[None]:
        """After a move between these times [s]; briefly if nothing has stirred."""
        rest = max(REST, 8 * self.period)
        while self.record.now - end < (rest if self.stirred(start).any() else 0.02):
            yield self._bias

    def _driven(self, since: float) -> float:
        """For how long torque has acted since a time [s]. In a pause it ends after `LATE`."""
        return float(np.minimum(np.diff(self.record.joints(since)[0]), LATE + self.period).sum())

    def _is_slowing(self, joint: int) -> bool:
        before, now = (abs(self.rates(ago)[joint]) for ago in (_RATE_WINDOW, 0.0))
        moving = self.stirred(self.record.now - _RATE_WINDOW)[joint]
        return bool(moving and before - now > _SLOWING * self.scale[joint])

    def _has_paused(self, start: float) -> bool:
        return self.record.longest_gap(start - _RATE_WINDOW) > LATE + self.period

    def _time(self, times: Array, gone: Array, at_rest: bool) -> None:
        """Time a move by the encoder that shows most, which need not be the motor's own."""
        shown = np.abs(gone) / (_TIMED * self.scale + 4 * self.stillness)
        if shown.max() > 1:
            stirring = (np.abs(gone) / self.stillness).max(axis=1)
            latest = first_time(times, stirring, 1.0) if at_rest else np.inf
            self.timing.measure(times, shown[:, shown.max(axis=0).argmax()], latest)

    def rates(self, ago: float = 0.0) -> Array:
        """The joints' mean rates [rad/s] over the moments until `ago` [s], shape (n,)."""
        end = self.record.now - ago
        start = end - max(_RATE_WINDOW, 3 * self.period)
        times, positions = self.record.joints(start, end + self.period / 2)
        if len(times) < 2:
            return np.zeros(len(self.scale))
        return np.polyfit(times, positions, 1)[0]

    def stirred(self, since: float) -> Array:
        """Whether each encoder has moved since a time [s], shape (n,)."""
        return np.ptp(self.record.joints(since)[1], axis=0) > self.stillness

    @property
    def stillness(self) -> Array:
        """The range of readings within which a joint counts as still [rad], shape (n,)."""
        return _STILL * self.scale + 8 * self.noise

    def roomier_way(self, shape: Array) -> tuple[float, float]:
        """The sign with which a motion `shape`, (n,), has most room, and how many times it fits."""
        here, size = self.record.positions[-1], np.maximum(np.abs(shape), 1e-9)
        up, down = (self.robot.upper - here) / size, (here - self.robot.lower) / size
        matters = np.abs(shape / self.scale) > 0.1 * np.abs(shape / self.scale).max()
        rooms = {way: np.where(way * shape > 0, up, down)[matters].min() for way in (1.0, -1.0)}
        return max(rooms.items(), key=lambda item: item[1])
