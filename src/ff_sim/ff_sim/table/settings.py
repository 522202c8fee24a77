"""What the simulated table and its sensors are like."""

from dataclasses import dataclass, replace

from ff_common.arrays import Array, one_or_each
from ff_common.errors import FreefloatError
from ff_common.settings import checked_group, setting
from ff_dynamics import Robot

Floats = tuple[float, ...]


@checked_group
@dataclass(frozen=True)
class SimSettings:
    """The simulated table and its sensors. The defaults are those of NTUA's lab.

    Drag, tilt, edge and thrusters need a planar robot. Friction, rotors and play are those of the
    robot's drives. Flexible joints have `motor_inertia` in place of the drives' rotors and play.

    Raises:
        FreefloatError: If a value is out of range, or a flexible joint has no motor.
    """

    ideal: bool = setting(False, "Switch off every effect below at once")
    rate: float = setting(200.0, "Driver loop rate [Hz]", 10, 10_000)
    max_step: float = setting(0.005, "Longest integration step [s]", 1e-5, 0.1)
    seed: int = setting(0, "Seed of the sensor noise", 0, 2**31)
    start_deg: Floats = setting((), "Arm angles at the start; empty for the nearest to zero")
    start_pose: Floats = setting((), "Base x, y, yaw or x, y, z, qx, qy, qz, qw at the start")
    start_velocity: Floats = setting((), "Drift of the mass centre at the start [m/s]")
    start_momentum: Floats = setting((), "Angular momentum at the start [N m s]")
    torque_limits: bool = setting(True, "Clip torques to the URDF's effort limits")
    end_stops: bool = setting(True, "Stop joints at the URDF's position limits")
    wheel_saturation: bool = setting(True, "No torque speeds a wheel past its rate limit")
    friction: bool = setting(True, "Apply joint friction and damping")
    joint_friction: Floats = setting((), "Coulomb friction [N m]; empty for the drives'", 0, 1e6)
    joint_damping: Floats = setting((), "Viscous friction [N m s]; empty for the drives'", 0, 1e6)
    stiction: float = setting(1.0, "Breakaway torque over sliding friction", 1, 10)
    backlash: bool = setting(True, "Give the drives their play")
    joint_stiffness: Floats = setting(
        (), "Of flexible arm joints [N m/rad]; empty for rigid", 1, 1e9
    )
    spring_damping: Floats = setting((0.0,), "Of their springs [N m s]", 0, 1e6)
    motor_inertia: Floats = setting((), "Of their motors, at the joint [kg m²]", 1e-9, 1e6)
    drag_time: float = setting(200.0, "Time constant of air-bearing drag [s]; 0 for none", 0, 1e9)
    tilt_deg: float = setting(0.001, "Slope of the table, downhill along x", -5, 5)
    table_size: Floats = setting((2.2, 1.8), "Table x, y [m]; empty for no edge", 0.01, 1e6)
    base_radius: float = setting(0.2, "How near the base's origin gets to the edge [m]", 0, 100)
    encoder_counts_per_rad: float = setting(121027.0, "Arm encoders; 0 for exact", 0, 1e12)
    wheel_counts_per_turn: float = setting(4096.0, "Wheel encoders; 0 for exact", 0, 1e12)
    publish_rates: bool = setting(True, "Send joint velocities besides positions")
    mocap_rate: float = setting(100.0, "Mocap frames per second; 0 for no mocap", 0, 10_000)
    mocap_latency: float = setting(0.008, "How late a pose is stamped and sent [s]", 0, 1)
    mocap_position_noise: float = setting(2e-5, "Standard deviation [m]", 0, 1)
    mocap_angle_noise: float = setting(6.6e-5, "Standard deviation [rad]", 0, 1)
    mocap_dropout_rate: float = setting(0.1, "Occlusions per second", 0, 100)
    mocap_dropout_time: float = setting(0.1, "Length of an occlusion [s]", 0, 100)

    def __post_init__(self) -> None:
        if len(self.table_size) not in (0, 2):
            raise FreefloatError("table_size needs two values, or none for a table without edge.")
        if self.joint_stiffness and not self.motor_inertia:
            raise FreefloatError("Flexible joints need motor_inertia as well as joint_stiffness.")

    def joint_resistance(self, robot: Robot) -> tuple[Array, Array]:
        """The friction that is simulated.

        Args:
            robot: Whose drives give it, unless these settings do.

        Returns:
            Coulomb [N m] and viscous [N m s/rad] friction of all moving joints, each of shape (n,).
        """
        count, on = len(robot.joints), self.friction and not self.ideal
        coulomb = self.joint_friction or robot.coulomb_friction.tolist()
        viscous = self.joint_damping or robot.viscous_friction.tolist()
        return (
            on * one_or_each(coulomb, count, "sim.joint_friction"),
            on * one_or_each(viscous, count, "sim.joint_damping"),
        )

    def resolved(self) -> "SimSettings":
        """Apply `ideal`.

        Returns:
            These settings, with every effect off if that is set.
        """
        if not self.ideal:
            return self
        return replace(
            self,
            torque_limits=False,
            end_stops=False,
            wheel_saturation=False,
            friction=False,
            backlash=False,
            joint_stiffness=(),
            drag_time=0.0,
            tilt_deg=0.0,
            table_size=(),
            encoder_counts_per_rad=0.0,
            wheel_counts_per_turn=0.0,
            mocap_latency=0.0,
            mocap_position_noise=0.0,
            mocap_angle_noise=0.0,
            mocap_dropout_rate=0.0,
        )
