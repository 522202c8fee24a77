"""What happens in any lab, and must not stop a run."""

import numpy as np
import pinocchio as pin

from fault_campaign.upset import Upset
from ff_dynamics import State, Tip

_PUSH = 4.0  # rad/s² that a push would give the freest joint, at most


def _direction(rng, mask):
    vector = rng.normal(size=3) * mask
    return vector / np.linalg.norm(vector)


class Nothing(Upset):
    """An errand alone, which must arrive."""

    must_arrive = True


class Bump(Upset):
    """20 to 50 ms on the base, which turn the whole robot at up to 0.3 rad/s, and move it."""

    def draw(self, scene, rng):
        self.end = self.onset + rng.uniform(0.02, 0.05)
        self.spin, self.speed = rng.uniform(0.05, 0.3), rng.uniform(0, 0.05)

    def begin(self, trial):
        robot, spatial = trial.robot, not trial.robot.planar
        locked = State.of(robot, trial.world.positions).configuration.locked_inertia
        mass = sum(inertial.mass for inertial in robot.inertials.values())
        linear = mass * self.speed * _direction(self.rng, [1, 1, spatial])
        least = np.linalg.eigvalsh(locked)[0]
        angular = least * self.spin * _direction(self.rng, [spatial, spatial, 1])
        trial.world.press(robot.base, np.append(linear, angular) / (self.end - self.onset))

    def finish(self, trial):
        trial.world.press(trial.robot.base, 0.0)


class Push(Upset):
    """A hand on the tip, for 0.1 to 0.4 s."""

    def draw(self, scene, rng):
        self.end, self.share = self.onset + rng.uniform(0.1, 0.4), rng.uniform(0.2, 1)

    def begin(self, trial):
        robot, world = trial.robot, trial.world
        state = State.of(robot, world.positions, rotation_base_to_world=world.pose(robot.base)[1])
        tip, force = Tip(state), _direction(self.rng, [1, 1, not robot.planar])
        torque = tip.jacobian.T @ force[tip.axes]
        response = np.abs(np.linalg.solve(state.configuration.arm_inertia, torque)).max()
        self.newtons = min(self.share * _PUSH / response, 5.0)
        world.press(robot.tip, np.append(self.newtons * force, np.zeros(3)))

    def finish(self, trial):
        trial.world.press(trial.robot.tip, 0.0)


class Occlusion(Upset):
    """Up to 0.4 s without a pose, which is also a pause of the mocap's process."""

    def draw(self, scene, rng):
        self.end = self.onset + rng.uniform(0.05, 0.4)

    def pose(self, trial, stamp, place, rotation):
        return None


class BriefSwap(Upset):
    """The yaw is off by up to 3.1 rad, for up to 0.15 s."""

    def draw(self, scene, rng):
        self.end = self.onset + rng.uniform(0.01, 0.15)
        self.yaw = rng.uniform(0.05, 3.1) * rng.choice([-1, 1])

    def pose(self, trial, stamp, place, rotation):
        return stamp, place, pin.exp3(np.array([0, 0, self.yaw])) @ rotation


class BriefRepeat(Upset):
    """One pose is repeated with fresh stamps, for up to 0.15 s."""

    _pose = None

    def draw(self, scene, rng):
        self.end = self.onset + rng.uniform(0.03, 0.15)

    def pose(self, trial, stamp, place, rotation):
        self._pose = self._pose or (place, rotation)
        return stamp, *self._pose


class Glitch(Upset):
    """One wild count, in one sample."""

    def draw(self, scene, rng):
        self.joint, self.offset = int(rng.choice(scene.robot.arm)), rng.uniform(-3, 3)

    def joints(self, trial, stamp, positions, rates):
        positions[self.joint] += self.offset
        self.end = trial.time
        return stamp, positions, rates


class Jitter(Upset):
    """Stamps are off by up to a fifth of a period, and up to 5 % of all samples are lost."""

    watch = 1.2

    def draw(self, scene, rng):
        self.spread, self.loss = rng.uniform(0.05, 0.2) * scene.period, rng.uniform(0, 0.05)

    def joints(self, trial, stamp, *readings):
        if self.rng.random() > self.loss:
            return stamp + self.rng.uniform(-self.spread, self.spread), *readings
        return None

    pose = joints
