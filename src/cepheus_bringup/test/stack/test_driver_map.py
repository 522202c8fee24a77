import numpy as np
import pytest
from numpy.testing import assert_allclose

from cepheus_bringup.stack.driver_map import DRIVERS, DriverMap
from ff_dynamics import FreefloatError, load_robot


def test_the_belt_and_the_reversed_signs_of_the_labs_robots():
    belt = DriverMap.read(DRIVERS["cepheus"], load_robot("cepheus"))
    assert_allclose(belt.positions(np.array([0.2, 0.5, 9.0])), [0.2, 0.3, 9.0])
    assert_allclose(belt.rates(np.array([0.2, np.nan, 9.0])), [0.2, np.nan, 9.0])
    assert belt.efforts(np.zeros(3))[2] != 0.0
    today = DriverMap.read(DRIVERS["cepheus_2025"], load_robot("cepheus_2025"))
    assert_allclose(today.positions(np.ones(4)), [-1, 1, -1, 1])


@pytest.mark.parametrize("name", DRIVERS)
def test_motors_and_joints_see_the_same_power(name):
    driver = DriverMap.read(DRIVERS[name], load_robot(name))
    torque, readings = np.random.default_rng(0).uniform(-0.09, 0.09, (2, len(driver.channels)))
    assert driver.efforts(torque) @ readings == pytest.approx(torque @ driver.rates(readings))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("  elbow:", "  elbw:", "No joint 'elbw'"),
        ("[1, 1, 0]", "[1, 0, 0]", "singular"),
        ("[1, 1, 0]", "[1, 1]", "needs 3 values"),
        ("offset: 0.0", "sign: 2", "must lie in -1 to 1"),
        ("    effort: cmd_torque\n", "", "needs a position and an effort topic"),
    ],
)
def test_a_bad_map_names_the_cause(tmp_path, old, new, cause):
    (tmp_path / "driver.yaml").write_text(DRIVERS["cepheus"].read_text().replace(old, new))
    with pytest.raises(FreefloatError, match=cause):
        DriverMap.read(tmp_path / "driver.yaml", load_robot("cepheus"))


def test_no_motor_gets_more_than_its_limit_through_the_belt(tmp_path):
    robot, text = load_robot("cepheus"), DRIVERS["cepheus"].read_text()
    belt = DriverMap.read(DRIVERS["cepheus"], robot)
    assert_allclose(belt.efforts(np.array([4.3, -4.3, 1])), [4.3, -2.15, 0.093])
    assert_allclose(belt.efforts(np.array([8.6, 4.3, 0.01])), [2.15, 2.15, 0.01])
    (tmp_path / "driver.yaml").write_text(text.replace("offset: 0.0", "effort_limit: 1", 1))
    weak = DriverMap.read(tmp_path / "driver.yaml", robot)
    assert_allclose(weak.efforts(np.array([2, -2, 0.01])), [1, -0.5, 0.01])
