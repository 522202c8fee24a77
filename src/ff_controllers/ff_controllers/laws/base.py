"""What all laws share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.linalg import eigvalsh

from ff_common.arrays import Array
from ff_controllers.laws.gains import Gains
from ff_controllers.references.tip_sample import TipSample
from ff_dynamics import FreefloatError, Robot, State
from ff_dynamics.mechanics.tip import task_axes
from ff_dynamics.motion.trajectory import Sample

Reference = Sample | TipSample


@dataclass(frozen=True)
class Law(ABC):
    """Call it with a state and a reference to get the arm's torque [N m], shape (a,).

    Attributes:
        damp_error: Damp the velocity error. If false, damp the velocity itself, as the paper's
            point-to-point laws do; they then lag behind a moving reference.
        pose: For Cartesian laws, whether the task is the full pose or the position alone.
        margin: For Cartesian laws, the clearance below which they ease off; 0 for never.
        null_damping: For Cartesian laws, Dn [N m s] of the motion that the task leaves free; 0 for
            2ζωH.
        gravity: To compensate for an arm on the ground [m/s²]; 0 in free fall or on a table.
    """

    gains: Gains
    damp_error: bool = True
    pose: bool = False
    margin: float = 0.02
    null_damping: float = 0.0
    gravity: float = 0.0

    cartesian: ClassVar[bool] = False
    """Whether the reference is a `TipSample`. Otherwise it is a `Sample` of the arm's joints."""
    needs_base: ClassVar[bool] = True
    """Whether it uses the base's attitude or the momentum."""
    shapes_acceleration: ClassVar[bool] = False
    """Whether its gains give accelerations [1/s², 1/s] rather than forces."""
    follows_joints: ClassVar[bool] = True
    """Whether the joints go where a reference says, which can then be checked beforehand."""
    prefers_pose: ClassVar[bool] = False
    """Whether its task is the full pose unless told otherwise."""
    yields: ClassVar[bool] = False
    """Whether it is meant to give way to a force. It then gets no integral action."""

    def __call__(self, state: State, reference: Any) -> Array:
        """The arm's torque."""
        torque = self._torque(state, reference)
        return torque + state.gravity_torque(self.gravity) if self.gravity else torque

    def check(self, robot: Robot) -> None:
        """Refuse a robot that this law cannot control."""
        needed = len(task_axes(robot, self.pose)) if self.cartesian else 1
        if len(robot.arm) < needed:
            task = "pose" if self.pose else "position"
            raise FreefloatError(
                f"Controlling the tip's {task} needs {needed} arm joints; "
                f"this robot has {len(robot.arm)}."
            )
        self.gains.matrices(np.eye(needed if self.cartesian else len(robot.arm)))

    @abstractmethod
    def _torque(self, state: State, reference: Any) -> Array:
        """The arm's torque without gravity."""

    @abstractmethod
    def task_inertia(self, state: State) -> Array:
        """H or Hx."""

    def fastest_rate(self, state: State) -> float:
        """The quickest decay or oscillation [1/s] that the feedback asks of the loop."""
        frequencies, decays = self._modes(state)
        return float(max(2 * frequencies[-1], decays[-1]))

    def slowest_rate(self, state: State) -> float:
        """The slowest one [1/s], which integral action must stay below."""
        frequencies, decays = self._modes(state)
        return float(min(frequencies[0], decays[0] / 2))

    def joint_gains(self, state: State) -> tuple[Array, Array]:
        """Kp [N m/rad] and Kd [N m s/rad] as the joints feel them, shape (a, a)."""
        inertia = self.task_inertia(state)
        if not self.shapes_acceleration:
            return self.gains.matrices(inertia)
        stiffness, damping = self.gains.matrices(np.eye(len(inertia)))
        return inertia.dot(stiffness), inertia.dot(damping)

    def joint_demand(self, state: State, reference: Any) -> tuple[Array, Array]:
        """What the drive layer serves: the joints' error [rad] and planned rates [rad/s]."""
        return reference.position - state.positions.take(state.robot.arm), reference.rate

    def _modes(self, state: State) -> tuple[Array, Array]:
        """Each mode's ω and 2ζω, in rising order."""
        inertia = self.task_inertia(state)
        if self.shapes_acceleration:
            inertia = np.eye(len(inertia))
        stiffness, damping = self.gains.matrices(inertia)
        return np.sqrt(np.abs(eigvalsh(stiffness, inertia))), eigvalsh(damping, inertia)

    def _feedback(
        self, inertia: Array | None, error: Array, wanted_rate: Array, rate: Array
    ) -> Array:
        """Kp e + Kd ė: a force for an inertia, or with None an acceleration."""
        return self.gains.feedback(inertia, error, wanted_rate - rate if self.damp_error else -rate)
