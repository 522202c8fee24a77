"""Fourier-plus-quintic trajectories within a robot's limits, and the wheel speeds beside them."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import cumulative_trapezoid

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_common.settings import checked_group, setting
from ff_common.tables import write_table
from ff_dynamics import Configuration, Robot
from ff_dynamics.mechanics.path_dynamics import PathDynamics
from ff_dynamics.motion.trajectory import Sample, Trajectory, fourier_quintic
from ff_dynamics.motion.trajectory_table import free_floating_history, read_trajectory
from ff_identification.estimators.segments import interpolate

_RANGE_SHARE, _RATE_SHARE, _TORQUE_SHARE = 0.9, 0.5, 0.6  # of the URDF's limits
_WHEEL_SPEED = 170.0  # rad/s, as in the paper
_FASTEST_BASE = 2.0  # rad/s
_POINT_RATE, _ROW_RATE = 20.0, 100.0  # Hz


@checked_group
@dataclass(frozen=True)
class ExcitationSettings:
    """The room that an excitation may use. The URDF's limits apply as well, with a margin.

    Raises:
        FreefloatError: If a value is out of range.
    """

    duration: float = setting(20.0, "Length of the excitation [s]", 1, 120)
    harmonics: int = setting(0, "Of the Fourier series; 0 for one in 2 s, at least 3", 0, 60)
    centre_deg: tuple[float, ...] = setting((), "Arm pose to move about; empty for nearest zero")
    max_angle: float = setting(1.5, "Largest distance from that pose [rad]", 0.05, 100)
    max_rate: float = setting(2.0, "Largest joint rate [rad/s]", 1e-3, 100)
    max_acceleration: float = setting(5.0, "Largest joint acceleration [rad/s²]", 1e-3, 1000)
    wheel_speed: float = setting(0.0, "Steady rate [rad/s]; 0 for ±170 if that is safe", -1e4, 1e4)
    seed: int = setting(0, "Seed of the search", 0, 2**31)


class Excitation(NamedTuple):
    """What a robot does to be identified.

    Attributes:
        times: From zero [s], shape (T,).
        arm: The arm's motion at them, each part of shape (T, a).
        wheel_rates: Relative to the base [rad/s], shape (T, w).
    """

    times: Array
    arm: Sample
    wheel_rates: Array

    @classmethod
    def read(cls, source: str | Path, robot: Robot, settings: ExcitationSettings) -> "Excitation":
        """Load one.

        Args:
            source: A `trajectory.csv`, or its folder.
            robot: Whose joints its columns name.
            settings: How the wheels run if the file has no columns for them.

        Returns:
            The excitation.

        Raises:
            FreefloatError: If a column is missing, or a joint's limit is passed.
        """
        table = read_trajectory(source, robot)
        positions = np.column_stack([table[name] for name in robot.arm_names])
        robot.check_range(positions, str(source))
        times = _point_times(table["time"][-1])
        wheel_rates = wheel_schedule(robot, settings, times)
        for column, name in enumerate(robot.wheel_names):
            if name in table:
                rates = np.gradient(table[name], table["time"])
                wheel_rates[:, column] = np.interp(times, table["time"], rates)
        return cls(times, Trajectory(table["time"], positions)(times), wheel_rates)

    def __repr__(self) -> str:
        return f"Excitation({self.times[-1]:g} s, {self.arm.position.shape[1]} joints)"

    def columns(self, robot: Robot, momentum: ArrayLike = 0.0) -> dict[str, Array]:
        """The whole robot's motion as a table, 100 rows a second.

        Args:
            robot: The model that gives the base's reaction.
            momentum: The total, in the world [N m s], shape (3,) or one number.

        Returns:
            The columns of `trajectory.csv` by name.
        """
        times = np.linspace(0, self.times[-1], round(self.times[-1] * _ROW_RATE) + 1)
        arm = Trajectory(self.times, *self.arm)(times).position
        rates = interpolate(times, self.times, self.wheel_rates)
        wheels = cumulative_trapezoid(rates, times, axis=0, initial=0)
        return free_floating_history(robot, times, robot.with_wheels(arm, wheels), momentum)

    def save(self, path: str | Path, robot: Robot) -> None:
        """Write the CSV file that `cepheus identify --trajectory` runs.

        Args:
            path: The file, which is replaced if it exists.
            robot: Whose joints name its columns.
        """
        write_table(Path(path), self.columns(robot))


class Family:
    """All Fourier-plus-quintic motions of one duration. They are linear in their coefficients.

    Coefficients have shape (2 × harmonics, a), in a basis whose members have orthonormal rates:
    the paper's a and b largely cancel against the quintic, which would hamper a search.
    """

    def __init__(self, robot: Robot, settings: ExcitationSettings) -> None:
        if not len(robot.arm):
            raise FreefloatError("This robot has no arm to excite.")
        self.robot, self.settings = robot, settings
        self.harmonics = settings.harmonics or max(3, round(settings.duration / 2))
        lower, upper = robot.lower[robot.arm], robot.upper[robot.arm]
        room = np.minimum(settings.max_angle, _RANGE_SHARE * (upper - lower) / 2)
        self.centre = np.clip(0.0, lower + room / _RANGE_SHARE, upper - room / _RANGE_SHARE)
        if settings.centre_deg:
            self.centre = robot.from_degrees(settings.centre_deg, "centre_deg")
            room = np.minimum(
                room, _RANGE_SHARE * np.minimum(upper - self.centre, self.centre - lower)
            )
        inertia = Configuration(robot, robot.with_wheels(self.centre)).arm_inertia
        strongest = _TORQUE_SHARE / 2 * robot.effort_limit[robot.arm] / np.abs(inertia).sum(axis=1)
        self.limits = Sample(
            np.maximum(room, 1e-6),
            np.minimum(settings.max_rate, _RATE_SHARE * robot.rate_limit[robot.arm]),
            np.minimum(settings.max_acceleration, strongest),
        )
        self._to_paper = np.eye(2 * self.harmonics)
        dense = np.linspace(0, settings.duration, 100 * self.harmonics + 701)
        self._to_paper = np.linalg.inv(
            np.linalg.qr(self.basis(dense).rate / np.sqrt(len(dense)), "r")
        )
        self._dense = self.basis(dense)

    def basis(self, times: Array) -> Sample:
        """Each part, shape (T, 2 × harmonics), times the coefficients gives the motion."""
        sines, cosines = np.split(self._to_paper.T, 2, axis=1)
        return fourier_quintic(sines, cosines, self.settings.duration, times)

    def paper_coefficients(self, coefficients: Array) -> list[Array]:
        """a and b of the paper's Eq. 12, each of shape (a, harmonics)."""
        return np.split((self._to_paper @ coefficients).T, 2, axis=1)

    def filling_limits(self, coefficients: Array) -> Array:
        """Each joint's motion scaled until it touches its tightest limit."""
        pairs = zip(self._dense, self.limits, strict=True)
        used = np.max(
            [np.abs(part @ coefficients).max(axis=0) / limit for part, limit in pairs], axis=0
        )
        return coefficients / np.maximum(used, 1e-12)

    def random(self, rng: np.random.Generator) -> Array:
        """A motion that fills the limits."""
        return self.filling_limits(rng.normal(size=(2 * self.harmonics, len(self.centre))))

    def excitation(self, coefficients: Array) -> Excitation:
        """The motion as points to follow."""
        times = _point_times(self.settings.duration)
        position, rate, acceleration = (part @ coefficients for part in self.basis(times))
        arm = Sample(self.centre + position, rate, acceleration)
        return Excitation(times, arm, wheel_schedule(self.robot, self.settings, times))

    def within_torque(self, coefficients: Array) -> Array:
        """The motion, shrunk until the prior needs no more than its share of the torque limits."""
        for _ in range(15):
            if torque_share(self.robot, self.excitation(coefficients)) <= _TORQUE_SHARE:
                return coefficients
            coefficients = 0.85 * coefficients
        raise FreefloatError("The arm's motors cannot hold it at this spin. Lower --wheel-speed.")


def torque_share(robot: Robot, excitation: Excitation) -> float:
    """The largest torque that the excitation needs, as a share of its joint's limit."""
    position, rate, acceleration = (part[::2] for part in excitation.arm)
    rates = robot.with_wheels(rate, excitation.wheel_rates[::2])
    path = PathDynamics(robot, robot.with_wheels(position))
    needed = path.torques(rates, robot.with_wheels(acceleration)) + robot.friction_torque(rates)
    return float(np.max(np.abs(needed[:, robot.arm]) / robot.effort_limit[robot.arm]))


def wheel_schedule(robot: Robot, settings: ExcitationSettings, times: Array) -> Array:
    """Wheel rates [rad/s], shape (T, w).

    On a table they reverse halfway, so that the base turns back and drag leaves it no momentum;
    a given `wheel_speed` is steady. In space they take turns, to spin the base about every axis.
    """
    wheels = robot.wheels
    configuration = Configuration(robot, np.clip(0.0, robot.lower, robot.upper))
    turning = np.linalg.norm(configuration.velocity_map[3:6, wheels], axis=0).sum()
    speed = np.full(len(wheels), settings.wheel_speed)
    if not settings.wheel_speed:
        speed = np.minimum(
            min(_WHEEL_SPEED, _FASTEST_BASE / max(turning, 1e-12)),
            _RATE_SHARE * robot.rate_limit[wheels],
        )
    for index in wheels[np.abs(speed) > robot.rate_limit[wheels]]:
        raise FreefloatError(
            f"'{robot.joint_names[index]}' is limited to {robot.rate_limit[index]:g} rad/s."
        )
    if robot.planar or len(wheels) < 2:
        reactions = configuration.velocity_map[3:6, wheels]
        together = np.sign(reactions[:, :1].sum(axis=1) @ reactions)  # however they are mounted
        share = np.ones(len(times))
        if robot.planar and len(wheels) and not settings.wheel_speed:
            steepest = np.min(wheel_acceleration(robot) / speed)
            share = np.clip(steepest * (times[-1] / 2 - times), -1, 1)
        return np.outer(share, speed * together)
    frequency = 2 * np.pi / times[-1] * (1 + np.arange(len(wheels)) / 2)
    if not settings.wheel_speed:
        speed = np.minimum(speed, wheel_acceleration(robot) / frequency)
    return speed * np.cos(np.outer(times, frequency) + np.arange(len(wheels)))


def wheel_acceleration(robot: Robot) -> Array:
    """What each wheel can surely follow [rad/s²]."""
    wheels = robot.wheels
    inertia = Configuration(robot, np.clip(0.0, robot.lower, robot.upper)).inertia[wheels, wheels]
    return np.minimum(0.75 * robot.effort_limit[wheels] / inertia, 90.0)


def _point_times(duration: float) -> Array:
    return np.linspace(0, duration, round(duration * _POINT_RATE) + 1)
