"""An encoder that stops counting while its joint is given torque."""

import math

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import Fault
from ff_controllers.drives.play_guard import has_play
from ff_controllers.estimation.base_turns import BaseTurns
from ff_controllers.safety.base_reaction import moves_unseen
from ff_controllers.safety.driver_check import BREAKAWAY, MOVING, DriverCheck, frozen
from ff_controllers.safety.joint_guard import steady_torque
from ff_controllers.safety.silent_joint import SilentJoint
from ff_controllers.torque_loop import TorqueLoop
from ff_dynamics import State
from ff_dynamics.motion.torque_gate import gated

_RATE_SHARE, _FASTEST = 0.25, 10.0  # of its rate limit, and rad/s, that a joint may reach unseen
_BRAKING, _BRAKING_IN_PLAY = 20.0, 7.0  # 1/s
_EASING = 0.03  # s: a step of torque would throw the motors across their play
_RETRY, _TRY_TIME = 0.2, 0.05  # s between tries, and the least in which one gathers speed
_PATIENCE = 3.0  # frozen timeouts for which an arm joint may be blocked; a wheel gets one
_WITNESS_AFTER, _WITNESS_EVERY = 2.0, 0.1  # frozen timeouts, and s
_LOAD_MEMORY = 0.05  # s
_LOAD_CHANGE = 5.0  # rad/s²: the jolt with which a count stops is no load
_SHAKEN = 0.6  # of its rate limit: a neighbour this fast must not bear the blind braking
_RESTLESS, _ALONE = 0.15, 0.4  # s between its neighbours' counts, and for which it alone has none
_BEHIND, _BEHIND_UNDESCRIBED = 0.01, 0.1  # rad; the second where friction may be left out


class EncoderCheck:
    """Keeps a joint safe whose encoder may have stuck, without taking a blocked one for that.

    By their counts the two are alike. So the model follows each silent joint as if it were free,
    under the torque that was sent, less its friction, its last load and what its neighbours' motion
    takes. Before that joint gets fast or far, its torque is withheld, and it is braked blind. While
    it lags its reference, or that moves on, it is tried again every 0.2 s: a joint that has been
    let go then counts. One that stays silent and behind is a fault. So is one that turns the base.
    """

    def __init__(self, time: float, state: State, turns: BaseTurns) -> None:
        self._robot = robot = state.robot
        self._turns, self._driver = turns, DriverCheck(time, state)
        self._silent: dict[int, SilentJoint] = {}
        self._time, self._last, self._arm = time, state, robot.arm.tolist()
        self._arm_counted_at = self._witnessed_at = -math.inf
        self._has_play = has_play(robot)
        self._braking = _BRAKING_IN_PLAY if self._has_play else _BRAKING
        self._load, self._borne = [0.0] * len(robot.joints), [0.0] * len(robot.joints)
        self.coast()

    @property
    def withheld(self) -> list[str]:
        """The joints that do not get the law's torque."""
        names = self._robot.joint_names
        return [names[i] for i, joint in self._silent.items() if joint.withheld_at is not None]

    @property
    def has_doubts(self) -> bool:
        """Whether a silent joint is not given the law's torque as it is."""
        return any(joint.is_doubted for joint in self._silent.values())

    def coast(self) -> None:
        """Say that no torque has been sent since the last sample."""
        self._sent = np.zeros(len(self._load))

    def update(self, time: float, state: State, loop: TorqueLoop, timeout: float) -> bool:
        """Take a sample. Returns whether a suspect counts again, so that its move must be rejoined.

        Raises a `Fault` for one that has been silent too long, or that puts a limit at risk.
        """
        if not (step := time - self._time):
            return False
        last, self._last, self._time, self._step = self._last, state, time, step
        counts, changes = (state.positions != last.positions).tolist(), state.rates - last.rates
        if any(counts):
            self._driver.count(time, state)
        if any(counts[index] for index in self._arm):
            self._arm_counted_at = time
        inertia = state.configuration.inertia
        self._holding = self._robot.with_wheels(steady_torque(state, loop.law.gravity))
        given = self._sent - self._holding
        unexplained, freed = (given - inertia.dot(changes) / step).tolist(), False
        for index, counted in enumerate(counts):
            own = inertia.item(index, index)
            if counted:
                self._learn(index, given.item(index), unexplained[index], own)
                freed |= index in self._silent and self._silent.pop(index).behind_since is not None
                continue
            joint = self._silent.get(index) or self._fall_silent(index, last)
            # A resting impedance is meant to be pushed, so what it holds is a load. Not so for a
            # joint that fell silent while the reference still moved: that one may be behind.
            pushed = loop.law.yields and time - joint.silent_for > loop.reference.end
            if pushed and not joint.is_doubted and abs(joint.last_rate) < MOVING:
                self._load[index] = joint.load = unexplained[index]
            joint.advance(time, step, unexplained[index] / own * step + changes.item(index), own)
            self._judge(index, joint, loop, timeout)
        if self._silent:
            self._judge_driver(loop, timeout)
            self._ask_the_base(timeout)
        return freed

    def guarded(self, torque: Array, state: State, loop: TorqueLoop) -> Array:
        """`torque` [N m], but for the joints that are in doubt. It is taken as sent.

        Only their accelerations are changed, so that their neighbours get what the law meant.
        """
        if doubted := {index: each for index, each in self._silent.items() if each.is_doubted}:
            inertia, steady = state.configuration.inertia, self._holding + self._load
            steady[list(doubted)] = self._holding[list(doubted)]
            wanted = np.linalg.solve(inertia, torque - steady)
            easing = min(self._step / _EASING, 1.0) if self._has_play else 1.0
            for index, joint in doubted.items():
                if joint.withheld_at is None:
                    grip = BREAKAWAY * joint.friction / inertia[index, index]
                    most = grip + _fastest(index, loop) / _TRY_TIME
                    asked = min(max(wanted[index], -most), most)
                else:
                    asked = 0.0 if joint.is_wheel else -self._braking * joint.rate
                joint.acceleration += easing * (asked - joint.acceleration)
                wanted[index] = joint.acceleration
            torque = gated(steady + inertia.dot(wanted), loop.torque_limit, self._robot.arm)
        self._sent = torque
        return torque

    def _learn(self, index: int, given: float, unexplained: float, inertia: float) -> None:
        share = min(self._step / _LOAD_MEMORY, 1.0)
        most = _LOAD_CHANGE * inertia + abs(self._sent.item(index)) / 2
        self._load[index] += share * min(max(unexplained - self._load[index], -most), most)
        self._borne[index] += share * (given - self._borne[index])

    def _fall_silent(self, index: int, last: State) -> SilentJoint:
        joint = self._silent[index] = SilentJoint(index, last, self._load[index])
        if joint.friction:
            # A rotor that is loose in its play changes speed as if under a load that is not there.
            most = abs(self._borne[index]) + BREAKAWAY * joint.friction
            joint.load = min(max(joint.load, -most), most)
        return joint

    def _judge(self, index: int, joint: SilentJoint, loop: TorqueLoop, timeout: float) -> None:
        time = self._time
        spent = joint.withheld_at is None and joint.is_spent(_fastest(index, loop), self._braking)
        if not (spent or joint.is_doubted):
            return
        error = self._errors(loop).item(index)
        if spent:
            joint.withhold(time, error)
        # Joints without friction never come quite to rest. Those with it all do.
        restless = time > loop.reference.end and time - self._arm_counted_at < _RESTLESS
        joint.alone_for = joint.alone_for + self._step if restless else 0.0
        if joint.behind_since is None and _is_behind(joint, error):
            joint.behind_since = time
        if joint.behind_since is not None:
            patience = timeout if joint.is_wheel else _PATIENCE * timeout
            shaken = (np.abs(self._last.rates) > _SHAKEN * loop.rate_limit)[self._arm].any()
            if time - joint.behind_since > patience or joint.may_be_leaving() or shaken:
                raise self._stuck(
                    index,
                    "its joint should move. It is stuck, or the joint is blocked, or has far more "
                    "friction than the model.",
                )
        asked_anew = joint.behind_since is not None or abs(error - joint.error) > _BEHIND
        if asked_anew and joint.withheld_at is not None and time - joint.withheld_at > _RETRY:
            joint.retry()

    def _judge_driver(self, loop: TorqueLoop, timeout: float) -> None:
        """One joint may be blocked for a while. Several, with none counting, are a dead driver."""
        time, silent = self._time, self._silent
        since = [joint.behind_since for joint in silent.values() if joint.behind_since is not None]
        if len(since) > 1 and self._arm_counted_at < min(since) and time - min(since) > timeout:
            raise frozen(timeout)
        if (overdue := time - self._driver.counted_at - timeout) > 0:
            if since:
                errors = self._errors(loop)
                if sum(_is_behind(joint, errors[index]) for index, joint in silent.items()) == 1:
                    return
            self._driver.judge(overdue, self._last, loop, timeout)

    def _ask_the_base(self, timeout: float) -> None:
        if self._time - self._witnessed_at < _WITNESS_EVERY:
            return
        self._witnessed_at, least = self._time, _WITNESS_AFTER * timeout
        silent = {index: joint for index, joint in self._silent.items() if joint.silent_for > least}
        all_silent = len(silent) > 1 and silent.keys() >= set(self._arm)
        if all_silent and moves_unseen(self._turns, self._last, silent):
            raise frozen(least)
        for index, joint in silent.items():
            if moves_unseen(self._turns, self._last, {index: joint}):
                raise self._stuck(index, "the base's turning shows that its joint moves.")

    def _errors(self, loop: TorqueLoop) -> Array:
        demand = loop.law.joint_demand(self._last, loop.reference(self._time))
        return self._robot.with_wheels(demand[0])

    def _stuck(self, index: int, although: str) -> Fault:
        return Fault(
            f"The encoder of '{self._robot.joint_names[index]}' has not counted for "
            f"{self._silent[index].silent_for:.2f} s although {although}"
        )


def _fastest(index: int, loop: TorqueLoop) -> float:
    return min(_RATE_SHARE * loop.rate_limit.item(index), _FASTEST)


def _is_behind(joint: SilentJoint, error: float) -> bool:
    if joint.is_wheel:
        return joint.withheld_at is not None
    if joint.friction:
        lags = abs(error) > _BEHIND
    else:
        lags = abs(error) > _BEHIND_UNDESCRIBED or joint.alone_for > _ALONE
    return lags or abs(joint.last_rate) > MOVING
