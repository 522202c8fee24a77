"""What every planner gives: a motion of the whole robot, with the torques that produce it."""

from dataclasses import dataclass, field

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_dynamics import Robot, State
from ff_dynamics.motion.trajectory import Sample
from ff_dynamics.motion.trajectory_table import state_columns

ROW_RATE = 100.0  # Hz: fine enough to replay
LONGEST = 600.0  # s


@dataclass
class Motion:
    """States at `times`. The wheels keep their rates. `phases` numbers the parts of a plan."""

    times: Array
    states: list[State]
    accelerations: Array
    phases: Array | None = None
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of_arm(cls, robot: Robot, times: Array, arm: Sample) -> "Motion":
        """The arm's motion from a level base at rest, with the base's reaction integrated."""
        positions, rates, accelerations = (robot.with_wheels(part) for part in arm)
        states = [State.of(robot, positions[0], rates[0])]
        for step, position, rate in zip(np.diff(times), positions[1:], rates[1:], strict=True):
            rotation = states[-1].rotation_after(position, step)
            states.append(State.of(robot, position, rate, rotation_base_to_world=rotation))
        return cls(times, states, accelerations)

    @property
    def robot(self) -> Robot:
        """Whose motion it is."""
        return self.states[0].robot

    @property
    def arm(self) -> Sample:
        """The arm's positions, rates and accelerations, each of shape (T, a)."""
        parts = (
            [s.positions for s in self.states],
            [s.rates for s in self.states],
            self.accelerations,
        )
        return Sample(*(np.array(part)[:, self.robot.arm] for part in parts))

    def torques(self) -> Array:
        """What the motors must give, friction included.

        Returns:
            The torques of all moving joints [N m], shape (T, n).
        """
        pairs = zip(self.states, self.accelerations, strict=True)
        return np.array([s.torque_for(a) + self.robot.friction_torque(s.rates) for s, a in pairs])

    def base_rotation(self) -> Array:
        """The angle [rad] between the base's attitude and its first, shape (T,)."""
        first = self.states[0].rotation_base_to_world
        turns = np.array([pin.log3(s.rotation_base_to_world @ first.T) for s in self.states])
        return np.linalg.norm(np.unwrap(turns, axis=0) if self.robot.planar else turns, axis=1)

    def columns(self) -> dict[str, Array]:
        """For `trajectory.csv`."""
        table = state_columns(self.times, self.states, self.torques())
        return table if self.phases is None else table | {"phase": self.phases}


def row_times(duration: float) -> Array:
    """Evenly spaced times from zero to `duration` [s], both included."""
    return np.linspace(0, duration, max(round(duration * ROW_RATE), 20) + 1)
