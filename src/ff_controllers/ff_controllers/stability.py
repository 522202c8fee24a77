"""Which gains a loop can run, and which changes of them are safe."""

from ff_common.errors import FreefloatError
from ff_controllers.laws.base import Law
from ff_controllers.settings import LawSettings
from ff_dynamics import Robot, State

_FASTEST_PER_HZ = 0.5  # the loop turns unstable near 0.7, with its two samples of delay
_NO_ROTORS = (
    " The model has no rotors, and geared joints bear higher gains than their links alone: measure "
    "them with `cepheus check`, or describe them under `drives:` in the robot file."
)


def stable_law(settings: LawSettings, state: State, period: float, borne: float = 0.0) -> Law:
    """The law of these settings, for a loop of this `period` [s].

    Raises:
        FreefloatError: If its fastest mode is beyond the loop, and beyond `borne` [1/s] too.
    """
    robot, loop_rate = state.robot, 1 / period
    law = settings.build(robot, loop_rate)
    if (fastest := law.fastest_rate(state)) > max(_FASTEST_PER_HZ * loop_rate, borne):
        raise FreefloatError(
            f"These gains would be unstable at {loop_rate:.0f} Hz: their fastest mode is "
            f"{fastest:.0f}/s, and the loop can follow {_FASTEST_PER_HZ * loop_rate:.0f}/s."
            + _NO_ROTORS
            * (not any(robot.drives[index].armature for index in robot.arm))
        )
    return law


def in_other_space(old: Law, new: Law) -> bool:
    """Whether the two laws follow different kinds of reference."""
    return new.cartesian != old.cartesian or (new.cartesian and new.pose != old.pose)


def check_units(robot: Robot, old: LawSettings, new: LawSettings) -> None:
    """Refuse to carry kp or kd over to a law in which they mean something else."""
    before, after = old.build(robot, 1.0), new.build(robot, 1.0)
    if (old.kp == new.kp != () or old.kd == new.kd != ()) and (
        in_other_space(before, after) or before.shapes_acceleration != after.shapes_acceleration
    ):
        raise FreefloatError(f"kp and kd have other units in {new.law}: set them to [] first.")
