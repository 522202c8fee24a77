import numpy as np
import pytest

from ff_controllers.drives.friction import friction_torque


def test_feedback_alone_cannot_move_a_joint_whose_friction_is_declared_30_percent_high():
    torque = friction_torque(np.full(2, 1.3), np.array([0.0, -1.0]), np.ones(2))
    assert 0.8 < torque[0] < 1
    assert torque[1] == pytest.approx(-1.3)
