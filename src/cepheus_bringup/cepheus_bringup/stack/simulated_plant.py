"""What a stack may know of the robot that its simulator moves."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from cepheus_bringup.stack.options import StackOptions, pairs
from ff_common.settings import updated
from ff_dynamics import FreefloatError, Robot, load_robot
from ff_sim import SimSettings


def sim_changes(robot: Robot, options: StackOptions) -> dict[str, Any]:
    """The simulator's settings, checked. A plant is another robot on the same table."""
    changes = {**(robot.sections.get("sim", {}) if options.plant else {})}
    changes |= pairs(options.sim, "--sim")
    updated(SimSettings(), changes, "sim.")
    return changes


def true_plant(robot: Robot, options: StackOptions) -> Robot:
    """The plant, with the friction and the play that the simulator gives it."""
    plant = load_robot(options.plant, quiet=True) if options.plant else robot
    table = updated(plant.settings("sim", SimSettings()), sim_changes(robot, options)).resolved()
    columns = zip(plant.joint_names, plant.drives, *table.joint_resistance(plant), strict=True)
    return plant.with_drives(
        {
            name: replace(
                drive,
                coulomb_friction=float(coulomb),
                viscous_friction=float(viscous),
                backlash_deg=drive.backlash_deg * table.backlash,
            )
            for name, drive, coulomb, viscous in columns
        }
    )


def against_absent_friction(robot: Robot, options: StackOptions) -> dict[str, Any]:
    """Controller settings for an arm whose model has friction while its plant has none."""
    with suppress(FreefloatError):  # The simulator tells what is wrong with its plant.
        if options.simulated and robot.coulomb_friction[robot.arm].any():
            plant = true_plant(robot, options)
            if not plant.coulomb_friction[plant.arm].any():
                return {"friction_compensation": (0.0,), "integral_gain": (0.0,)}
    return {}
