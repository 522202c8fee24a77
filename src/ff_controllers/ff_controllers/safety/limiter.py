"""The limits that the limiter keeps an arm's or a tip's reference within."""

from functools import lru_cache

import numpy as np

from ff_common.arrays import Array, one_or_each
from ff_controllers.references.moves import TURN_PER_REACH
from ff_controllers.settings import ControllerSettings
from ff_dynamics import Configuration, Robot, State
from ff_dynamics.motion.limiter import QUICKEST_START, Limits

_LEAST, _MOST = 1e-6, 1e4  # rad/s², for a joint without torque, and for one without limits
_POSES = 32


def arm_limits(robot: Robot, settings: ControllerSettings) -> Limits:
    """The joints' range and rates. Their acceleration is at most what the motors could give."""
    arm = robot.arm
    torque, rate = (limit[arm] for limit in settings.limits(robot))
    given = one_or_each(settings.acceleration_limit or (_MOST,), len(arm), "acceleration_limit")
    bounds = [given, _mobility(robot).dot(torque), robot.rate_limit[arm] / QUICKEST_START]
    acceleration = np.maximum(np.min(bounds, axis=0), _LEAST)
    units = ["m" if robot.joints[index].kind == "prismatic" else "rad" for index in arm]
    return Limits(robot.arm_names, units, robot.lower[arm], robot.upper[arm], rate, acceleration)


def tip_limits(robot: Robot, settings: ControllerSettings) -> Limits:
    """What the liveliest joint would give at the arm's reach, along x, y, z, qx, qy, qz, qw."""
    joints, unbounded = arm_limits(robot, settings), np.full(7, np.inf)
    scale = np.array([robot.reach] * 3 + [TURN_PER_REACH / 2] * 4)
    return Limits(
        [f"tip {axis}" for axis in ("x", "y", "z", "qx", "qy", "qz", "qw")],
        ["m"] * 3 + ["1"] * 4,
        -unbounded,
        unbounded,
        scale * joints.rate.max(),
        scale * joints.acceleration.max(),
    )


def sure_braking(state: State, torque_limit: Array) -> list[float]:
    """A deceleration [rad/s²] of all arm joints at once, that takes half of their torque."""
    torques = (torque_limit + state.robot.coulomb_friction.take(state.robot.arm)).tolist()
    return [
        min(max(torques[joint] / 2 / sum(map(abs, row)), _LEAST), _MOST)
        for joint, row in enumerate(state.configuration.arm_inertia.tolist())
    ]


@lru_cache(maxsize=8)
def _mobility(robot: Robot) -> Array:
    """The greatest size of each entry of H⁻¹, over poses throughout the range."""
    shape = _POSES, len(robot.joints)
    poses = np.random.default_rng(0).uniform(*robot.sampling_range(), shape)
    inertias = [Configuration(robot, pose).arm_inertia for pose in poses]
    return np.abs(np.linalg.inv(inertias)).max(axis=0)
