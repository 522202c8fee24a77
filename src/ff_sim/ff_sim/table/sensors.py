"""What encoders and motion capture report of the plant."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from ff_common.arrays import Array
from ff_sim.table.plant import Plant


class Pose(NamedTuple):
    """The base in the world, at a time."""

    time: float
    position: Array
    rotation: Array


class Encoders:
    """Whole counts. Like a real driver's, their rates are differences of counts.

    Args:
        plant: Whose motors they count, at the resolution of its settings.
    """

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._counts = np.full(len(plant.robot.joints), plant.settings.encoder_counts_per_rad)
        self._counts[plant.robot.wheels] = plant.settings.wheel_counts_per_turn / (2 * np.pi)
        self._counted = self._counts > 0
        self._counts[~self._counted] = 1.0
        self._last: tuple[float, Array] | None = None

    def __repr__(self) -> str:
        return f"Encoders({self._plant!r})"

    def read(self) -> tuple[Array, Array]:
        """Read them now.

        Returns:
            Positions [rad] and rates [rad/s] of all moving joints, each of shape (n,).
        """
        plant = self._plant
        positions, rates = plant.drive_side()
        counted = np.rint(positions * self._counts) / self._counts
        positions = np.where(self._counted, counted, positions)
        if self._last and plant.time > self._last[0]:
            differenced = (positions - self._last[1]) / (plant.time - self._last[0])
            rates = np.where(self._counted, differenced, rates)
        self._last = plant.time, positions
        return positions, rates


class Mocap:
    """Frames at their own rate, with noise and occlusions, stamped late as they are received.

    Args:
        plant: Whose base it watches, as its settings say.
    """

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._rng = np.random.default_rng(plant.settings.seed)
        self._previous = self._true_pose()
        self._frame = 0
        self._hidden_until = -math.inf
        self._in_flight: deque[Pose] = deque()

    def __repr__(self) -> str:
        return f"Mocap({self._plant!r})"

    def read(self) -> list[Pose]:
        """Collect the frames. Call it after each step.

        Returns:
            Those that have arrived since the last call, each as its stamp [s], the base's place in
            the world [m], shape (3,), and its rotation to the world, shape (3, 3).
        """
        settings, now = self._plant.settings, self._true_pose()
        while settings.mocap_rate and self._frame / settings.mocap_rate <= now.time + 1e-9:
            self._capture(self._frame / settings.mocap_rate, now)
            self._frame += 1
        self._previous = now
        arrived = []
        while self._in_flight and self._in_flight[0].time <= now.time + 1e-9:
            arrived.append(self._in_flight.popleft())
        return arrived

    def _capture(self, time: float, after: Pose) -> None:
        settings, before = self._plant.settings, self._previous
        if self._rng.random() < settings.mocap_dropout_rate / settings.mocap_rate:
            self._hidden_until = time + settings.mocap_dropout_time
        if time < self._hidden_until:
            return
        share = (time - before.time) / max(after.time - before.time, 1e-12)
        turn = share * pin.log3(after.rotation @ before.rotation.T)
        turn += self._rng.normal(size=3) * settings.mocap_angle_noise
        position = before.position + share * (after.position - before.position)
        position += self._rng.normal(size=3) * settings.mocap_position_noise
        rotation = pin.exp3(turn) @ before.rotation
        self._in_flight.append(Pose(time + settings.mocap_latency, position, rotation))

    def _true_pose(self) -> Pose:
        plant = self._plant
        return Pose(plant.time, plant.motion[:3].copy(), plant.body.rotation(plant.motion))
