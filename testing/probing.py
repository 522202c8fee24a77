"""The controller's probe against MuJoCo, through wiring that may be wrong. Without ROS."""

from dataclasses import dataclass, field

import numpy as np
import pinocchio as pin

from ff_controllers.controller import Controller
from ff_controllers.settings import ControllerSettings
from ff_dynamics import Configuration, Drive, State
from ff_dynamics.mechanics.rotations import to_quaternion
from geared import GearedMujoco

STEP = 0.005
_Y_UP, _MIRROR = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]), np.diag([1.0, -1, 1])
MOCAP_FAULTS = {
    "y up": lambda _, place, turn: (_Y_UP @ place, _Y_UP @ turn @ _Y_UP.T),
    "mirrored": lambda _, place, turn: (_MIRROR @ place, _MIRROR @ turn @ _MIRROR),
    "millimetres": lambda _, place, turn: (1000 * place, turn),
    "slow": lambda time, *pose: pose if round(time / STEP) % 20 == 1 else None,
    "frozen": lambda *_: (np.zeros(3), np.eye(3)),
    "absent": lambda *_: None,
}


def bare(robot):
    """The robot as a URDF alone would describe it."""
    return robot.with_drives(dict.fromkeys(robot.joint_names, Drive()))


@dataclass
class Wiring:
    """What lies between commands and motors, encoders and readings, and base and mocap.

    The first two are matrices. `mocap` maps (time, position, rotation) to a pose, or to None.
    """

    motors: object = None
    encoders: object = None
    mocap: object = field(default=lambda time, position, rotation: (position, rotation))


@dataclass
class Link:
    """The way between robot and controller, with times in samples.

    Commands act `delay` late, and up to `jitter` more. A share of the states `repeats` the last one
    under a new stamp. `stalls` times a second no command gets through for 30 to 100 ms, which the
    controller cannot see. `pauses` times a second it hears nothing for 60 to 190 ms.
    """

    delay: int = 1
    jitter: int = 1
    repeats: float = 0.0
    stalls: float = 0.0
    pauses: float = 0.0


class ProbeRun:
    """Positions only at 200 Hz, commands as late as `link` says, and noisy poses at 100 Hz.

    It runs until the probe has ended, or for `seconds`, and keeps the true motion and the commands.
    """

    def __init__(
        self,
        prior,
        plant,
        wiring=None,
        seed=0,
        start=None,
        spin=0.0,
        counts=121027.0,
        seconds=np.inf,
        link=None,
        **settings,
    ):
        count, self._wiring = len(plant.joints), wiring or Wiring()
        self.motors, self._encoders = (
            np.eye(count) if each is None else np.array(each, float)
            for each in (self._wiring.motors, self._wiring.encoders)
        )
        self._rng, self.world = np.random.default_rng(seed), GearedMujoco(plant, step=1e-3)
        self._link, self._luck = link or Link(), np.random.default_rng([seed, 1])
        self._stalled = self._paused = self._silent = 0
        self._acting, self._readings = np.zeros(count), None
        self._counts = plant.with_wheels(np.full(len(plant.arm), counts), 4096 / (2 * np.pi))
        self.start = plant.with_wheels(
            np.zeros(len(plant.arm)) if start is None else np.array(start)
        )
        momentum = spin * Configuration(plant, self.start).locked_inertia[-1]
        self.world.set(State.of(plant, self.start, momentum=momentum))
        settings = ControllerSettings(**{"check_goals": False, "law": "pd", **settings})
        self.controller = Controller(prior, settings, probe="first")
        self.torques, self.positions, self.rates = [np.zeros(count)] * 3, [], []
        while (
            self.controller.will_probe and self.controller.mode != "fault" and self.time < seconds
        ):
            self.step()
            assert self.time < 20 * count
        self.result = self.controller.probed

    @property
    def time(self):
        return len(self.positions) * STEP

    @property
    def travel_deg(self):
        """How far the joint of the arm that went furthest got from its start."""
        away = np.abs(np.array(self.positions) - self.start)
        return np.degrees(away[:, self.world.robot.arm].max())

    @property
    def found(self):
        assert self.result, self.controller.cause
        return {(finding.kind, finding.subject) for finding in self.result.findings}

    def run(self, seconds):
        """Go on. Returns the torques that were commanded."""
        first = len(self.torques)
        for _ in range(round(seconds / STEP)):
            self.step()
        return np.array(self.torques[first:])

    def step(self):
        world, rng, link, luck = self.world, self._rng, self._link, self._luck
        self._stalled = max(self._stalled - 1, self._mishap(link.stalls, 6, 20))
        self._paused = max(self._paused - 1, self._mishap(link.pauses, 12, 38))
        late = link.delay + rng.integers(link.jitter + 1)
        if not self._stalled:
            self._acting = self.torques[max(len(self.torques) - 1 - late, 0)]
        world.step(self.motors @ self._acting, 5)
        self.positions.append(world.positions)
        self.rates.append(world.rates)
        if len(self.positions) % 2:
            position, rotation = world.pose(world.robot.base)
            noise = pin.exp3(rng.normal(size=3) * 6.6e-5)
            pose = self._wiring.mocap(
                self.time, position + rng.normal(size=3) * 2e-5, noise @ rotation
            )
            if pose:
                quaternion = to_quaternion(pose[1])
                self.controller.add_pose(self.time + 0.008, pose[0], quaternion)
        if self._readings is None or luck.random() >= link.repeats:
            self._readings = np.rint(self._encoders @ world.positions * self._counts) / self._counts
        self._silent = self._silent + 1 if self._paused else 0
        if self._silent:
            overdue = self.controller.silence(self._silent * STEP)
            self.torques.append(self.torques[-1] * (not overdue))
        else:
            self.torques.append(self.controller.step(self.time, self._readings))

    def _mishap(self, per_second, shortest, longest):
        """For how many samples one lasts that begins now; 0 if none does."""
        begins = self._luck.random() < per_second * STEP and not (self._stalled or self._paused)
        return self._luck.integers(shortest, longest + 1) if begins else 0
