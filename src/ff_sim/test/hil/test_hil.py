import re
from dataclasses import replace

import numpy as np
import pinocchio as pin
import pytest
from numpy.testing import assert_allclose

from ff_dynamics import FreefloatError, State, load_robot
from ff_dynamics.motion.joint_feed import JointFeed
from ff_sim.hil.base_emulator import BaseEmulator
from ff_sim.hil.carrier import Carrier, Pilot
from ff_sim.hil.rig import Rig
from geared import LAB, GearedMujoco, with_arm_drives
from hil_loop import rig_error
from robots import Mujoco, random_robot, random_state

CARRIER = Carrier.load("kuka_like")
HOME = np.radians(CARRIER.settings.start_deg)


@pytest.mark.parametrize("seed", range(5))
def test_the_base_follows_mujoco_despite_jitter_lost_samples_momentum_and_a_wrench(seed):
    robot, rng = random_robot(seed), np.random.default_rng(seed)
    start = random_state(robot, seed)
    start, world = replace(start, rates=0.3 * start.rates), Mujoco(robot)
    world.set(start)
    emulator = BaseEmulator(
        robot, start.base_position, start.rotation_base_to_world, start.momentum
    )
    emulator.update(0.0, world.positions)
    wrench, tip = 0.1 * rng.normal(size=6), world.model.body(robot.tip).id
    for index in range(1, 400):
        for _ in range(rng.integers(3, 8)):
            applied = np.zeros(world.model.nv)
            arguments = wrench[:3], wrench[3:], world.pose(robot.tip)[0], tip, applied
            world.mujoco.mj_applyFT(world.model, world.data, *arguments)
            world.data.qfrc_applied[:] = applied
            world.step(applied[world.dofs])
        if rng.random() > 0.1 and index % 100 not in range(50, 58):
            state = emulator.update(world.data.time, world.positions, wrench)
            place, rotation = world.pose("base")
    assert np.degrees(np.linalg.norm(pin.log3(state.rotation_base_to_world @ rotation.T))) < 0.02
    assert_allclose(state.base_position[: 3 - robot.planar], place[: 3 - robot.planar], atol=2e-4)


def test_the_rig_follows_a_free_floating_run_and_departs_from_it_with_lag():
    ideal, lagging = rig_error(0.0), rig_error(0.05)
    assert (ideal < [1e-3, 0.1]).all()
    assert (lagging > 3 * ideal).all()


def test_the_carrier_puts_the_base_where_it_is_asked():
    mounted = Carrier(
        CARRIER.robot, replace(CARRIER.settings, mount_pose=(0.1, 0, 0.2, 0.1, 0, 0, 1))
    )
    assert_allclose(CARRIER.base_pose(HOME).rotation[:, 2], [0, 0, 1], atol=1e-12)
    target = mounted.base_pose(HOME) * pin.exp6(np.array([0.05, -0.02, 0.03, 0.02, 0.05, -0.1]))
    assert_allclose(
        mounted.base_pose(mounted.reach(target, HOME)).homogeneous, target.homogeneous, atol=1e-8
    )


@pytest.mark.parametrize(
    ("twist", "settings", "cause"),
    [
        ([0, 0.3, 0, 0, 0, 0], {}, "edge of its workspace"),
        ([0.2, 0, 0, 0, 0, 0], {"workspace": ()}, "a singularity|limit of joint"),
        ([0, 0, 0, 0, 0.3, 0], {}, "a singularity"),
        ([0, 0, 0, 0, 0, 1.0], {}, "limit of joint 'joint_a6'"),
        ([0, 0, 0, 0, 0, 12.0], {}, "rate limit of joint 'joint_a6'"),
    ],
)
def test_the_carrier_stops_smoothly_before_any_limit(twist, settings, cause):
    carrier, step = Carrier(CARRIER.robot, replace(CARRIER.settings, **settings)), 0.005
    pilot, home, commands = Pilot(carrier, HOME), carrier.base_pose(HOME), []
    for time in np.arange(0, 20, step):
        motion = np.array(twist) * (time - 1 + np.exp(-time))
        commands.append(
            pilot.follow(
                pin.SE3(pin.exp3(motion[3:]) @ home.rotation, home.translation + motion[:3]), step
            )
        )
        if pilot.is_at_rest:
            break
    assert re.search(cause, pilot.cause)
    assert carrier.obstacle(commands[-1]) == ""
    rates = np.diff(commands, axis=0) / step
    assert (np.abs(rates) <= carrier.robot.rate_limit).all()
    assert np.abs(rates[-1]).max() < 0.01
    assert np.abs(np.diff(rates, axis=0)).max() < 0.06 * np.abs(rates).max()


def test_a_carrier_needs_no_inertials_and_six_joints(tmp_path):
    (tmp_path / "bare.urdf").write_text(
        re.sub(r"(?s)<inertial>.*?</inertial>", "", CARRIER.robot.urdf)
    )
    assert (
        Carrier.load(str(tmp_path / "bare.urdf")).base_pose(HOME).isApprox(CARRIER.base_pose(HOME))
    )
    with pytest.raises(FreefloatError, match="six or more joints"):
        Carrier(load_robot("cepheus"))


def test_the_emulated_base_feels_the_rotors_spin():
    robot = with_arm_drives(load_robot(), replace(LAB, backlash_deg=0))
    world, emulator = GearedMujoco(robot), BaseEmulator(robot, np.zeros(3), np.eye(3), np.zeros(3))
    for step in range(200):
        state = emulator.update(step * 0.005, world.positions)
        expected = world.pose(robot.base)[1]
        world.step(np.array([0.2, 0.15, 0]), 10)
    assert state.rotation_base_to_world == pytest.approx(expected, abs=1e-5)


def test_on_the_rig_a_joint_sticks_within_its_friction():
    robot = with_arm_drives(load_robot("dlr_lwr", quiet=True), replace(LAB, coulomb_friction=2))
    start = np.radians([0, 30, 0, -80, 0, 50, 0])
    rig = Rig(robot, Carrier.load("kuka_like"), start)
    state = State.of(robot, start, rotation_base_to_world=rig.base_pose.rotation)
    rig.step(state.gravity_torque(9.81) + 1.5, 0.2)
    assert rig.positions == pytest.approx(start, abs=1e-7)
    rig.step(state.gravity_torque(9.81) + 2.5, 0.2)
    assert rig.rates[-1] > 0.1


@pytest.mark.parametrize(("jump", "gap"), [(0, 0), (0.03, 0), (0.2, 0.4), (1, 2)])
def test_the_carrier_keeps_its_rate_limit_through_a_jump_or_a_gap(jump, gap):
    pilot, step, turn = Pilot(CARRIER, HOME), 0.005, np.eye(6)[5]
    times = np.arange(1, 300) * step
    wanted = HOME + np.outer(0.5 * (times - 0.2 + 0.2 * np.exp(-5 * times)), turn)
    wanted[100:] += jump * turn
    commands = [
        pilot.follow(CARRIER.base_pose(each), step + gap * (index == 100))
        for index, each in enumerate(wanted)
    ]
    assert not pilot.cause
    assert (np.abs(np.diff(commands, axis=0)) / step <= CARRIER.robot.rate_limit).all()
    assert_allclose(commands[:100], wanted[:100], atol=1e-8)
    assert_allclose(commands[250:], wanted[250:], atol=1e-8)


def test_a_step_of_the_stamps_does_not_reach_the_carrier():
    robot, home = load_robot("dlr_lwr", quiet=True), CARRIER.base_pose(HOME)

    def commands(leap):
        feed, pilot, last = JointFeed(robot), Pilot(CARRIER, HOME), 100.0
        emulator = BaseEmulator(robot, home.translation, home.rotation, [0, 0, 3])
        for index in range(80):
            now, positions = 100 + 0.005 * index, [0.001 * index] * 7
            if sample := feed.add(now + leap * (index > 40), robot.joint_names, positions, [], now):
                state = emulator.update(sample.time, sample.positions)
                pose = pin.SE3(state.rotation_base_to_world, state.base_position)
                pilot.follow(pose, sample.time - last)
                last = sample.time
            yield pilot.positions
        assert not pilot.cause
        pilot.stay("Stale.")
        assert pilot.is_at_rest
        yield pilot.follow(home, 0.005)

    steady = np.array(list(commands(0)))
    assert np.abs(steady[-1] - HOME).max() > 0.01
    assert (steady[-1] == steady[-2]).all()
    for leap in (2, -2):
        assert_allclose(list(commands(leap))[50:], steady[50:], atol=1e-6)
