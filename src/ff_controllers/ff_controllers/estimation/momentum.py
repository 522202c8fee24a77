"""The base's attitude, the momentum and the mass centre, which no sensor gives directly."""

import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_controllers.estimation.mocap_feed import BasePose
from ff_dynamics import Configuration, Robot, State
from ff_dynamics.motion.joint_feed import JointSample

_SETTLING_TIME = 0.3  # s of mocap before the estimate is trusted
_RESTART_GAP = 2.0  # s without mocap after which it starts afresh


class _Past(NamedTuple):
    time: float
    rotation: Array
    mass_centre_in_base: Array


class MomentumEstimator:
    """Propagates the attitude from the encoders, and corrects it by whatever poses it is given.

    Without poses this is the mode of Nanos & Papadopoulos (2017), Eqs. 21 and 22: a constant,
    known momentum. With them, it is a critically damped third-order observer of attitude, momentum
    and external torque, so steady drag leaves no lag. Arm and wheel motion is predicted by the
    model instead of being filtered, and mocap is never differentiated. A second such observer
    follows the mass centre, which a tilted table accelerates.
    """

    def __init__(self, robot: Robot, rotation: Array, momentum: Array, bandwidth: float) -> None:
        self.momentum, self.bandwidth = momentum, bandwidth
        self.last_pose_time = -math.inf
        self.robot = robot
        self._rotation = rotation
        self._torque = np.zeros(3)
        self._centre = np.zeros((3, 3))  # position, velocity, acceleration at `_centre_time`
        self._centre_time = self._first_pose_time = math.inf
        self._poses_used = 0
        self._waiting: deque[BasePose] = deque(maxlen=100)
        self._past: deque[_Past] = deque(maxlen=1000)
        self._correction = np.eye(3)  # turns the rotations in `_past` into the best estimates
        self._state: State | None = None
        self._turns = np.array([0.0, 0.0, 1.0]) if robot.planar else np.ones(3)

    @property
    def settled(self) -> bool:
        """Whether poses have come for long enough to trust the estimate."""
        return self.last_pose_time - self._first_pose_time >= _SETTLING_TIME

    def add_pose(self, pose: BasePose) -> None:
        """Use a pose at once, outside the path from state to torque, or when its time comes."""
        if self._state is None or self._waiting or pose.time > self._past[-1].time:
            self._waiting.append(pose)
            return
        self._correct(pose, self._state.configuration)
        self._state = replace(
            self._state, rotation_base_to_world=self._rotation, momentum=self.momentum
        )

    def add_attitude(self, time: float, rotation: Array) -> None:
        """Use an attitude that comes without a position. The mass centre goes on as it was."""
        if then := self._recall(time := min(time, self._past[-1].time)):
            place = self._centre_at(time)[0] - rotation @ then.mass_centre_in_base
            self.add_pose(BasePose(time, place, rotation))

    def start_afresh(self) -> None:
        """Take the next pose as the first, and settle again."""
        self._waiting.clear()
        self.last_pose_time = -math.inf

    def update(self, sample: JointSample) -> State:
        """The state at a new joint sample."""
        configuration = Configuration(self.robot, sample.positions)
        if (
            self._state is not None
            and 0 < (step := sample.time - self._past[-1].time) < _RESTART_GAP
        ):
            self._rotation = self._rotation.dot(_turn(self._state, configuration, step))
            self.momentum = self.momentum + self._torque * step
        elif self._state is not None:
            self._past.clear()
            self.start_afresh()
        uncorrected = self._correction.T.dot(self._rotation)
        self._past.append(_Past(sample.time, uncorrected, configuration.mass_centre_in_base))
        while self._waiting and self._waiting[0].time <= sample.time:
            self._correct(self._waiting.popleft(), configuration)
        centre = self._centre_at(sample.time)
        self._state = State(
            configuration, sample.rates, self._rotation, self.momentum, centre[0], centre[1]
        )
        return self._state

    def _correct(self, pose: BasePose, configuration: Configuration) -> None:
        then = self._recall(pose.time)
        step = pose.time - self.last_pose_time
        if then is None or step <= 0:
            return
        if step > _RESTART_GAP:
            self._poses_used, self._first_pose_time = 0, pose.time
            self._torque, self._centre = np.zeros(3), np.zeros((3, 3))
        gains = self._gains(step)

        turn = self._turn_between(self._correction @ then.rotation, pose.rotation)
        nudge = pin.exp3(gains[0] * turn)
        self._correction = pin.exp3(pin.log3(nudge @ self._correction))
        self._rotation = pin.exp3(pin.log3(nudge @ self._rotation))
        at_rest = np.zeros(len(self.robot.joints))
        impulse = self._rotation @ configuration.momentum_in_base(turn @ self._rotation, at_rest)
        self.momentum = self.momentum + gains[1] * impulse
        self._torque = self._torque + gains[2] * impulse

        centre = self._centre_at(pose.time)
        miss = pose.position + pose.rotation @ then.mass_centre_in_base - centre[0]
        self._centre = centre + np.outer(gains, miss)
        self._centre_time = self.last_pose_time = pose.time
        self._poses_used += 1

    def _turn_between(self, estimated: Array, measured: Array) -> Array:
        """The rotation vector, in the world, of the turn that the base is free to make."""
        error = measured @ estimated.T
        if not self.robot.planar:
            return pin.log3(error)
        return self._turns * math.atan2(error[1, 0] - error[0, 1], error[0, 0] + error[1, 1])

    def _gains(self, step: float) -> Array:
        """Those of a fading-memory filter, or at first those of a straight-line fit, if larger."""
        count = self._poses_used
        if count == 0:
            return np.array([1.0, 0.0, 0.0])
        memory = math.exp(-self.bandwidth * step)
        points = (count + 1) * (count + 2)
        if 2 * (2 * count + 1) / points > 1 - memory**3:
            return np.array([2 * (2 * count + 1) / points, 6 / points / step, 0.0])
        fresh = 1 - memory
        return np.array([1 - memory**3, 1.5 * fresh**2 * (1 + memory) / step, fresh**3 / step**2])

    def _centre_at(self, time: float) -> Array:
        age = min(max(time - self._centre_time, 0.0), _RESTART_GAP)
        return np.array([[1.0, age, age**2 / 2], [0.0, 1.0, age], [0.0, 0.0, 1.0]]).dot(
            self._centre
        )

    def _recall(self, time: float) -> _Past | None:
        """The past at `time`, interpolated; None if it is forgotten."""
        after = self._past[-1]
        if time >= after.time:
            return after
        for before in reversed(self._past):
            if before.time <= time:
                share = (time - before.time) / max(after.time - before.time, 1e-12)
                turn = pin.exp3(share * pin.log3(after.rotation @ before.rotation.T))
                shift = share * (after.mass_centre_in_base - before.mass_centre_in_base)
                return _Past(time, turn @ before.rotation, before.mass_centre_in_base + shift)
            after = before
        return None


def _turn(before: State, after: Configuration, step: float) -> Array:
    """The base's turn within `step` [s], by the trapezoid rule on the joints' increments."""
    impulse, moved = before.momentum_in_base * step, after.positions - before.positions
    first = before.configuration.base_rate(impulse, moved)
    return pin.exp3((first + after.base_rate(impulse.dot(pin.exp3(first)), moved)) / 2)
