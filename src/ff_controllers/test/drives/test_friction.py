import pytest

from ff_controllers.drives.friction import friction_torque


def test_feedback_alone_cannot_move_a_joint_whose_friction_is_declared_30_percent_high():
    assert 0.8 < friction_torque(1.3, planned=0.0, otherwise=1.0) < 1
    assert friction_torque(1.3, planned=-1.0, otherwise=1.0) == pytest.approx(-1.3)
