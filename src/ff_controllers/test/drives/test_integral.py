import numpy as np
import pytest

from ff_controllers.drives.integral import Integral
from ff_dynamics import State, load_robot

ROBOT = load_robot("cepheus")


def test_at_a_torque_limit_it_may_only_shrink():
    integral = Integral(np.full(2, 0.1), np.zeros(2))
    integral.tune(np.full(2, 2.0), 5 * np.eye(2), np.eye(2), np.full(2, 1e-4))
    moving = State.of(ROBOT, [0, 0, 0], [1, 1, 0])
    integral.advance(np.array([0.004, 0.004]), moving, np.ones(2), 0.1, limited=False)
    assert integral.torque == pytest.approx(2 * 5 * 0.004 * 0.1)
    integral.advance(np.array([0.002, -0.002]), moving, np.ones(2), 0.1, limited=True)
    assert integral.torque == pytest.approx([0.004, 0.002])
