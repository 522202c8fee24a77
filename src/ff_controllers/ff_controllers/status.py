"""What the controller tells `diagnostics`."""

import json
from enum import IntEnum
from itertools import compress
from typing import NamedTuple

import numpy as np

from ff_controllers.controller import Controller, Mode
from ff_controllers.drives.layer import DriveLayer
from ff_controllers.laws.reactionless import Reactionless
from ff_dynamics import Robot, Tip
from ff_dynamics.mechanics.reaction_null_space import SINGULAR, Reaction
from ff_dynamics.mechanics.rotations import to_quaternion


class Level(IntEnum):
    """As in diagnostic_msgs."""

    OK = 0
    WARN = 1
    ERROR = 2


class Status(NamedTuple):
    """One line for a person, and named values for a program."""

    level: Level
    text: str
    values: dict[str, str]


def status_of(controller: Controller, waiting_for: str, refusal: str) -> Status:
    """The controller's status. `refusal` is why the latest reference was refused, if it was."""
    state, loop, mode = controller.state, controller.loop, controller.mode
    values = {"state": str(mode), "law": controller.settings.law, "fault": controller.cause}
    values["refusal"] = refusal
    values |= {"paused": controller.paused} | _layout(controller.robot)
    warnings = [f"Refused: {refusal}"] if refusal else []
    values["pauses"], values["mocap_dropped"] = (
        str(controller.pauses),
        str(controller.poses.dropped),
    )
    if (lag := controller.sensors.lag.estimate()) is not None:
        values["mocap_lag"] = f"{lag:.2f}"
    values["clock_steps"] = str(controller.joints.clock.steps)
    warnings += [f"Paused: {controller.paused}"] if controller.paused else []
    warnings += controller.sensors.warnings
    if controller.will_probe or controller.probed:
        values["probe"] = controller.probed.to_json() if controller.probed else "due"
    if state:
        values["momentum"] = _listed(state.momentum)
        values["time"] = f"{controller.stamp:.6f}"
        values["attitude"] = _listed(to_quaternion(state.rotation_base_to_world))
        values["base_rate"] = _listed(state.base_rate)
        values["wheel_rates"] = _listed(state.rates[state.robot.wheels])
        values["arm_positions"] = _listed(state.positions[state.robot.arm], 9)
        end = Tip(state)
        values["tip"] = _listed(np.append(end.position, to_quaternion(end.rotation_tip_to_world)))
        values["mass_centre"] = _listed(state.mass_centre)
        values["mocap_age"] = f"{controller.time - controller.estimator.last_pose_time:.3f}"
    if state and loop:
        values["natural_frequency"] = f"{loop.law.gains.natural_frequency:.4g}"
        values["tip_goal" if loop.law.cartesian else "joint_goal"] = _listed(loop.reference.goal, 9)
        values["time_to_goal"] = f"{max(loop.reference.end - controller.time, 0.0):.6f}"
        if tip := loop.tip_status(controller.time, state):
            error, clearance, easing = tip
            values |= {"tip_error": f"{error:.3g}", "clearance": f"{clearance:.3g}"}
            values["task"] = "pose" if loop.reference.turns else "position"
            if easing:
                warnings.append(
                    f"Near a dynamic singularity (clearance {clearance:.3f}): the tip cannot move "
                    f"along one direction, and is {1000 * error:.1f} mm from its reference."
                )
        else:
            values["joint_error"] = f"{loop.error:.3g}"
            reference = np.concatenate(loop.reference.coordinates(controller.time))
            values["joint_reference"] = _listed(reference, 9)
            if (
                not loop.law.follows_joints
                and loop.error > 0.01
                and controller.time > loop.reference.end
            ):
                warnings.append(
                    f"Without reaction the arm gets no nearer than {loop.error:.3f} rad."
                )
        if (
            isinstance(loop.law, Reactionless)
            and Reaction(state.configuration).clearance < SINGULAR
        ):
            warnings.append(
                "The coupling inertia is singular: rates are bounded, but the base may turn."
            )
        if loop.attitude:
            values["attitude_error"] = f"{loop.attitude.error:.3g}"
            if loop.attitude.saturated:
                warnings.append(
                    f"Wheel saturated: {', '.join(loop.attitude.saturated)}. "
                    "The attitude is not held."
                )
        if silent := controller.encoders.withheld:
            warnings.append(f"Torque is withheld from {', '.join(silent)}: no count comes.")
        warnings += _drive_warnings(loop.drives, state.robot)
        if loop.reference.warning:
            warnings.append(loop.reference.warning)
    if controller.cause:
        return Status(Level.ERROR, f"{mode.capitalize()}: {controller.cause}", values)
    if mode == Mode.OFF:
        warnings.insert(0, "Off: call controller/enable to start.")
    if mode == Mode.WAITING:
        warnings.insert(0, f"Waiting for {waiting_for}.")
    text = " ".join(warnings) or f"{mode.capitalize()}."
    return Status(Level.WARN if warnings else Level.OK, text, values)


def _layout(robot: Robot) -> dict[str, str]:
    """What a client must know to form a goal, without loading the model."""
    arm = {robot.joints[index].name: robot.joints[index].kind for index in robot.arm}
    return {
        "arm_joints": json.dumps(arm, ensure_ascii=False),
        "wheel_joints": json.dumps(robot.wheel_names, ensure_ascii=False),
        "planar": json.dumps(bool(robot.planar)),
        "reach": f"{robot.reach:.6g}",
    }


def _drive_warnings(drives: DriveLayer, robot: Robot) -> list[str]:
    warnings = []
    if drives.rattled:
        warnings.append(
            "The arm has rattled in its gears' play: declare backlash_deg under drives."
        )
    if blocked := list(compress(robot.arm_names, drives.integral.blocked)):
        warnings.append(f"Blocked: {', '.join(blocked)}. Integral action has let go.")
    return warnings


def _listed(values: np.ndarray, digits: int = 6) -> str:
    return " ".join(f"{value:.{digits}g}" for value in values)
