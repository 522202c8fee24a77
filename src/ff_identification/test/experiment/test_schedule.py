import pytest
from scipy.spatial.transform import Rotation

from ff_dynamics import load_robot
from recordings import STEP, run_experiment


@pytest.mark.parametrize("excitation", [{}, {"wheel_speed": -120, "duration": 12}])
def test_the_base_ends_nearly_still_despite_drag(excitation):
    before, last = run_experiment(load_robot(), **excitation).rotations[-2:]
    assert Rotation.from_matrix(last @ before.T).magnitude() / STEP < 0.02
