"""The stack's topic and service names, and their QoS. Names are relative, so namespaces work."""

from rclpy.qos import QoSProfile, ReliabilityPolicy

JOINT_STATES = "joint_states"
MOCAP = "mocap/pose"
TIP_MOCAP = "mocap/tip_pose"
COMMANDS = "effort_controller/commands"
ROBOT_STATES = "robot_joint_states"
ROBOT_COMMANDS = "robot_joint_commands"
THRUSTERS = "thrusters/commands"
JOINT_TRAJECTORY = "controller/joint_trajectory"
FOLLOW_JOINT_TRAJECTORY = "controller/follow_joint_trajectory"
TARGET_POSE = "controller/target_pose"
CARTESIAN_TRAJECTORY = "controller/cartesian_trajectory"
WHEEL_SPEEDS = "controller/wheel_speeds"
BASE_ATTITUDE = "controller/base_attitude"
TELEMETRY = "controller/telemetry"
HEARTBEAT = "controller/heartbeat"
STOP = "controller/stop"
ENABLE = "controller/enable"
WATCHDOG_READY = "watchdog/ready"
WATCHDOG_FAULT = "watchdog/fault"
TASK_TIME = "task/time"
TIP_WRENCH = "tip_wrench"
BASE_POSE = "hil/base_pose"
CARRIER_STATES = "carrier/joint_states"
CARRIER_COMMANDS = "carrier/position_controller/commands"
MARKERS = "markers"
DESCRIPTION = "robot_description"
DIAGNOSTICS = "diagnostics"
ALL_DIAGNOSTICS = "/diagnostics"


def best_effort(depth: int) -> QoSProfile:
    """For subscribing to sensors: it matches both reliable and best-effort publishers."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
