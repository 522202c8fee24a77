"""What every planner gives: a motion of the whole robot, with the torques that produce it."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_common.tables import write_table
from ff_dynamics import Robot, State
from ff_dynamics.motion.trajectory import Sample, Trajectory
from ff_dynamics.motion.trajectory_table import state_columns

ROW_RATE = 100.0  # Hz: fine enough to replay
LONGEST = 600.0  # s


@dataclass
class Motion:
    """A planned motion of the whole robot. The wheels keep their rates.

    Attributes:
        times: From zero [s], shape (T,).
        states: At each of them.
        accelerations: Of all moving joints [rad/s²], shape (T, n).
        phases: Which part of the plan each time belongs to, shape (T,), if it has parts.
        notes: What the planner had to change, in words.
    """

    times: Array
    states: list[State]
    accelerations: Array
    phases: Array | None = None
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of_arm(cls, robot: Robot, times: Array, arm: Sample) -> "Motion":
        """The arm's motion from a level base at rest, with the base's reaction integrated.

        Args:
            robot: The model.
            times: Closely spaced [s], shape (T,).
            arm: The arm's motion at them, each part of shape (T, a).

        Returns:
            The whole robot's motion.
        """
        positions, rates, accelerations = (robot.with_wheels(part) for part in arm)
        states = [State.of(robot, positions[0], rates[0])]
        for step, position, rate in zip(np.diff(times), positions[1:], rates[1:], strict=True):
            rotation = states[-1].rotation_after(position, step)
            states.append(State.of(robot, position, rate, rotation_base_to_world=rotation))
        return cls(times, states, accelerations)

    def __repr__(self) -> str:
        turn = np.degrees(self.base_rotation().max())
        return f"Motion({self.robot.name!r}, {self.times[-1]:g} s, the base turns {turn:.3g}°)"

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

    @property
    def trajectory(self) -> Trajectory:
        """The arm's motion as a function of time, for a joint law to follow."""
        return Trajectory(self.times, *self.arm)

    def torques(self) -> Array:
        """What the motors must give, friction included.

        Returns:
            The torques of all moving joints [N m], shape (T, n).
        """
        pairs = zip(self.states, self.accelerations, strict=True)
        return np.array([s.torque_for(a) + self.robot.friction_torque(s.rates) for s, a in pairs])

    def base_rotation(self) -> Array:
        """How far the base has turned.

        Returns:
            The angle [rad] between its attitude and its first, shape (T,).
        """
        first = self.states[0].rotation_base_to_world
        turns = np.array([pin.log3(s.rotation_base_to_world @ first.T) for s in self.states])
        return np.linalg.norm(np.unwrap(turns, axis=0) if self.robot.planar else turns, axis=1)

    def columns(self) -> dict[str, Array]:
        """The motion as a table.

        Returns:
            The columns of `trajectory.csv` by name, each of shape (T,).
        """
        table = state_columns(self.times, self.states, self.torques())
        return table if self.phases is None else table | {"phase": self.phases}

    def save(self, path: str | Path) -> None:
        """Write the CSV file that `cepheus execute` runs.

        Args:
            path: The file, which is replaced if it exists.
        """
        write_table(Path(path), self.columns())


def checked_duration(duration: float) -> float:
    """A plan's duration [s], or an error if it is too short or too long."""
    if not 0.1 <= duration <= LONGEST:
        raise FreefloatError(f"duration must lie in 0.1 to {LONGEST:g} s, not {duration}.")
    return duration


def row_times(duration: float) -> Array:
    """Evenly spaced times from zero to `duration` [s], both included."""
    return np.linspace(0, duration, max(round(duration * ROW_RATE), 20) + 1)
