import numpy as np
import pytest
from numpy.testing import assert_allclose

from ff_dynamics import load_robot
from ff_dynamics.mechanics.rotations import yaw_of
from ff_sim import Plant, SimSettings
from ff_sim.table.sensors import Encoders, Mocap


def record(seconds, **settings):
    """Mocap times and yaws of a rigid Cepheus that turns steadily."""
    rigid = {"joint_friction": (1.0,), "drag_time": 0, "start_momentum": (0.05,)}
    plant = Plant(load_robot(), SimSettings(**rigid, **settings))
    mocap, poses = Mocap(plant), []
    for _ in range(int(seconds * 100)):
        plant.step(np.zeros(3), 0.01)
        poses += mocap.read()
    times, yaws = np.array([(pose.time, yaw_of(pose.rotation)) for pose in poses]).T
    return times, yaws, plant.state.base_rate[2]


def test_mocap_has_its_rate_latency_and_noise():
    times, yaws, spin = record(5, mocap_rate=120, mocap_dropout_rate=0)
    assert_allclose(np.diff(times), 1 / 120)
    errors = yaws - spin * (times - 0.008)
    assert abs(errors.mean()) < 1e-5
    assert errors.std() == pytest.approx(6.6e-5, rel=0.1)


def test_occlusions_leave_gaps():
    times, *_ = record(5, mocap_dropout_rate=1)
    assert np.diff(times).max() > 0.1


def test_encoders_give_whole_counts():
    plant = Plant(load_robot())
    plant.step(np.array([0.01, 0.01, 0.05]), 0.2)
    per_rad = np.array([121027, 121027, 4096 / (2 * np.pi)])
    counts = Encoders(plant).read()[0] * per_rad
    assert_allclose(counts, np.rint(plant.state.positions * per_rad), atol=1e-6)
