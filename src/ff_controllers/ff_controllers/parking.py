"""Braking the base with its thrusters, and bringing it to a pose on the table."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ff_common.arrays import Array, as_vector
from ff_common.errors import Fault, FreefloatError
from ff_common.settings import setting
from ff_controllers.estimation.momentum import MomentumEstimator
from ff_controllers.estimation.sensors import Sensors
from ff_dynamics import Robot, State
from ff_dynamics.description.mocap import MocapSettings
from ff_dynamics.description.thrusters import PAIRS, Thrusters
from ff_dynamics.mechanics.rotations import about_z, yaw_of
from ff_dynamics.motion.steady_clock import LONGEST_PAUSE

logger = logging.getLogger(__name__)

_MOCAP_TIMEOUT = 0.5  # s
_STAY = 1.0  # s for which the base must be at its goal
_CRUISE = np.array([0.05, 0.4])  # m/s and rad/s
_APPROACH = 0.6  # 1/s: near the goal, speed per distance
_RESPONSE = 1.8  # 1/s: acceleration per speed error
_BRAKING_SHARE = 0.25  # of the thrust that the approach counts on
_SHORTEST_PULSE = 0.005  # s for which a valve can open
_ARRIVED = np.array([[0.005, 0.01], [0.001, 0.003]])  # m and rad; m/s and rad/s


@dataclass(frozen=True)
class ParkSettings:
    """Where to, and for how long to try."""

    pose: tuple[float, ...] = setting((0.0, 0.0, 0.0), "The goal on the table: x, y [m], yaw [rad]")
    time_limit: float = setting(90.0, "Give up after this long [s]", 1, 3600)


def check_parking(robot: Robot, settings: ParkSettings) -> None:
    """Refuse a robot that cannot park, or a malformed goal."""
    if not robot.planar or not robot.settings("thrusters", Thrusters()).force:
        raise FreefloatError("Parking is for a planar robot with thrusters.")
    as_vector(settings.pose, 3, "pose")


class Parking:
    """Speed control toward a goal (x, y, yaw), force allocation and pulse widths."""

    def __init__(self, thrusters: Thrusters, goal: Array) -> None:
        self._thrusters, self._goal = thrusters, goal
        self._allocation = np.linalg.inv(thrusters.wrench_per_duty)
        self._owed = np.zeros(PAIRS)

    def errors(self, state: State) -> tuple[Array, Array]:
        """Goal less pose, and the velocity of mass centre and heading, each as x, y, yaw."""
        turn = self._goal[2] - _heading(state)
        error = np.append(
            self._goal[:2] - state.base_position[:2], np.arctan2(np.sin(turn), np.cos(turn))
        )
        return error, np.append(
            state.mass_centre_velocity[:2], state.base_rate @ state.robot.level[2]
        )

    def has_arrived(self, state: State) -> bool:
        """Whether the base is at its goal and at rest."""
        return bool((np.array([_sizes(part) for part in self.errors(state)]) < _ARRIVED).all())

    def duty(self, state: State) -> Array:
        """The pairs' duty cycles for the next valve cycle. Call it once a cycle."""
        thrusters, configuration = self._thrusters, state.configuration
        mass = sum(inertial.mass for inertial in state.robot.inertials.values())
        inertia = np.array([mass, configuration.locked_inertia[0, 0]])
        strongest = thrusters.force * np.array([1.5, PAIRS * thrusters.radius]) / inertia
        error, velocity = self.errors(state)
        distance = np.maximum(_sizes(error), 1e-12)
        braking = np.sqrt(2 * _BRAKING_SHARE * strongest * distance)
        speed = np.minimum(np.minimum(_CRUISE, _APPROACH * distance), braking)
        wanted = error * (speed / distance)[[0, 0, 1]]
        wrench = about_z(-_heading(state)) @ (inertia[[0, 0, 1]] * _RESPONSE * (wanted - velocity))
        centre = state.robot.level @ configuration.mass_centre_in_base
        wrench[2] += centre[0] * wrench[1] - centre[1] * wrench[0]  # about the base's origin
        duty = self._allocation @ wrench
        # Saturating all pairs alike keeps the wrench's direction. Pulses too short for a valve add
        # up until they make one.
        duty = duty / max(1.0, np.abs(duty).max()) + self._owed
        sent = np.where(
            np.abs(duty) < _SHORTEST_PULSE * thrusters.pwm_rate, 0.0, np.clip(duty, -1, 1)
        )
        self._owed = np.where(sent == 0, duty, 0.0)
        return sent


class ParkRun:
    """From raw measurements to the valves' duty cycles, until the base has stayed at its goal.

    Attributes:
        sensors: Give it the poses, and any gyro's rates.
        finished: Whether the base is parked.
    """

    def __init__(self, robot: Robot, settings: ParkSettings) -> None:
        check_parking(robot, settings)
        thrusters, self._time_limit = robot.settings("thrusters", Thrusters()), settings.time_limit
        self._parking = Parking(thrusters, np.array(settings.pose))
        self._cycle = 1 / thrusters.pwm_rate
        estimator = MomentumEstimator(robot, robot.level, np.zeros(3), bandwidth=8.0)
        self.sensors = Sensors(estimator, robot.settings("mocap", MocapSettings()))
        self.has_begun = self.finished = False
        self._began = self._next_cycle = self._away = self._told = 0.0

    @property
    def is_ready(self) -> bool:
        """Whether poses have come for long enough to begin."""
        return self.sensors.estimator.settled

    def begin(self) -> None:
        """Steer from the next sample on."""
        self._began = self._away = self._next_cycle = self.sensors.time
        self.has_begun = self.sensors.poses.in_use = True

    def add_joint_state(
        self,
        stamp: float,
        names: Sequence[str],
        positions: Sequence[float],
        rates: Sequence[float] = (),
        arrival: float | None = None,
    ) -> Array | None:
        """Take what `Controller.add_joint_state` takes. Returns duty cycles when a cycle is due.

        Raises a `Fault` if a sensor cannot be believed, or the time is up.
        """
        sensors = self.sensors
        if not (sample := sensors.joints.add(stamp, names, positions, rates, arrival)):
            return None
        state = sensors.update(sample)
        if self.has_begun and sensors.gap > LONGEST_PAUSE:
            raise Fault(f"joint_states are stale: none came for {sensors.gap:.2f} s.")
        if not self.has_begun or sensors.time < self._next_cycle:
            return None
        self._next_cycle = max(self._next_cycle + self._cycle, sensors.time)
        sensors.check_base(_MOCAP_TIMEOUT)
        self._note_progress(sensors.time, state)
        duty = self._parking.duty(state)
        if duty.any():
            sensors.expect_motion()
        return duty

    def _note_progress(self, now: float, state: State) -> None:
        error, _ = self._parking.errors(state)
        left = f"{1000 * np.hypot(*error[:2]):.1f} mm and {abs(np.degrees(error[2])):.2f}° off"
        if now - self._began > self._time_limit:
            raise Fault(f"Not parked after {now - self._began:.0f} s: {left}.")
        spinning = (np.abs(state.rates[state.robot.wheels]) > 1).any()
        if spinning or not self._parking.has_arrived(state):
            self._away = now
        self.finished = now - self._away > _STAY
        if self.finished or now - self._told > 3:
            self._told = now
            logger.info(f"{'Parked' if self.finished else 'Parking'}: {left}.")


def _heading(state: State) -> float:
    return yaw_of(state.rotation_base_to_world @ state.robot.level.T)


def _sizes(planar: Array) -> Array:
    return np.array([np.hypot(*planar[:2]), abs(planar[2])])
