"""How firmly a motion keeps the gears' teeth in contact, so that the encoders see the links."""

import numpy as np

from ff_common.arrays import Array
from ff_dynamics import Drive, Robot
from ff_dynamics.mechanics.path_dynamics import PathDynamics
from ff_dynamics.motion.trajectory import Sample

_FIRM = 1.0  # rad/s²: a link that is pushed so hard crosses a degree of play within 0.2 s
_ON_EACH_SIDE = 0.15  # of the time: play that is never crossed cannot be told from a wrong zero


class GearLoad:
    """A joint's load is the acceleration with which its link would leave its motor, if let go."""

    def __init__(self, robot: Robot, momentum: Array) -> None:
        self._links = robot.with_drives(dict.fromkeys(robot.arm_names, Drive()))
        self._momentum = np.append(np.zeros(3 - len(momentum)), momentum)

    def loads(self, arm: Sample, wheel_rates: Array) -> Array:
        """[rad/s²], shape (T, a), for the arm's motion and wheel rates of shape (T, w)."""
        robot = self._links
        path = PathDynamics(robot, robot.with_wheels(arm.position))
        motion = robot.with_wheels(arm.rate, wheel_rates), robot.with_wheels(arm.acceleration)
        torques = path.torques(*motion, self._momentum @ robot.level)[:, robot.arm]
        mobility = np.linalg.inv(path.inertia[:, robot.arm][..., robot.arm])
        return torques * mobility.diagonal(axis1=1, axis2=2)

    def slack(self, arm: Sample, wheel_rates: Array) -> float:
        """The share of the time that a link is adrift, plus what a side of its play lacks."""
        loads = self.loads(arm, wheel_rates) / _FIRM
        rarer_side = np.minimum((loads > 1).mean(axis=0), (loads < -1).mean(axis=0))
        lacking = np.maximum(_ON_EACH_SIDE - rarer_side, 0.0)
        return float(np.mean(np.exp(-(loads**2)).mean(axis=0) + lacking))
