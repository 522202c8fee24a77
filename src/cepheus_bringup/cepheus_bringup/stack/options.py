"""What every live stack takes: flags of `cepheus`, and arguments of the launch files."""

import re
import shlex
from dataclasses import dataclass

from cepheus_bringup.commands.flags import Common
from ff_common.errors import FreefloatError
from ff_common.settings import setting

TOPIC_BASED_SYSTEM = "joint_state_topic_hardware_interface/JointStateTopicSystem"


@dataclass(frozen=True)
class StackOptions(Common):
    """Which robot is behind the topics, and how the nodes reach it."""

    backend: str = setting(
        "sim",
        "What offers the robot's topics",
        choices=("sim", "sim_ros2_control", "hardware", "external"),
    )
    plant: str = setting("", "The robot that the simulator moves, where it differs from --robot")
    sim: str = setting("", "Simulator settings, such as 'drag_time=0 start_deg=20,60'")
    pace: str = setting(
        "auto",
        "Lockstep is for backend sim, where auto uses it for a task that ends, and for an external "
        "simulator that steps once for each command",
        choices=("auto", "realtime", "lockstep"),
    )
    hardware_plugin: str = setting(
        TOPIC_BASED_SYSTEM, "The ros2_control plugin of backend hardware"
    )
    hardware_parameters: str = setting(
        "", "Its parameters, such as 'port=/dev/ttyUSB0 baud=115200'"
    )
    update_rate: int = setting(200, "Of the controller manager [Hz]", 10, 10_000)
    driver: str = setting("", "Bridge to a driver with scalar topics: a preset or a YAML file")
    namespace: str = setting("", "Namespace of all nodes")
    remap: str = setting("", "Remappings, such as 'mocap/pose:=/vicon/cepheus'")
    part: str = setting(
        "all", "Which computer's nodes to start", choices=("all", "robot", "operator")
    )
    allow_network: bool = setting(False, "Let a simulated stack be discovered from other hosts")
    view: bool = setting(False, "Publish markers and the base's transform for RViz or Foxglove")
    sensor_timeout: float = setting(15.0, "Exit if sensors never start [s]; 0 to wait", 0, 1e6)

    def __post_init__(self) -> None:
        if not self.simulated and (self.plant or self.sim):
            raise FreefloatError(
                f"--plant and --sim are for a simulator, not backend {self.backend}."
            )
        if self.pace == "lockstep" and (self.ros2_control or self.driver):
            through = "A driver" if self.driver else f"Backend {self.backend}"
            raise FreefloatError(f"{through} runs in real time, not in lockstep.")
        if self.driver and (self.simulated or self.hardware_plugin != TOPIC_BASED_SYSTEM):
            raise FreefloatError(
                "--driver needs backend external, or hardware with the default plugin."
            )
        if self.backend != "hardware" and self.hardware_plugin != TOPIC_BASED_SYSTEM:
            raise FreefloatError(f"--hardware-plugin is for backend hardware, not {self.backend}.")
        if not re.fullmatch(r"/?([A-Za-z_]\w*/?)*", self.namespace, re.ASCII):
            raise FreefloatError(
                f"'{self.namespace}' is no ROS namespace: use letters, digits, _ and /."
            )

    @property
    def simulated(self) -> bool:
        """Whether the sim node is the robot."""
        return self.backend in ("sim", "sim_ros2_control")

    @property
    def ros2_control(self) -> bool:
        """Whether a controller manager stands between controller and robot."""
        return self.backend in ("sim_ros2_control", "hardware")

    @property
    def topic_based(self) -> bool:
        """Whether that manager talks to the robot's driver through topics."""
        return self.ros2_control and self.hardware_plugin == TOPIC_BASED_SYSTEM


def pairs(text: str, flag: str, separator: str = "=") -> dict[str, str]:
    """The mapping in text such as `a=1 b='two words'`."""
    try:
        parts = [word.partition(separator) for word in shlex.split(text)]
    except ValueError as error:
        raise FreefloatError(f"{flag}: {error}.") from None
    for name, found, _ in parts:
        if not name or not found:
            raise FreefloatError(f"{flag} takes NAME{separator}VALUE pairs, not '{name}'.")
    return {name: value for name, _, value in parts}
