"""The whole hardware-in-the-loop rig in sim time, beside a true free-floating run."""

from dataclasses import replace

import numpy as np
import pinocchio as pin

from ff_controllers import TipSample, make_law
from ff_dynamics import Tip, load_robot
from ff_dynamics.motion.trajectory import progress
from ff_sim import Plant, SimSettings
from ff_sim.hil.base_emulator import BaseEmulator
from ff_sim.hil.carrier import Carrier, Pilot
from ff_sim.hil.rig import Rig

STEP = 0.005


def rig_error(lag, momentum=(0, 0, 0.3), duration=6.0):
    """The largest distance [m] and angle [deg] between the two runs, over the base and the tip.

    The LWR moves its tip 0.2 m in 4 s under `impedance`, at 200 Hz and default gains.
    """
    robot, carrier = load_robot("dlr_lwr", quiet=True), Carrier.load("kuka_like")
    carrier = Carrier(carrier.robot, replace(carrier.settings, lag=lag))
    rig = Rig(robot, carrier, np.radians([0, 30, 0, -80, 0, 50, 0]))
    emulator = BaseEmulator(
        robot, rig.base_pose.translation, rig.base_pose.rotation, np.array(momentum, float)
    )
    pilot, start = Pilot(carrier, rig.carrier_positions), emulator.update(0.0, rig.positions)
    plant, first = Plant(robot, SimSettings(ideal=True), start), Tip(start)
    in_orbit, on_ground = (
        make_law("impedance", pose=True, gravity=gravity) for gravity in (0.0, 9.81)
    )
    shift, worst = np.array([0.1, 0.15, 0.1, 0, 0, 0]), np.zeros(2)
    for time in np.arange(0, duration, STEP):
        done, rate, _ = progress(time, 4.0)
        reference = TipSample(
            first.position + done * shift[:3], first.rotation_tip_to_world, rate * shift
        )
        plant.step(in_orbit(plant.state, reference), STEP)
        rig.step(on_ground(replace(emulator.state, rates=rig.rates), reference), STEP)
        state = emulator.update(time + STEP, rig.positions)
        rig.carrier_command = pilot.follow(
            pin.SE3(state.rotation_base_to_world, state.base_position), STEP
        )
        assert not pilot.cause
        true = plant.state
        true_base = pin.SE3(true.rotation_base_to_world, true.base_position)
        tips = (each.configuration.link_poses()["tip"] for each in (state, true))
        for ours, theirs in (
            (rig.base_pose, true_base),
            (rig.base_pose * next(tips), true_base * next(tips)),
        ):
            gap = ours.actInv(theirs)
            worst = np.maximum(
                worst,
                [
                    np.linalg.norm(gap.translation),
                    np.degrees(np.linalg.norm(pin.log3(gap.rotation))),
                ],
            )
    return worst
