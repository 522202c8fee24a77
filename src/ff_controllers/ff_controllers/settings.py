"""The controller's settings, which are also its ROS parameters."""

from dataclasses import dataclass

import numpy as np

from ff_common.arrays import Array, one_or_each
from ff_common.settings import checked_group, setting
from ff_controllers.drives.play_guard import has_play, outweighs_its_rotors
from ff_controllers.laws import LAWS, make_law
from ff_controllers.laws.base import Law
from ff_controllers.laws.gains import Gains
from ff_controllers.wheels.speed_loop import BANDWIDTH
from ff_dynamics import Robot, State

Floats = tuple[float, ...]

_DEFAULT_FREQUENCY = 12.0  # rad/s
_DEFAULT_FREQUENCY_PER_HZ = 0.06  # leaves a gain margin of about four at two samples of delay
_GUARDED_SHARE = 2 / 3  # halves the torque's peaks as a heavy arm's gears change flank


@checked_group
@dataclass(frozen=True)
class LawSettings:
    """Which law runs, with which gains, and the drive layer below it. Scenarios use these too."""

    law: str = setting("pdc_amc", "Control law", choices=tuple(LAWS), live=True)
    task: str = setting(
        "auto",
        "What Cartesian laws control; auto is the pose for impedance and feedback_linearization",
        choices=("auto", "position", "pose"),
        live=True,
    )
    natural_frequency: float = setting(
        0.0,
        "ω of Eq. 57 [rad/s]; 0 for 12, or less in a slow loop or with play",
        0,
        1000,
        live=True,
    )
    damping_ratio: float = setting(1.0, "ζ of Eq. 58", 0.05, 10, live=True)
    kp: Floats = setting((), "Stiffness per axis, in place of ω", 0, 1e9, live=True)
    kd: Floats = setting((), "Damping per axis, in place of ζ", 0, 1e9, live=True)
    nominal_deg: Floats = setting(
        (), "Arm pose for the paper's diagonal gains; empty for the whole matrix", live=True
    )
    damp_error: bool = setting(True, "Damp the velocity error, not the velocity", live=True)
    singularity_margin: float = setting(
        0.02, "Clearance below which Cartesian laws ease off; 0 for never", 0, 1, live=True
    )
    null_damping: float = setting(
        0.0, "Of motion that a Cartesian task leaves free [N m s]; 0 for 2ζωH", 0, 1e6, live=True
    )
    gravity: float = setting(0.0, "To compensate, for an arm on the ground [m/s²]", 0, 30)
    friction_compensation: Floats = setting(
        (1.0,), "Share of the described friction to compensate, per arm joint", 0, 2, live=True
    )
    integral_gain: Floats = setting(
        (),
        "Ki/Kp per arm joint [1/s]; empty for ω/5 where friction is described",
        0,
        100,
        live=True,
    )
    deadband_deg: float = setting(
        0.02, "Joint error within which the drive layer rests [°]", 1e-4, 10, live=True
    )
    play_guard: str = setting(
        "auto",
        "Build torque up gently on gears without load; auto if play is described or heard",
        choices=("auto", "always", "never"),
        live=True,
    )

    def build(self, robot: Robot, loop_rate: float) -> Law:
        """Make the law that these settings describe.

        Args:
            robot: The law's model.
            loop_rate: At which it will run [Hz], which bounds the default gains.

        Returns:
            The law.

        Raises:
            FreefloatError: If the robot has too few joints for it, or a list has the wrong length.
        """
        can_pose = LAWS[self.law].prefers_pose and len(robot.arm) >= len(robot.free_axes)
        options = {
            "damp_error": self.damp_error,
            "pose": self.task == "pose" or (self.task == "auto" and can_pose),
            "margin": self.singularity_margin,
            "null_damping": self.null_damping,
            "gravity": self.gravity,
        }
        automatic = min(_DEFAULT_FREQUENCY, _DEFAULT_FREQUENCY_PER_HZ * loop_rate)
        guarded = self.play_guard == "always" or (self.play_guard == "auto" and has_play(robot))
        if guarded and outweighs_its_rotors(robot):
            automatic *= _GUARDED_SHARE

        def with_inertia(nominal: Floats) -> Law:
            frequency = self.natural_frequency or automatic
            gains = Gains(frequency, self.damping_ratio, self.kp, self.kd, nominal)
            return make_law(self.law, gains, **options)

        law = with_inertia(())
        law.check(robot)
        for name in ("friction_compensation", "integral_gain"):
            one_or_each(getattr(self, name) or (0.0,), len(robot.arm), name)
        if not self.nominal_deg or law.shapes_acceleration:
            return law
        nominal = robot.with_wheels(robot.from_degrees(self.nominal_deg, "nominal_deg"))
        return with_inertia(tuple(np.diag(law.task_inertia(State.of(robot, nominal)))))


@checked_group
@dataclass(frozen=True)
class ControllerSettings(LawSettings):
    """All that a `Controller` takes: the law, its gains, the drive layer, limits and timeouts.

    Give them by name, as in `ControllerSettings(law="pd", kp=30, kd=2)`. Where a setting is per
    axis or per joint, one number stands for all. Each is also a flag of `cepheus control`, a
    parameter of its node, and a key under `controller:` in a robot file.

    Raises:
        FreefloatError: If a name is unknown, or a value is out of range.
    """

    start_enabled: bool = setting(True, "Start without waiting for controller/enable")
    momentum_source: str = setting(
        "mocap", "Estimate the momentum, or take it as given", choices=("mocap", "parameter")
    )
    momentum: Floats = setting((), "The given momentum in the world [N m s]", live=True)
    start_attitude: Floats = setting((), "Yaw, or a quaternion, to propagate without mocap")
    estimator_bandwidth: float = setting(
        6.0, "Of the momentum estimate [rad/s]", 0.1, 50, live=True
    )
    torque_limit: Floats = setting((), "Per joint [N m], if below the URDF's", 0, 1e9, live=True)
    rate_limit: Floats = setting((), "Per joint [rad/s], if below the URDF's", 1e-3, 1e9, live=True)
    acceleration_limit: Floats = setting(
        (), "Of references, per arm joint [rad/s²], if below the motors'", 1e-3, 1e4, live=True
    )
    move_rate: float = setting(1.0, "Peak rate of a move to a goal [rad/s]", 1e-3, 20, live=True)
    tip_speed: float = setting(0.25, "Peak speed to a goal [arm reaches/s]", 1e-4, 10, live=True)
    wheel_bandwidth: float = setting(
        BANDWIDTH, "Of the wheels' speed loop [rad/s]", 0.1, 10, live=True
    )
    hold_attitude: bool = setting(False, "Hold the base's attitude with the wheels", live=True)
    check_goals: bool = setting(True, "Check tip goals against the workspace and for singularities")
    mocap_timeout: float = setting(0.5, "Mocap this old is a fault [s]", 0.01, 60, live=True)
    frozen_timeout: float = setting(
        0.25,
        "Joints that should move and stay still this long are a fault [s]",
        0.01,
        60,
        live=True,
    )

    def limits(self, robot: Robot) -> tuple[Array, Array]:
        """The limits in force: the lower of the URDF's and these.

        Args:
            robot: Whose URDF gives limits.

        Returns:
            Torque [N m] and rate [rad/s] limits of all moving joints, each of shape (n,).

        Raises:
            FreefloatError: If a list has the wrong length.
        """

        one_or_each(self.acceleration_limit or (0.0,), len(robot.arm), "acceleration_limit")

        def lower_of(name: str, from_urdf: Array) -> Array:
            given = one_or_each(getattr(self, name) or (1e12,), len(from_urdf), name)
            return np.minimum(from_urdf, given)

        return lower_of("torque_limit", robot.effort_limit), lower_of(
            "rate_limit", robot.rate_limit
        )
