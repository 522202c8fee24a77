"""From each motor's effect on each encoder to what is wired wrongly."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from ff_controllers.commissioning.bench import Bench
from ff_controllers.commissioning.findings import Finding
from ff_controllers.commissioning.nudging import Nudge

_COARSEST = 0.002  # rad: a larger smallest step comes of fast motion, not of an encoder's counts
_SIGN_FIX = (
    "Turn the joint by hand. If it counts up about the URDF's axis, reverse the motor's torque in "
    "the driver; if not, reverse the encoder."
)
_STUCK_FIXES = {
    "limit": "Raise its torque limit. If that is ample, check the motor's power, cable and brake.",
    "ceiling": "Check the motor's power, cable and brake. If its friction is really so high, "
    "declare coulomb_friction under drives in the robot file.",
    "blind": "No more is tried, as mocap could not show the joint moving if its encoder were dead. "
    "Check motor and encoder, or declare coulomb_friction under drives in the robot file.",
}


def wiring_findings(bench: Bench, nudges: Mapping[int, Nudge]) -> list[Finding]:
    """At most one finding for each joint that has been nudged."""
    names, findings = bench.robot.joint_names, []
    alive = np.any([nudge.seen for nudge in nudges.values()], axis=0)
    for motor, encoder in _encoder_of_each_motor(bench, nudges).items():
        name, nudge = names[motor], nudges[motor]
        unclaimed = not nudges[encoder].seen[encoder]
        if encoder != motor and nudge.seen[encoder] and (alive[motor] or unclaimed):
            problem = f"'{name}' is swapped: its torque moves the encoder of '{names[encoder]}'."
            fix = "Exchange the cables, or the order of commands: it is that of the URDF's joints."
            findings.append(Finding("swapped", name, problem, fix))
        elif nudge.seen[motor]:
            if nudge.response[motor] < 0:
                problem = f"'{name}' is reversed: a positive torque makes its encoder count down."
                findings.append(Finding("reversed", name, problem, _SIGN_FIX))
        elif nudge.shook_base or not nudge.bound:
            witness = "the base reacts" if nudge.shook_base else "other joints move"
            problem = f"'{name}' has a dead encoder: {witness} under its torque, but it stands."
            fix = "Check the encoder's cable, and that the driver publishes its counts."
            findings.append(Finding("dead_encoder", name, problem, fix))
        else:
            what = "its torque limit of " * (nudge.bound == "limit") + f"{nudge.torque:.3g} N m"
            problem = f"'{name}' does not move under {what}: a dead motor, or more friction."
            findings.append(Finding("dead_motor", name, problem, _STUCK_FIXES[nudge.bound]))
    if findings or any(nudges[joint].bracket[0] for joint in bench.robot.arm):
        return findings
    return _exchanged_names(bench, nudges)


def coupling_findings(bench: Bench, confirmed: Sequence[str]) -> list[Finding]:
    """A joint that turns against its axis, as its free neighbours show where the base does not."""
    names = bench.robot.joint_names
    for pair in bench.contrary:
        if suspects := [names[joint] for joint in pair if names[joint] not in confirmed]:
            problem = (
                f"'{names[pair[0]]}' swings '{names[pair[1]]}' the wrong way: motor and encoder of "
                f"{' or '.join(suspects)} are both reversed, or an encoder's zero is far off."
            )
            fix = "Turn each by hand. It must count up about the URDF's axis, from the URDF's zero."
            return [Finding("reversed_axis", suspects[0], problem, fix)]
    return []


def _exchanged_names(bench: Bench, nudges: Mapping[int, Nudge]) -> list[Finding]:
    """Where no friction hints at gears, nothing else explains two such inertias."""
    names, arm = bench.robot.joint_names, bench.robot.arm
    shares = {joint: nudges[joint].inertia * bench.mobility[joint, joint] for joint in arm}
    for light, heavy in itertools.permutations(arm, 2):
        if 0.05 < shares[light] < 0.4 and shares[heavy] > max(1.2, 8 * shares[light]):
            both = f"'{names[light]}' and '{names[heavy]}'"
            problem = f"{both} seem swapped: one is far lighter than the model, one heavier."
            fix = "Exchange their names in the driver. If those are right, correct the URDF."
            return [Finding("swapped", names[light], problem, fix)]
    return []


def _encoder_of_each_motor(bench: Bench, nudges: Mapping[int, Nudge]) -> dict[int, int]:
    """The pairing with the largest product of responses.

    A free joint may well swing further than the neighbour that is pushed. But H⁻¹ is positive
    definite, so no other product of one entry from each row and column exceeds its diagonal's.
    Doubt counts in favour of the wiring as it is described.
    """
    joints = list(nudges)
    steps = np.minimum([bench.record.resolution(joint) for joint in joints], _COARSEST)
    doubt = np.array([nudge.doubt[joints] for nudge in nudges.values()]) + steps
    sizes = np.abs([nudge.response[joints] for nudge in nudges.values()])
    sizes = np.where(np.eye(len(joints)), sizes + doubt, np.maximum(sizes - doubt, 1e-12))
    pairs = zip(*linear_sum_assignment(np.log(sizes), maximize=True), strict=True)
    return {joints[motor]: joints[encoder] for motor, encoder in pairs}
