"""Seeded geared plants to identify, what a lab may know of them, and how far a fit is off."""

import numpy as np

from ff_dynamics import Drive, Robot, load_robot
from ff_identification.experiment.design import Designer
from ff_identification.experiment.excitation import ExcitationSettings
from ff_identification.experiment.schedule import Schedule
from ff_identification.parameters.regressor import Regressor
from geared import randomly_geared, with_arm_drives
from recordings import STEP, Run
from rig import Rig
from robots import perturbed, two_link_urdf

_WHEEL = (
    '<link name="wheel"><inertial><mass value="1"/>'
    '<inertia ixx="0.003" iyy="0.003" izz="0.006" ixy="0" ixz="0" iyz="0"/></inertial></link>'
    '<joint name="reaction_wheel" type="continuous"><parent link="base"/><child link="wheel"/>'
    '<axis xyz="0 0 1"/><limit effort="0.5" velocity="400"/></joint></robot>'
)


def bare(name):
    """A preset without its arm's drives, or `heavy`: the 24 kg robot, given a wheel."""
    if name == "heavy":
        return Robot(two_link_urdf().replace("</robot>", _WHEEL))
    return with_arm_drives(load_robot(name), Drive())


def geared_plant(name, seed):
    """Masses and inertias 10 to 30 % off `bare(name)`, on random drives."""
    return randomly_geared(perturbed(bare(name), seed), seed)


def declaring(prior, plant, *keys):
    """The prior, told these values of the plant's drives."""
    return prior.with_drives(
        {
            name: Drive(**{key: getattr(plant.drives[index], key) for key in keys})
            for name, index in zip(plant.arm_names, plant.arm, strict=True)
        }
    )


def scores(result, plant):
    """Each parameter's error as a share of its scale, and whether its interval holds the truth."""
    regressor, count = Regressor(plant), len(result.parameters)
    errors = np.abs([each.value for each in result.parameters] - regressor.prior[:count])
    held = errors <= [each.half_width for each in result.parameters]
    return errors / regressor.scales(regressor.prior)[:count], held


def run_under_control(prior, plant, seed=0, **excitation):
    """The default experiment on our own `Plant`, through the controller that knows `prior`.

    The torques are the commanded ones, which reach the plant a sample late.
    """
    designer = Designer(prior, ExcitationSettings(seed=seed, **excitation))
    rig = Rig(prior, plant, {"friction": True, "tilt_deg": 0.003}, law="pdc_amc")
    schedule = Schedule(prior, designer.family.excitation(designer.quick()), rig.arm)
    point_times, points = schedule.arm_points()
    rig.controller.follow_joints(point_times, *points)
    times, rows, world = np.arange(0, schedule.duration, STEP), [], rig.plant
    for time in times:
        rig.controller.spin_wheels(schedule.wheel_rates(time))
        (torque,) = rig.run(STEP)
        pose = world.motion[:3].copy(), world.body.rotation(world.motion)
        rows.append((world.drive_side()[0].copy(), *pose, torque, world.state.positions.copy()))
    return Run(plant, times, *map(np.array, zip(*rows, strict=True)))
