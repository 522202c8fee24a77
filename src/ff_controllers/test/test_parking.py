from contextlib import nullcontext

import numpy as np
import pytest

from ff_common.errors import Fault
from ff_controllers.parking import Parking, ParkRun, ParkSettings
from ff_dynamics import load_robot
from ff_dynamics.description.thrusters import Thrusters
from ff_dynamics.mechanics.rotations import about_z, to_quaternion, yaw_of
from ff_sim import Plant, SimSettings
from ff_sim.table.sensors import Mocap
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


@pytest.mark.parametrize("lie", ["none", "repeated", "swapped"])
def test_parking_ends_when_the_mocap_lies(lie):
    robot = load_robot("cepheus")
    exact = {"mocap_angle_noise": 0, "mocap_position_noise": 0, "start_pose": (0.1, 0, 0)}
    plant = Plant(robot, SimSettings(**exact))
    park, mocap, told = ParkRun(robot, ParkSettings()), Mocap(plant), None
    with nullcontext() if lie == "none" else pytest.raises(Fault, match="mocap is stale"):
        while plant.time < 1.7:
            plant.step(np.zeros(3), 0.01)
            for stamp, place, rotation in mocap.read():
                lying = lie if plant.time > 0.7 else "none"
                turned = about_z(2.6 * (lying == "swapped")) @ rotation
                told = told if lying == "repeated" else np.append(place, to_quaternion(turned))
                park.sensors.add_pose(stamp, told)
            if park.is_ready and not park.has_begun:
                park.begin()
            duty = park.add_joint_state(plant.time, robot.joint_names, plant.state.positions)
            if duty is not None:
                plant.valves.command(duty)
    assert plant.state.mass_centre_velocity[0] < -0.01
    assert abs(plant.state.base_rate[2]) < 0.05
