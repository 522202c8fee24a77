"""The stack's topic and service names, and their QoS. Names are relative, so namespaces work."""

from rclpy.qos import QoSProfile, ReliabilityPolicy

JOINT_STATES = "joint_states"
MOCAP = "mocap/pose"
COMMANDS = "effort_controller/commands"
ROBOT_STATES = "robot_joint_states"
ROBOT_COMMANDS = "robot_joint_commands"
THRUSTERS = "thrusters/commands"
JOINT_TRAJECTORY = "controller/joint_trajectory"
TARGET_POSE = "controller/target_pose"
CARTESIAN_TRAJECTORY = "controller/cartesian_trajectory"
WHEEL_SPEEDS = "controller/wheel_speeds"
HEARTBEAT = "controller/heartbeat"
ENABLE = "controller/enable"
WATCHDOG_READY = "watchdog/ready"
WATCHDOG_FAULT = "watchdog/fault"
MARKERS = "markers"
DIAGNOSTICS = "diagnostics"


def best_effort(depth: int) -> QoSProfile:
    """For subscribing to sensors: it matches both reliable and best-effort publishers."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
