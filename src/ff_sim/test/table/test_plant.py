import numpy as np
import pytest
from numpy.testing import assert_allclose

from ff_common.settings import updated
from ff_dynamics import Robot, State, Tip, load_robot
from ff_sim import Plant, SimSettings
from robots import Mujoco, random_robot, random_state, random_urdf

CEPHEUS = load_robot("cepheus")
SLANTED = Robot(random_urdf(np.random.default_rng(0), planar=True, normal=(0.6, 0.48, 0.64)))
MASS, WHEEL = 10.221, 0.00197372


def only(start=None, **effects):
    """Cepheus with nothing switched on but `effects`."""
    bare = SimSettings(ideal=True).resolved()
    return Plant(CEPHEUS, updated(bare, {"ideal": False, **effects}), start)


@pytest.mark.parametrize("seed", range(5))
def test_the_ideal_plant_conserves_momentum_and_energy(seed):
    robot = random_robot(seed)
    start = random_state(robot, seed)
    plant = Plant(robot, SimSettings(ideal=True, max_step=5e-4), start)
    energy = plant.body.energy(plant.motion)
    plant.step(np.zeros(len(robot.joints)), 1.0)
    assert_allclose(plant.state.momentum, start.momentum, atol=1e-6)
    assert_allclose(plant.state.mass_centre, 0, atol=1e-7)
    assert plant.body.energy(plant.motion) == pytest.approx(energy, rel=1e-7)


@pytest.mark.parametrize(
    ("seed", "robot"), list(enumerate([*map(random_robot, range(5)), SLANTED]))
)
def test_the_driven_plant_follows_mujoco(seed, robot):
    start, oracle = random_state(robot, seed), Mujoco(robot, step=1e-4)
    plant = Plant(robot, SimSettings(ideal=True, max_step=1e-3), start)
    oracle.set(start)
    torque = np.random.default_rng(seed).normal(size=len(robot.joints)) * 0.1
    plant.step(torque, 0.5)
    oracle.step(torque, 5000)
    assert_allclose(plant.state.positions, oracle.positions, atol=2e-5)
    assert_allclose(plant.state.rotation_base_to_world, oracle.pose("base")[1], atol=2e-5)


def test_torque_is_clipped_and_the_wheel_saturates():
    plant = only(torque_limits=True, wheel_saturation=True, friction=True, joint_friction=[1, 1, 0])
    plant.step(np.array([0, 0, 5.0]), 1.0)
    assert plant.state.rates[2] + plant.state.base_rate[2] == pytest.approx(0.093 / WHEEL)
    plant.step(np.array([0, 0, 5.0]), 9.0)
    assert plant.state.rates[2] == pytest.approx(400, abs=0.3)


def test_a_joint_sticks_below_its_friction_and_slides_above_it():
    plant = only(friction=True, joint_friction=0.05, joint_damping=[0.1, 0.1, 0])
    plant.step(np.array([0.04, 0, 0]), 1.0)
    assert_allclose(plant.state.positions, 0, atol=1e-5)
    plant.step(np.array([0.1, 0, 0]), 2.0)
    assert plant.state.rates[0] == pytest.approx((0.1 - 0.05) / 0.1, rel=0.01)
    assert_allclose(plant.state.momentum, 0, atol=1e-9)


def test_end_stops_hold_and_leave_the_momentum_alone():
    plant = only(end_stops=True)
    plant.step(np.array([0.05, -0.02, 0]), 7.0)
    assert_allclose(plant.state.positions[:2], [1.33, -0.92], atol=1e-3)
    assert_allclose(plant.state.momentum, 0, atol=1e-5)


def test_drag_slows_the_base_with_its_time_constant():
    start = State.of(CEPHEUS, [0, 0, 0], momentum=0.1)
    plant = only(start, drag_time=20, friction=True, joint_friction=1)
    plant.step(np.zeros(3), 5.0)
    assert plant.state.momentum[2] == pytest.approx(0.1 * np.exp(-5 / 20), rel=2e-3)


def test_the_robot_slides_down_the_tilt_and_stops_at_the_edge():
    plant = only(tilt_deg=0.5, table_size=[2.2, 1.8])
    plant.step(np.zeros(3), 2.0)
    assert plant.motion[0] == pytest.approx(9.81 * np.sin(np.radians(0.5)) * 2**2 / 2)
    plant.step(np.zeros(3), 5.0)
    assert plant.motion[0] == pytest.approx(1.1 - 0.2, abs=1e-3)


def test_a_valve_is_fully_open_for_its_share_of_each_cycle():
    plant = only()
    plant.valves.command([0.25, 0, 0])
    speeds = []
    for _ in range(4):
        plant.step(np.zeros(3), 0.025)
        speeds.append(plant.state.mass_centre_velocity[1])
    assert_allclose(speeds, 0.6 * 0.025 / MASS, rtol=1e-4)


def test_the_three_pairs_together_give_pure_torque():
    plant = only()
    plant.valves.command([-1, -1, -1])
    plant.step(np.zeros(3), 0.5)
    assert plant.state.momentum[2] == pytest.approx(-3 * 0.6 * 0.17 * 0.5)
    assert_allclose(plant.state.mass_centre_velocity, 0, atol=1e-9)


def test_a_bump_adds_its_impulse():
    plant = Plant(random_robot(2), SimSettings(ideal=True))
    plant.bump([1, 2, 3])
    assert_allclose(plant.state.momentum, [1, 2, 3], atol=1e-12)


def test_a_wrench_on_the_tip_changes_the_momentum_by_its_impulse():
    robot = random_robot(1)
    plant = Plant(robot, SimSettings(ideal=True), random_state(robot, 1))
    before, plant.tip_wrench = plant.state, np.array([1.0, -2, 3, 0.3, 0.2, -0.1])
    plant.step(np.zeros(3), 1e-5)
    mass = sum(each.mass for each in robot.inertials.values())
    moment = plant.tip_wrench[3:] + np.cross(Tip(before).position, plant.tip_wrench[:3])
    assert_allclose(plant.state.mass_centre_velocity * mass / 1e-5, plant.tip_wrench[:3], rtol=1e-4)
    assert_allclose((plant.state.momentum - before.momentum) / 1e-5, moment, rtol=1e-3)


def test_flexible_joints_store_the_motors_work_and_conserve_momentum():
    plant = only(joint_stiffness=20, motor_inertia=0.01, max_step=2e-4)
    torque = np.array([0.05, -0.02, 0])
    plant.step(torque, 0.5)
    (angles, spins), links = plant.drive_side(), plant.state
    stored = 20 * np.sum((angles - links.positions) ** 2) / 2 + 0.01 * np.sum(spins[:2] ** 2) / 2
    assert np.abs(angles - links.positions).max() > 1e-4
    assert plant.body.energy(plant.motion) + stored == pytest.approx(torque @ angles, rel=1e-7)
    assert_allclose(links.momentum, 0, atol=1e-10)
