from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ff_controllers.safety.limiter import arm_limits, sure_braking, tip_limits
from ff_controllers.settings import ControllerSettings
from ff_dynamics import Configuration, FreefloatError, State, load_robot
from geared import LAB, with_arm_drives

CEPHEUS = load_robot("cepheus")


def test_limits_come_from_the_urdf_and_the_settings():
    limits = arm_limits(
        CEPHEUS, ControllerSettings(rate_limit=(1, 9, 9), acceleration_limit=(900, 3))
    )
    assert (list(limits.names), limits.units) == (["shoulder", "elbow"], ["rad", "rad"])
    assert_allclose(
        [limits.lower, limits.upper, limits.rate, limits.acceleration],
        [[-1.33, -0.92], [1.33, 2.33], [1, 4], [100, 3]],
    )
    with pytest.raises(FreefloatError, match="acceleration_limit needs 2"):
        ControllerSettings(acceleration_limit=(1, 2, 3)).limits(CEPHEUS)


def test_a_weak_motor_bounds_the_acceleration_by_the_most_that_it_could_give():
    poses = [
        Configuration(CEPHEUS, [a, b, 0]) for a in (-1, 0, 1) for b in np.linspace(-0.9, 2.3, 17)
    ]
    most = np.max([np.abs(np.linalg.inv(each.arm_inertia)).sum(axis=1) for each in poses], axis=0)
    weak, none = (arm_limits(CEPHEUS, ControllerSettings(torque_limit=t)) for t in (0.01, 0))
    assert_allclose(weak.acceleration, 0.01 * most, rtol=0.05)
    assert_allclose(none.acceleration, 1e-6)


def test_the_tip_has_the_liveliest_joints_limits_at_its_reach():
    limits = tip_limits(
        CEPHEUS, ControllerSettings(rate_limit=(1, 2, 9), acceleration_limit=(5, 3))
    )
    scale = np.array([CEPHEUS.reach] * 3 + [1] * 4)
    assert_allclose([limits.rate, limits.acceleration], [2 * scale, 5 * scale])
    assert_allclose([limits.lower, limits.upper], [[-np.inf] * 7, [np.inf] * 7])
    assert " ".join(limits.names) == "tip x tip y tip z tip qx tip qy tip qz tip qw"
    assert "".join(limits.units) == "mmm1111"


def test_braking_counts_on_half_of_torque_and_friction():
    state = State.of(with_arm_drives(CEPHEUS, replace(LAB, coulomb_friction=0.2)), [0, 1, 0])
    needed = np.abs(state.configuration.arm_inertia).sum(axis=1) * sure_braking(state, np.ones(2))
    assert_allclose(needed, 0.6)
    assert_allclose(sure_braking(State.of(CEPHEUS, [0, 1, 0]), np.array([0, np.inf])), [1e-6, 1e4])
