"""What a run starts from: a robot, a law, and the lab around them."""

from dataclasses import dataclass

import numpy as np

from fault_campaign.fleet import DESIGNS, Design, machine
from ff_controllers.laws import LAWS
from ff_dynamics import State, Tip

ROOM = 0.3  # rad that ordinary starts and goals keep from a joint's limits
_CLEARANCE = 0.08  # from a singularity, at which a Cartesian law starts


@dataclass
class Scene:
    """Attributes:
    settings: The controller's, where they are not its defaults.
    period: Of the joint samples [s].
    delay: By how many samples a command is late.
    stiction: Breakaway torque over sliding friction.
    sends_rates: Whether the driver fills `velocity`.
    positions: Of all moving joints at the start [rad].
    spin: Of the base at the start, in the world [rad/s].
    """

    design: Design
    settings: dict
    period: float
    delay: int
    stiction: float
    sends_rates: bool
    positions: np.ndarray
    spin: np.ndarray

    @classmethod
    def drawn(cls, rng):
        design = DESIGNS[rng.integers(len(DESIGNS))]
        robot = machine(design).built
        redundant = len(robot.arm) > (1 if robot.planar else 3)
        laws = [name for name in LAWS if redundant or name != "reactionless"]
        settings = {
            "law": str(rng.choice(laws)),
            "hold_attitude": bool(design.wheeled and rng.random() < 0.5),
            "move_rate": round(rng.uniform(0.5, 2), 2),
            "check_goals": False,
        }
        period = 0.005 if rng.random() < 0.5 else 0.01
        return cls(
            design,
            settings,
            period,
            delay=int(rng.integers(1, 3)),
            stiction=round(rng.uniform(1, 1.5), 2),
            sends_rates=bool(rng.random() < 0.5),
            positions=np.zeros(len(robot.joints)),
            spin=rng.uniform(-0.05, 0.05, 3) * [not robot.planar, not robot.planar, 1],
        )

    def place_arm(self, rng):
        """Draw the start. Returns False if none was found clear of singularities."""
        robot = self.robot
        lower, upper = (end[robot.arm] for end in robot.sampling_range())
        for _ in range(30):
            self.positions[robot.arm] = rng.uniform(lower + 2 * ROOM, upper - 2 * ROOM)
            if not self.law.cartesian or self._tip().clearance > _CLEARANCE:
                return True
        return False

    @property
    def robot(self):
        return machine(self.design).built

    @property
    def law(self):
        return LAWS[self.settings["law"]]

    @property
    def uses_mocap(self):
        return self.law.needs_base or self.settings["hold_attitude"]

    @property
    def controls_pose(self):
        return self.law.prefers_pose and len(self.robot.arm) >= len(self.robot.free_axes)

    def _tip(self):
        return Tip(State.of(self.robot, self.positions), pose=self.controls_pose)
