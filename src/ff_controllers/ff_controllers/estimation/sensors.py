"""The way in for every measurement: from raw readings to a state that can be believed."""

import math

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_common.errors import Fault
from ff_controllers.drives.play_guard import has_play
from ff_controllers.estimation.base_turns import BaseTurns
from ff_controllers.estimation.gyro import Gyro
from ff_controllers.estimation.mocap_feed import MocapFeed
from ff_controllers.estimation.mocap_lag import MocapLag
from ff_controllers.estimation.momentum import MomentumEstimator
from ff_controllers.estimation.other_clock import OtherClock
from ff_dynamics import State
from ff_dynamics.description.mocap import MocapSettings
from ff_dynamics.motion.joint_feed import JointFeed, JointSample
from ff_dynamics.motion.steady_clock import LATE

_GLITCHES = 2  # joint samples that may jump and be dropped
_SHOWS = 0.003  # rad of turn within a second, which any mocap shows
_HIDDEN = 0.05  # s without a pose, after which a gyro carries the attitude
_LONGEST_CARRY = 3.0  # s: nothing carries the position
_OFF_THE_GYRO = 0.1  # rad
_NOTABLE_LAG, _LAG_OF_PLAY, _NOTABLE_AGE = 0.025, 0.045, 0.04  # s


class Sensors:
    """Joints, mocap and gyro, each checked against what the model expects, and the estimator.

    Attributes:
        time: Of the newest joint sample, on a steady clock [s].
        gap: The time before that sample in which none came [s]; 0 if it was not overdue.
        state: The estimate then; None before the first sample.
    """

    def __init__(self, estimator: MomentumEstimator, mocap: MocapSettings) -> None:
        self.estimator, self._latency = estimator, mocap.latency
        self.joints, self.poses = JointFeed(estimator.robot, glitches=_GLITCHES), MocapFeed(mocap)
        self.gyro, self._gyro_clock, self.turns = Gyro(), OtherClock(), BaseTurns()
        self.lag = MocapLag(self.turns)
        self.time = self.gap = 0.0
        self.state: State | None = None
        self._seen_at = self._carried_at = -math.inf
        # Since the pose last changed: the momentum then, and the turn that it should have shown.
        self._momentum, self._unseen, self._has_moved = estimator.momentum, np.zeros(3), False

    @property
    def stamp(self) -> float:
        """The newest joint sample's own stamp [s]."""
        return self.time + (self.joints.clock.stamp - self.joints.clock.time)

    @property
    def warnings(self) -> list[str]:
        """What is wrong with a sensor, and worked around."""
        found = [self.gyro.doubt] if self.gyro.doubt else []
        if names := self.joints.contradicted:
            found.append(
                f"The velocities of {', '.join(names)} in joint_states contradict the positions, "
                "whose differences are used instead."
            )
        lag, age = self.lag.estimate(), self.poses.clock.age + self._latency
        if self.poses.clock.is_doubtful:
            offset = self.poses.clock.offset
            found.append(
                f"mocap is stamped {abs(offset):.1f} s {'before' if offset > 0 else 'after'} it "
                "comes, so its poses are timed by their arrival: synchronise the clocks."
            )
        if lag is None and abs(age) > _NOTABLE_AGE:
            found.append(
                f"mocap is stamped {1000 * abs(age):.0f} ms {'before' if age > 0 else 'after'} it "
                "comes: its clock may be off. A brisk move of the arm will tell."
            )
        elif lag and abs(lag) > _NOTABLE_LAG and not self._is_play(lag, age):
            way = "late" if lag > 0 else "early"
            found.append(
                f"mocap is stamped about {1000 * abs(lag):.0f} ms {way}: "
                f"synchronise the clocks, or set mocap.latency to {self._latency + lag:.2f}."
            )
        return found

    def update(self, sample: JointSample) -> State:
        """The state at a sample that `joints` has given."""
        step = sample.time - self.time if self.state else 0.0
        self.gap = step if step > LATE + (self.joints.period or LATE) else 0.0
        self._seen_at += self.gap  # Poses may have been lost with the joints.
        self.time = sample.time
        self.state = state = self.estimator.update(sample)
        self.turns.add_state(self.time, state)
        if self.poses.is_repeating:
            momentum = self._momentum @ state.rotation_base_to_world
            rate = state.configuration.base_rate(momentum, state.rates)
            self._unseen = self._unseen * math.exp(-step) + rate * step
            self._has_moved |= bool(np.linalg.norm(self._unseen) > _SHOWS)
        self._carry()
        return state

    def expect_motion(self) -> None:
        """Say that the base is being pushed from outside, so that its pose must change."""
        self._has_moved = True

    def add_pose(self, stamp: float, raw: Array) -> None:
        """Take x, y, z, qx, qy, qz, qw as the mocap sent them."""
        if not self.state:
            return
        moving = self._has_moved or max(map(abs, self.state.base_rate.tolist())) > 0.05
        jumps = self.poses.jumps
        pose = self.poses.add(stamp, raw, self.stamp, moving, self.time - self.stamp)
        if not self.poses.is_repeating:
            self._momentum, self._has_moved = self.estimator.momentum, False
            self._unseen = np.zeros(3)
        if not pose:
            return
        if self.poses.jumps > jumps:
            self.estimator.start_afresh()
        elif self._carried_at > self._seen_at and self._is_off_the_gyro(pose.rotation):
            self.poses.doubt = "It came back at another attitude than the gyro's."
            return
        self._seen_at = self.time
        self.estimator.add_pose(pose)
        self.gyro.add_pose(pose)
        self.turns.add_pose(pose)

    def add_gyro(self, stamp: float, rate: Array) -> None:
        """Take the base's angular velocity in its own frame [rad/s], as the gyro sent it."""
        if self.state and (placed := self._gyro_clock.placed(stamp, self.stamp)) is not None:
            self.gyro.add_rate(placed + self.time - self.stamp, rate, self.state.base_rate)

    def knows_the_base(self, timeout: float) -> bool:
        """Whether a pose has come within `timeout` [s], or a gyro has stood in for one."""
        return self.time - max(self._seen_at, self._carried_at) <= timeout

    def check_base(self, timeout: float) -> None:
        """Raise a `Fault` unless it `knows_the_base`."""
        if not self.knows_the_base(timeout):
            stale = f"mocap is stale: no usable pose for {self.time - self._seen_at:.1f} s."
            raise Fault(" ".join(filter(None, (stale, self.poses.doubt, self.gyro.doubt))))

    def _is_play(self, lag: float, age: float) -> bool:
        """Links follow their motors late through the play. That leaves a pose's age as it is."""
        return has_play(self.estimator.robot) and 0 < lag < _LAG_OF_PLAY and age > -_NOTABLE_LAG

    def _carry(self) -> None:
        gyro, hidden = self.gyro, self.time - self._seen_at
        if _HIDDEN < hidden < _LONGEST_CARRY and (known := gyro.trusted(self.time)) is not None:
            self.estimator.add_attitude(gyro.time, known)
            self._carried_at = self.time

    def _is_off_the_gyro(self, rotation: Array) -> bool:
        if not self.poses.in_use or (known := self.gyro.trusted(self.time)) is None:
            return False
        return bool(np.linalg.norm(pin.log3(rotation.T @ known)) > _OFF_THE_GYRO)
