"""What the controller tells `controller/telemetry`: one row of numbers for each sample."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ff_common.arrays import Array
from ff_controllers.controller import Controller
from ff_dynamics import Robot, State
from ff_dynamics.mechanics.rotations import to_quaternion

_MOST_ROWS = 200  # in one message


class Telemetry(NamedTuple):
    """T samples. A row holds these side by side, and a reference that is not in use is NaN.

    Attributes:
        time: The joint states' stamps [s], shape (T, 1).
        positions, torque: Of all moving joints, as measured and as commanded, shape (T, n).
        joint_reference: Behind the limiter [rad], shape (T, a).
        tip_reference: Likewise, in the world [m], shape (T, 3).
        attitude: The estimate, from base to world, as qx, qy, qz, qw, shape (T, 4).
        mass_centre, momentum: The estimates, in the world [m, N m s], shape (T, 3).
    """

    time: Array
    positions: Array
    torque: Array
    joint_reference: Array
    tip_reference: Array
    attitude: Array
    mass_centre: Array
    momentum: Array

    @staticmethod
    def widths(robot: Robot) -> tuple[int, ...]:
        """How many columns each field has."""
        return 1, len(robot.joints), len(robot.joints), len(robot.arm), 3, 4, 3, 3

    @classmethod
    def of(cls, rows: Array, robot: Robot) -> "Telemetry":
        """The fields in a table of rows."""
        return cls(*np.hsplit(rows, np.cumsum(cls.widths(robot))[:-1]))


class TelemetryLog:
    """Only notes each sample, so that the rows are made outside the loop's path."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self._notes: deque[tuple[float, State, Array, bool, Array | None]] = deque(
            maxlen=_MOST_ROWS
        )

    def note(self, torque: Array) -> None:
        """Call after each sample, with the torque that was sent."""
        controller, loop = self._controller, self._controller.loop
        if controller.state:
            cartesian = bool(loop and loop.reference.cartesian)
            reference = loop.reference.coordinates(controller.time).position if loop else None
            self._notes.append((controller.stamp, controller.state, torque, cartesian, reference))

    def take(self) -> Array:
        """The rows since the last call, shape (T, columns)."""
        robot = self._controller.robot
        no_joints, no_tip = np.full(len(robot.arm), np.nan), np.full(3, np.nan)
        rows = np.empty((len(self._notes), sum(Telemetry.widths(robot))))
        for row, (stamp, state, torque, cartesian, reference) in zip(
            rows, self._notes, strict=True
        ):
            references = no_joints, no_tip
            if reference is not None:
                references = (no_joints, reference[:3]) if cartesian else (reference, no_tip)
            attitude = to_quaternion(state.rotation_base_to_world)
            estimates = attitude, state.mass_centre, state.momentum
            np.concatenate(([stamp], state.positions, torque, *references, *estimates), out=row)
        self._notes.clear()
        return rows
