import numpy as np
import pytest
from numpy.testing import assert_allclose

from ff_controllers import Gains
from ff_controllers.settings import LawSettings
from ff_dynamics import load_robot


@pytest.mark.parametrize(
    ("preset", "law", "frequency", "pose", "kp", "kd"),
    [
        ("nanos2017_planar", "pd", 0.6, (60, 30), [17.9, 2.3], [59.7, 7.6]),
        ("nanos2017_spatial", "pd", 0.6, (0, 45, 30), [63.7, 187.1, 31.9], [212.3, 623.5, 106.2]),
        ("nanos2017_planar", "tjc", 0.4, (60, 30), [16.1, 368.1], [80.5, 1840.7]),
    ],
)
def test_published_gains_follow_from_equations_57_and_58(preset, law, frequency, pose, kp, kd):
    """The frequencies and poses are inferred: the paper does not state them."""
    settings = LawSettings(
        law=law, natural_frequency=frequency, nominal_deg=pose, singularity_margin=0
    )
    matrices = settings.build(load_robot(preset), 200).gains.matrices(np.eye(len(kp)))
    assert_allclose(matrices, [np.diag(kp), np.diag(kd)], atol=0.05)


def test_with_kp_alone_every_mode_gets_the_damping_ratio():
    inertia = np.array([[2.0, 0.9], [0.9, 0.5]])
    stiffness, damping = Gains(damping_ratio=0.6, kp=(5.0, 3.0)).matrices(inertia)
    system = np.block(
        [[0 * inertia, np.eye(2)], [-np.linalg.solve(inertia, np.hstack([stiffness, damping]))]]
    )
    poles = np.linalg.eigvals(system)
    assert_allclose(-poles.real / np.abs(poles), 0.6)
