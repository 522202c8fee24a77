"""What every live stack takes: flags of `cepheus`, and arguments of the launch files."""

import re
import shlex
from dataclasses import dataclass
from pathlib import PurePosixPath

from cepheus_bringup.commands.flags import Common
from ff_common.errors import FreefloatError
from ff_common.settings import setting
from ff_ros.real_time import RealTime

TOPIC_BASED_SYSTEM = "joint_state_topic_hardware_interface/JointStateTopicSystem"


@dataclass(frozen=True)
class StackOptions(RealTime, Common):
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
        "", "The plugin of backend hardware; empty for the URDF's own, or else the topic-based one"
    )
    hardware_parameters: str = setting(
        "", "Its parameters, such as 'port=/dev/ttyUSB0 baud=115200'"
    )
    controller_manager: str = setting(
        "", "For backend hardware: the name of one that already runs, such as /controller_manager"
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
        own_plugin = self.hardware_plugin not in ("", TOPIC_BASED_SYSTEM)
        if self.driver and (self.simulated or own_plugin):
            raise FreefloatError(
                "--driver needs backend external, or hardware with the default plugin."
            )
        if self.backend != "hardware" and own_plugin:
            raise FreefloatError(f"--hardware-plugin is for backend hardware, not {self.backend}.")
        if self.controller_manager and self.backend != "hardware":
            raise FreefloatError(
                f"--controller-manager is for backend hardware, not {self.backend}."
            )
        if self.controller_manager and (
            self.hardware_plugin or self.hardware_parameters or self.driver
        ):
            raise FreefloatError(
                "A running --controller-manager has its hardware already: leave out "
                "--hardware-plugin, --hardware-parameters and --driver."
            )
        for name, kind in ((self.namespace, "namespace"), (self.controller_manager, "node name")):
            if not re.fullmatch(r"/?([A-Za-z_]\w*(/|$))*", name, re.ASCII):
                raise FreefloatError(f"'{name}' is no ROS {kind}: use letters, digits, _ and /.")

    @property
    def simulated(self) -> bool:
        """Whether the sim node is the robot."""
        return self.backend in ("sim", "sim_ros2_control")

    @property
    def ros2_control(self) -> bool:
        """Whether a controller manager stands between controller and robot."""
        return self.backend in ("sim_ros2_control", "hardware")

    @property
    def remappings(self) -> dict[str, str]:
        """What `remap` says."""
        return pairs(self.remap, "--remap", ":=")

    def absolute(self, name: str) -> str:
        """A name in the stack's namespace, unless it starts with a slash."""
        return str(PurePosixPath("/", self.namespace, name))

    def resolved(self, topic: str) -> str:
        """The full name that a node of the stack ends up with for this topic."""
        topic, rules = self.absolute(topic), self.remappings.items()
        return next(
            (self.absolute(new) for old, new in rules if self.absolute(old) == topic), topic
        )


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
