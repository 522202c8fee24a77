import numpy as np
import pytest

from ff_common.errors import Fault
from ff_dynamics.motion.torque_gate import gated

LIMIT, ARM = np.array([2.0, 0.5, 1.0, np.inf]), np.array([0, 2])


@pytest.mark.parametrize(
    ("torque", "passed"),
    [
        ([2, -0.5, -0.3, 1e9], [2, -0.5, -0.3, 1e9]),
        ([-8, 0.1, 1, 0], [-2, 0.1, 0.25, 0]),
        ([4, 3, -4, 0], [1, 0.5, -1, 0]),
        ([1, -3, 0, 0], [1, -0.5, 0, 0]),
    ],
)
def test_the_arm_shrinks_together_and_wheels_alone(torque, passed):
    given = np.array(torque, float)
    assert gated(given, LIMIT, ARM).tolist() == passed
    assert given.tolist() == torque


def test_a_joint_without_torque_holds_nothing_back_until_it_is_asked():
    limit = np.array([0.0, 1, 1, 1])
    assert gated(np.array([0.0, 1, 1, 1]), limit, ARM).tolist() == [0, 1, 1, 1]
    assert gated(np.ones(4), limit, ARM).tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_non_finite_torque_is_a_fault(bad):
    with pytest.raises(Fault, match=r"^A non-finite torque was asked for\.$"):
        gated(np.array([0, 0, 0, bad]), LIMIT, ARM)
