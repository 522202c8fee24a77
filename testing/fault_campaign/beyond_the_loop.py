"""Runs without the controller: the bridge's belt, and the hardware-in-the-loop carrier."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pinocchio as pin
import yaml

from cepheus_bringup.stack.driver_map import DriverMap
from fault_campaign import judge
from fault_campaign.fleet import DESIGNS, machine
from ff_dynamics import load_robot
from ff_dynamics.motion.joint_feed import JointFeed
from ff_sim.hil.base_emulator import BaseEmulator
from ff_sim.hil.carrier import Carrier, Pilot

_PERIOD = 0.01  # s
_ARM_START = np.radians([0, 30, 0, -80, 0, 50, 0])


def belt(rng, verdict):
    """Torques of up to twice the limits, through belts that couple the arm's joints at random."""
    robot = machine(DESIGNS[rng.integers(len(DESIGNS))]).built
    count, arm, names = len(robot.joints), robot.arm, robot.joint_names
    coupling, signs = np.eye(count), rng.choice([-1, 1], count)
    coupling[np.ix_(arm, arm)] += np.tril(rng.integers(-1, 2, (len(arm), len(arm))), -1)
    joints = {
        name: {"position": f"read_{name}", "effort": f"set_{name}", "sign": int(sign)}
        for name, sign in zip(names, signs, strict=True)
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "driver.yaml")
        content = {"format_version": 1, "joints": joints, "transmission": coupling.tolist()}
        path.write_text(yaml.safe_dump(content, sort_keys=False))
        driver = DriverMap.read(path, robot)
    for torque in rng.uniform(-2, 2, (100, count)) * robot.effort_limit:
        motors = driver.efforts(torque)
        for result in (motors, (signs * motors) @ coupling):
            judge.check_torque(verdict, 0.0, names, result, robot.effort_limit)


def carrier_clock_step(rng, verdict):
    """The stamps step by 0.5 to 5 s, and in some runs samples are lost for up to 0.4 s besides."""
    step = rng.uniform(0.5, 5) * rng.choice([-1, 1, 1])
    _carry(rng, verdict, 0.3, step, rng.uniform(0.1, 0.4) * (rng.random() < 0.35))


def carrier_pause(rng, verdict):
    _carry(rng, verdict, 0.3, 0.0, rng.uniform(0.1, 0.4))


def carrier_overrun(rng, verdict):
    """The base may spin faster or further than the carrier can follow, which must then stop."""
    _carry(rng, verdict, 30.0, 0.0, 0.0)


@cache
def _rig():
    return load_robot("dlr_lwr", quiet=True), Carrier.load("kuka_like")


def _carry(rng, verdict, momentum, clock_step, pause):
    """The arm swings. A stiff carrier takes each command within one period."""
    robot, carrier = _rig()
    command = carrier.robot.from_degrees(carrier.settings.start_deg)
    start, pilot, feed = carrier.base_pose(command), Pilot(carrier, command), JointFeed(robot)
    spin = momentum * rng.uniform(-1, 1, 3)
    emulator = BaseEmulator(robot, start.translation, start.rotation, spin)
    swing, (steps_at, pauses_at) = rng.uniform(-0.2, 0.2, 7), rng.uniform(0.3, 0.8, 2)
    last = None
    for time in np.arange(0, 1.6, _PERIOD):
        if pauses_at <= time < pauses_at + pause:
            continue
        stamp = 1000 + time + clock_step * (time >= steps_at)
        positions = _ARM_START + swing * (1 - np.cos(2 * time))
        if not (sample := feed.add(stamp, robot.joint_names, positions.tolist(), [], time)):
            continue
        state = emulator.update(sample.time, sample.positions)
        target = pin.SE3(state.rotation_base_to_world, state.base_position)
        before, command = command, pilot.follow(target, sample.time - (last or sample.time))
        judge.check_motion(verdict, time, carrier.robot, command, (command - before) / _PERIOD)
        last = sample.time
    verdict.cause = pilot.cause
    if not pilot.cause:
        if np.abs(pin.log6(carrier.base_pose(command).actInv(target)).vector).max() > 1e-3:
            verdict.violate("no arrival", time, "the carrier neither follows nor has stopped")
    elif clock_step or pause:
        verdict.violate("false stop", time, pilot.cause)
    else:
        verdict.caught = verdict.kinds[0]
