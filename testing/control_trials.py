"""Closed-loop trials on MuJoCo with geared joints, for tests and for the validation page."""

from dataclasses import replace
from functools import cache

import numpy as np

from ff_controllers.controller import Mode
from ff_dynamics import Drive, Robot, State, load_robot
from ff_identification.experiment.design import Designer
from ff_identification.experiment.excitation import ExcitationSettings
from geared import randomly_geared
from rig import MujocoPlant, Rig
from robots import perturbed, two_link_urdf

ROBOTS = {
    "cepheus": load_robot("cepheus"),
    "cepheus_2025": load_robot("cepheus_2025"),
    "two_link": Robot(two_link_urdf()),
}
DELAYS = ((1,), (2,), (1, 2))


def misdescribed(robot, seed, low, high, friction=None):
    """Each value of the arm's drives `low` to `high` off, or its friction by a given factor."""
    rng, drives = np.random.default_rng([seed, 1]), {}
    for name, index in zip(robot.arm_names, robot.arm, strict=True):
        drive = robot.drives[index]
        factors = 1 + rng.choice([-1, 1], 4) * rng.uniform(low, high, 4)
        drives[name] = replace(
            drive,
            rotor_inertia=drive.rotor_inertia * factors[0],
            coulomb_friction=drive.coulomb_friction * (friction or factors[1]),
            viscous_friction=drive.viscous_friction * (friction or factors[2]),
            backlash_deg=drive.backlash_deg * factors[3],
        )
    return robot.with_drives(drives)


def as_identified(plant, seed, friction=None):
    return misdescribed(perturbed(plant, seed, 0.01, 0.01, 0.001), seed, 0.1, 0.2, friction)


def as_probed(plant, seed):
    """Links 30 % off, and of the drives only friction and what a far heavier joint betrays."""
    prior = perturbed(plant, seed, 0.3, 0.3).with_drives(dict.fromkeys(plant.arm_names, Drive()))
    true, links = (
        State.of(each, np.zeros(len(plant.joints))).configuration.arm_inertia.diagonal()
        for each in (plant, prior)
    )
    found = zip(
        (true - links) * (true > 1.6 * links), plant.coulomb_friction[plant.arm], strict=True
    )
    drives = (Drive(reflected_inertia=rotor, coulomb_friction=grip) for rotor, grip in found)
    return prior.with_drives(dict(zip(plant.arm_names, drives, strict=True)))


def geared_rig(model, plant, seed=0, sim=(), **settings):
    return Rig(model, plant, sim, kind=MujocoPlant, delay=DELAYS[seed % 3], **settings)


def recorded(rig, seconds, measure):
    """`measure()` and the arm's torque at each sample. A fault is an error."""
    torques, values = [], []
    for _ in range(round(200 * seconds)):
        torques.append(rig.run(0.005)[0, rig.plant.robot.arm])
        assert rig.controller.mode == Mode.RUNNING, rig.controller.cause
        values.append(measure())
    return np.array(values), np.array(torques)


def joint_errors(rig, seconds):
    """At the encoders [°], and the torques."""

    def error():
        wanted = rig.controller.loop.reference(rig.controller.time).position
        return np.degrees(wanted - rig.plant.drive_side()[0][rig.plant.robot.arm])

    return recorded(rig, seconds, error)


def spinning(robot, rate, start_deg):
    """The `sim` settings for a base that starts at `rate` [rad/s]."""
    state = State.of(robot, robot.with_wheels(np.radians(start_deg)))
    return {"start_deg": start_deg, "start_momentum": rate * state.configuration.locked_inertia[0]}


def reach_and_hold(name, seed, rate, seconds=7.0, friction=None, **settings):
    """`pdc_amc` moves 0.5 rad, in 0.94 s, on a base that then spins at about `rate` [rad/s]."""
    plant = randomly_geared(ROBOTS[name], seed)
    goal = np.array([0.5, 0.9, -0.4])[: len(plant.arm)]
    sim = spinning(plant, rate, np.degrees(goal)) | {"start_deg": np.degrees(goal - 0.5)}
    rig = geared_rig(as_identified(plant, seed, friction), plant, seed, sim, **settings)
    rig.move_joints(goal)
    return joint_errors(rig, seconds)


def hold_tip(seed, seconds=63.0, law="tjc_amc", **settings):
    """The true tip's distance from its goal [mm], while the base turns at 0.1 rad/s."""
    plant = randomly_geared(ROBOTS["two_link"], seed, play_deg=0)
    model = misdescribed(plant, seed, 0, 0, friction=0.8)
    rig = geared_rig(model, plant, seed, spinning(plant, 0.1, (-50, 125)), law=law, **settings)
    goal, oracle = rig.controller.loop.reference.goal[:2], rig.plant.oracle
    rig.run(1)  # It starts with its joints at rest, and so with its tip on the move.
    return recorded(
        rig, seconds, lambda: 1000 * np.linalg.norm(oracle.pose(plant.tip)[0][:2] - goal)
    )


def track(name, seed, probed, seconds=20.0, **settings):
    """`computed_torque` follows an excitation of `cepheus identify`, with links 30 % off."""
    plant = randomly_geared(ROBOTS[name], seed)
    model = misdescribed(perturbed(plant, seed, 0.3, 0.3), seed, 0.3, 0.3)
    if probed:
        model, settings = as_probed(plant, seed), {"play_guard": "always"} | settings
    times, arm, wheel_rates = _excitation(name)
    sim = {"start_deg": np.degrees(arm.position[0])}
    rig = geared_rig(model, plant, seed, sim, law="computed_torque", **settings)
    rig.controller.spin_wheels(wheel_rates[0])
    rig.controller.follow_joints(times, *arm)
    return joint_errors(rig, seconds)


@cache
def _excitation(name):
    robot = ROBOTS[name]
    designer = Designer(robot, ExcitationSettings(), momentum=() if len(robot.wheels) else (1.0,))
    return designer.family.excitation(designer.draw())
