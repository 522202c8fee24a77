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


def without_absent_effects(robot: Robot, options: StackOptions) -> dict[str, Any]:
    """Controller settings against friction or play that the model has, but its plant has not."""
    settings: dict[str, Any] = {}
    with suppress(FreefloatError):  # The simulator tells what is wrong with its plant.
        plant = true_plant(robot, options) if options.simulated else robot
        if _has(robot, "coulomb_friction") and not _has(plant, "coulomb_friction"):
            settings |= {"friction_compensation": (0.0,), "integral_gain": (0.0,)}
        if _has(robot, "backlash_deg") and not _has(plant, "backlash_deg"):
            settings["play_guard"] = "never"
    return settings


def _has(robot: Robot, effect: str) -> bool:
    return any(getattr(robot.drives[joint], effect) for joint in robot.arm)
