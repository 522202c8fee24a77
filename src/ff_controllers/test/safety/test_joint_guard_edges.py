"""The guard exactly at its bounds, and the words of the limits."""

import numpy as np
import pytest

from ff_controllers import make_law
from ff_controllers.safety.joint_guard import JointGuard
from ff_controllers.safety.limiter import arm_limits
from ff_controllers.settings import ControllerSettings
from ff_dynamics import FreefloatError, Robot, State
from robots import two_link_urdf

FREE = Robot(two_link_urdf())
BOUNDED = Robot(
    FREE.urdf.replace("continuous", "revolute").replace("<limit ", '<limit lower="-1" upper="0" ')
)


def guard_for(name, start):
    robot = start.robot
    return JointGuard(make_law(name), np.full(2, 1e3), robot.rate_limit, 0.005, start)


def test_a_joint_at_just_half_its_allowed_speed_is_left_alone():
    state, torque = State.of(FREE, [0, 0], [0, 0.95 * 4 / 2]), np.array([0, 900.0])
    guard = guard_for("pd", state)
    assert guard.acting is False
    assert guard(torque, state) is torque
    assert guard.acting is False


def test_a_joint_may_keep_just_its_allowed_speed():
    state, torque = State.of(FREE, [0, 0], [0, 0.95 * 4]), np.zeros(2)
    assert guard_for("pd", state)(torque, state) is torque


def test_a_joint_that_is_pushed_back_too_fast_feels_both_bounds():
    start, state = State.of(BOUNDED, [-0.5, -0.5]), State.of(BOUNDED, [-0.5, 0.006], [0, -0.01])
    guards = (
        JointGuard(make_law("pd"), np.full(2, 1e3), np.full(2, limit), 0.005, start)
        for limit in (0.01, 4)
    )
    slow, fast = (guard(np.zeros(2), state) for guard in guards)
    eased = np.linalg.solve(state.configuration.arm_inertia, slow - fast)
    assert eased == pytest.approx([0, 24 * 0.05 * 0.01])


@pytest.mark.parametrize(
    ("elbow", "rate", "acceleration", "joint"),
    [(0, 1, 50, ""), (1e-6, 1, 50, "elbow"), (0.03, 1e-6, 0.5, "elbow")],
)
def test_any_pull_within_the_corner_counts(elbow, rate, acceleration, joint):
    guard = guard_for("tjc", State.of(BOUNDED, [-0.5, 0.03]))
    state = State.of(BOUNDED, [-0.5, elbow], [0, rate])
    for _ in range(101):
        guard(state.torque_for([0, acceleration]), state)
    assert guard.cornered == joint


def test_limits_name_a_sliding_joints_unit_and_a_wrong_setting():
    sliding = Robot(BOUNDED.urdf.replace('"elbow" type="revolute"', '"elbow" type="prismatic"'))
    assert arm_limits(sliding, ControllerSettings()).units == ["rad", "m"]
    with pytest.raises(FreefloatError, match=r"^acceleration_limit needs 2"):
        arm_limits(FREE, ControllerSettings(acceleration_limit=(1, 2, 3)))
