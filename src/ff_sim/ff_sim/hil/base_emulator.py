"""A base's free-floating motion, from its measured joints. De Stefano et al., Section 5."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ff_common.arrays import Array, as_vector
from ff_common.settings import setting
from ff_dynamics import Configuration, Robot, State, Tip
from ff_dynamics.mechanics.rotations import as_rotation

_LONGEST_STEP = 0.02  # rad of arm motion, or of the base's own turn


@dataclass(frozen=True)
class HilSettings:
    """How the emulated base starts, and what carries it."""

    momentum: tuple[float, ...] = setting((), "Angular momentum at the start, in the world [N m s]")
    start_pose: tuple[float, ...] = setting((), "Without a carrier: x, y, yaw, or a 7-value pose")
    carrier: str = setting("", "The robot that carries the arm: a preset, URDF or YAML file")


class BaseEmulator:
    """A free base's motion from measured joints, for a rig. De Stefano et al., Section 5.

    It integrates the momentum equation, where the paper integrates the base's acceleration.
    So nothing is differentiated, and momentum cannot drift. Without momentum and wrench the pose
    depends only on the joints' path, whatever the samples' timing. Across lost samples, that path
    is taken to be the parabola through the last three.

    Args:
        robot: The model.
        place: The base's first place in the world [m], shape (3,).
        rotation: Its first rotation to the world, shape (3, 3).
        momentum: In the world [N m s], shape (3,); for a planar robot, one number will do.

    Raises:
        FreefloatError: If a shape is wrong.
    """

    def __init__(
        self, robot: Robot, place: ArrayLike, rotation: ArrayLike, momentum: ArrayLike = 0.0
    ) -> None:
        self._robot, self._momentum = robot, robot.momentum_vector(momentum)
        self._place, self._rotation = (
            as_vector(place, 3, "place"),
            as_rotation(rotation, "rotation"),
        )
        self._mass = sum(inertial.mass for inertial in robot.inertials.values())
        self._past: deque[tuple[float, Array]] = deque(maxlen=2)
        self.state: State | None = None

    def __repr__(self) -> str:
        return f"BaseEmulator({self._robot.name!r})"

    def update(self, time: float, positions: ArrayLike, wrench: ArrayLike | None = None) -> State:
        """Take a new sample.

        Args:
            time: Later than the last [s].
            positions: Of all moving joints [rad], shape (n,).
            wrench: The force [N] and torque [N m] on the tip since the last, in the world, shape
                (6,).

        Returns:
            The state now, without joint rates.

        Raises:
            FreefloatError: If a shape is wrong.
        """
        positions = self._robot.joint_vector(positions, "positions")
        wrench = None if wrench is None else as_vector(wrench, 6, "wrench")
        if self.state is None:
            configuration = Configuration(self._robot, positions)
            centre = self._place + self._rotation @ configuration.mass_centre_in_base
            self.state = State(configuration, 0 * positions, self._rotation, self._momentum, centre)
        else:
            before, start = self._past[-1]
            span, move = time - before, positions - start
            bend = np.zeros(len(move))
            earlier, first = self._past[0]
            if before - earlier > span / 20:
                bend = (
                    (move - (start - first) * span / (before - earlier)) * span / (time - earlier)
                )
            own_turn = np.linalg.norm(self.state.base_rate) * span
            count = min(
                1
                + int(max(np.abs(move[self._robot.arm]).max(initial=0), own_turn) / _LONGEST_STEP),
                500,
            )
            for share in np.linspace(0, 1, count + 1)[1:]:
                self.state = self._step(
                    self.state,
                    start + share * move - share * (1 - share) * bend,
                    span / count,
                    wrench,
                )
        self._past.append((time, positions))
        return self.state

    def _step(self, state: State, positions: Array, step: float, wrench: Array | None) -> State:
        momentum, drift = state.momentum, state.mass_centre_velocity
        if wrench is not None:
            lever = Tip(state).position - state.mass_centre
            free = self._robot.base_freedom @ self._robot.base_freedom.T
            to_world = np.kron(np.eye(2), state.rotation_base_to_world)
            about_centre = np.append(wrench[:3], wrench[3:] + np.cross(lever, wrench[:3]))
            impulse = to_world @ free @ to_world.T @ about_centre * step
            momentum, drift = momentum + impulse[3:], drift + impulse[:3] / self._mass
        halfway = replace(state, momentum=(state.momentum + momentum) / 2)
        centre = state.mass_centre + (state.mass_centre_velocity + drift) / 2 * step
        rotation = halfway.rotation_after(positions, step)
        rotation = 1.5 * rotation - rotation @ rotation.T @ rotation / 2  # keeps it orthonormal
        return State(
            Configuration(self._robot, positions), 0 * positions, rotation, momentum, centre, drift
        )
