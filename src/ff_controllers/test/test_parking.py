import numpy as np
import pytest

from ff_controllers.parking import Parking
from ff_dynamics import load_robot
from ff_dynamics.description.thrusters import Thrusters
from ff_dynamics.mechanics.rotations import yaw_of
from rig import Rig


@pytest.mark.parametrize("preset", ["cepheus", "cepheus_2025"])
def test_a_drifting_spinning_base_is_brought_to_its_pose(preset):
    adrift = {
        "start_pose": (0.3, -0.2, 2),
        "start_velocity": (0.04, 0),
        "start_momentum": 0.3,
        "tilt_deg": 0.005,
    }
    rig = Rig(load_robot(preset), sim=adrift)
    parking = Parking(Thrusters(), np.array([0.1, 0.1, -1.0]))
    for _ in range(400):
        if parking.has_arrived(rig.controller.state):
            break
        duty = parking.duty(rig.controller.state)
        assert ((duty == 0) | (np.abs(duty) >= 0.05)).all()
        rig.plant.valves.command(duty)
        rig.run(0.1)
    state = rig.plant.state
    assert np.linalg.norm(state.base_position[:2] - 0.1) < 0.006
    assert yaw_of(state.rotation_base_to_world) == pytest.approx(-1.0, abs=0.011)
    assert np.linalg.norm(state.mass_centre_velocity) < 0.002
