"""What all laws share."""

from dataclasses import dataclass, field, fields
from typing import Any, ClassVar

import numpy as np
from scipy.linalg import eigvalsh

from ff_common.arrays import Array, as_vector
from ff_controllers.laws.gains import Gains
from ff_controllers.references.tip_sample import TipSample, in_arrays
from ff_dynamics import FreefloatError, Robot, State
from ff_dynamics.mechanics.tip import task_axes
from ff_dynamics.motion.sample import Sample

Reference = Sample | TipSample


@dataclass(frozen=True)
class Law:
    """A control law: call it with a state and a reference to get the arm's torque.

    `make_law` gives the papers' laws. For a joint law of your own, derive from this class and
    override `torque`. For a Cartesian one, derive from the nearest in `LAWS`, such as `tjc`.

    Attributes:
        gains: Its feedback gains.
        damp_error: Damp the velocity error. If false, damp the velocity itself, as the paper's
            point-to-point laws do; they then lag behind a moving reference.
        pose: For Cartesian laws, whether the task is the full pose or the position alone.
        margin: For Cartesian laws, the clearance below which they ease off; 0 for never.
        null_damping: For Cartesian laws, Dn [N m s] of the motion that the task leaves free; 0 for
            2ζωH.
        gravity: To compensate for an arm on the ground [m/s²]; 0 in free fall or on a table.

    Raises:
        FreefloatError: If `gains` is no `Gains`.
    """

    gains: Gains = field(default_factory=Gains)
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

    def __post_init__(self) -> None:
        if not isinstance(self.gains, Gains):
            raise FreefloatError(f"gains must be Gains, such as Gains(kp=5), not {self.gains!r}.")

    def __repr__(self) -> str:
        options = ((each.name, getattr(self, each.name), each.default) for each in fields(self)[1:])
        changed = "".join(f", {name}={now!r}" for name, now, default in options if now != default)
        return f"{type(self).__name__}({self.gains!r}{changed})"

    def __call__(self, state: State, reference: Reference) -> Array:
        """Check the reference, evaluate `torque`, and add what holds the arm against `gravity`.

        Args:
            state: The robot now.
            reference: A `Sample` of the arm's joints, or for a Cartesian law a `TipSample`.

        Returns:
            The arm's torque [N m], shape (a,).

        Raises:
            FreefloatError: If the reference is of the wrong kind or shape.
        """
        robot = state.robot
        torque = self.torque(state, self._checked(reference, robot))
        if getattr(torque, "shape", None) != robot.arm.shape:
            name = f"The torque of {type(self).__name__}"
            torque = as_vector(torque, len(robot.arm), name, robot.arm_names)
        return torque + state.gravity_torque(self.gravity) if self.gravity else torque

    def torque(self, state: State, reference: Any) -> Array:
        """The law itself. Override this; `super().torque` gives the law that you derive from.

        Args:
            state: The robot now.
            reference: A `Sample`, or for a Cartesian law a `TipSample`, of full-sized arrays.

        Returns:
            The arm's torque without gravity [N m], shape (a,).
        """
        return self._torque(state, reference)

    def check(self, robot: Robot) -> None:
        """Refuse a robot that this law cannot control.

        Args:
            robot: The law's model.

        Raises:
            FreefloatError: If it has too few arm joints, or the gains have the wrong length.
        """
        needed = len(task_axes(robot, self.pose)) if self.cartesian else 1
        if len(robot.arm) < needed:
            task = "pose" if self.pose else "position"
            raise FreefloatError(
                f"Controlling the tip's {task} needs {needed} arm joints; "
                f"this robot has {len(robot.arm)}."
            )
        self.gains.matrices(np.eye(needed if self.cartesian else len(robot.arm)))

    def task_inertia(self, state: State) -> Array:
        """The inertia that the gains refer to.

        Args:
            state: The robot now.

        Returns:
            H [kg m²], shape (a, a), or for a Cartesian law Hx in the world frame, shape (m, m).
        """
        return state.configuration.arm_inertia

    def fastest_rate(self, state: State) -> float:
        """The quickest decay or oscillation that the feedback asks of the loop.

        Args:
            state: The robot now.

        Returns:
            The largest 2ω or 2ζω of its modes [1/s].
        """
        frequencies, decays = modes_of(self, state)
        return float(max(2 * frequencies[-1], decays[-1]))

    def joint_gains(self, state: State) -> tuple[Array, Array]:
        """The feedback as the joints feel it, by which the drive layer tunes itself.

        Args:
            state: The robot now.

        Returns:
            Stiffness [N m/rad] and damping [N m s/rad], each of shape (a, a).
        """
        inertia = self.task_inertia(state)
        if not self.shapes_acceleration:
            return self.gains.matrices(inertia)
        stiffness, damping = self.gains.matrices(np.eye(len(inertia)))
        return inertia.dot(stiffness), inertia.dot(damping)

    def joint_demand(self, state: State, reference: Any) -> tuple[Array, Array]:
        """What the law asks of the joints, which the drive layer helps it to get.

        Args:
            state: The robot now.
            reference: As for `torque`.

        Returns:
            The joints' error [rad] and their planned rates [rad/s], each of shape (a,).
        """
        return reference.position - state.positions.take(state.robot.arm), reference.rate

    def _torque(self, state: State, reference: Any) -> Array:
        raise FreefloatError(f"{type(self).__name__} must define torque(self, state, reference).")

    def _checked(self, reference: Reference, robot: Robot) -> Reference:
        if self.cartesian and isinstance(reference, TipSample):
            return in_arrays(reference, robot.planar)
        if self.cartesian or not isinstance(reference, Sample):
            wanted = "TipSample" if self.cartesian else "Sample, such as at_rest(positions)"
            raise FreefloatError(
                f"{type(self).__name__} follows a {wanted}, not a {type(reference).__name__}."
            )
        if all(getattr(part, "shape", None) == robot.arm.shape for part in reference):
            return reference
        return Sample._make(
            as_vector(part, len(robot.arm), f"The reference's {name}", robot.arm_names)
            for name, part in reference._asdict().items()
        )

    def _feedback(
        self, inertia: Array | None, error: Array, wanted_rate: Array, rate: Array
    ) -> Array:
        """Kp e + Kd ė: a force for an inertia, or with None an acceleration."""
        return self.gains.feedback(inertia, error, wanted_rate - rate if self.damp_error else -rate)


def modes_of(law: Law, state: State) -> tuple[Array, Array]:
    """Each mode's ω and 2ζω [1/s] under the law's feedback, in rising order."""
    inertia = law.task_inertia(state)
    if law.shapes_acceleration:
        inertia = np.eye(len(inertia))
    stiffness, damping = law.gains.matrices(inertia)
    return np.sqrt(np.abs(eigvalsh(stiffness, inertia))), eigvalsh(damping, inertia)
