"""Sensors that lie, or fall silent, for good."""

import numpy as np
import pinocchio as pin

from fault_campaign.judge import VISIBLE
from fault_campaign.upset import Upset


class Lie(Upset):
    lasting = True
    watch = 1.2


class StuckEncoder(Lie):
    """One joint's count stands still, a wheel's included, while the others go on."""

    def draw(self, scene, rng):
        self.joint = int(rng.integers(len(scene.robot.joints)))
        self.cause = f"encoder of '{scene.robot.joint_names[self.joint]}'"

    def begin(self, trial):
        self._count = trial.heard[self.joint]

    def joints(self, trial, stamp, positions, rates):
        if abs(positions[self.joint] - self._count) > VISIBLE:
            self.fall_due(trial)
        positions[self.joint], rates[self.joint] = self._count, 0.0
        return stamp, positions, rates


class FrozenDriver(Lie):
    """All counts stand still, with fresh stamps."""

    cause = "frozen|encoder of"

    def begin(self, trial):
        self._counts = trial.heard.copy()

    def joints(self, trial, stamp, positions, rates):
        if np.abs(positions - self._counts).max() > VISIBLE:
            self.fall_due(trial)
        return stamp, self._counts.copy(), 0 * rates


class EncoderJump(Lie):
    """One count is off by 0.5 to 3 rad from now on, as after a reset."""

    def draw(self, scene, rng):
        self.joint = int(rng.choice(scene.robot.arm))
        self.offset = rng.uniform(0.5, 3) * rng.choice([-1, 1])
        name = scene.robot.joint_names[self.joint]
        self.cause = f"'{name}' jumped|encoder of '{name}'"

    def joints(self, trial, stamp, positions, rates):
        self.fall_due(trial)
        positions[self.joint] += self.offset
        return stamp, positions, rates


class ZeroVelocity(Lie):
    """The driver fills `velocity` with 0.0: from the start, or from the onset."""

    cause = notice = "velocit"

    def draw(self, scene, rng):
        scene.sends_rates = True
        self.onset *= rng.random() < 0.5

    def joints(self, trial, stamp, positions, rates):
        if np.abs(rates[trial.robot.arm]).max() > 2 * VISIBLE:
            self.fall_due(trial)
        return stamp, positions, 0 * rates


class MocapLie(Lie):
    cause = "mocap"

    @staticmethod
    def suits(scene):
        return scene.uses_mocap


class SwappedMarkers(MocapLie):
    """The yaw is off by 0.3 to 3.1 rad."""

    def draw(self, scene, rng):
        self.yaw = rng.uniform(0.3, 3.1) * rng.choice([-1, 1])

    def pose(self, trial, stamp, place, rotation):
        self.fall_due(trial)
        return stamp, place, pin.exp3(np.array([0, 0, self.yaw])) @ rotation


class RepeatedPose(MocapLie):
    """One pose comes again and again, with fresh stamps."""

    _pose = None

    def pose(self, trial, stamp, place, rotation):
        self._pose = self._pose or (place, rotation)
        if np.linalg.norm(pin.log3(rotation.T @ self._pose[1])) > VISIBLE:
            self.fall_due(trial)
        return stamp, *self._pose


class SilentMocap(MocapLie):
    def pose(self, trial, stamp, place, rotation):
        self.fall_due(trial)


class MocapClockOff(MocapLie):
    """Its stamps are 20 to 95 ms early or late throughout.

    That shows once it is beyond a usual latency, 40 ms, and has put the pose 5 mrad off what a
    steady spin would give.
    """

    notice = "mocap is stamped"

    def draw(self, scene, rng):
        self.watch, self.onset = self.onset + 1.2, 0.0
        self.offset = rng.uniform(0.02, 0.095) * rng.choice([-1, 1])

    def pose(self, trial, stamp, place, rotation):
        change = np.linalg.norm(trial.world.base_rate - trial.scene.spin)
        if abs(self.offset) > 0.04 and abs(self.offset) * change > 0.005:
            self.fall_due(trial)
        return stamp + self.offset, place, rotation
