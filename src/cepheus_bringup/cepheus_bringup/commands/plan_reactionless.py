"""`cepheus plan inspection`, `three-phase` and `deploy`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pinocchio as pin

from cepheus_bringup.reports.plans import comparison_rows, write_reactionless_report
from ff_common.arrays import Array, as_vector
from ff_common.result_folder import save_result
from ff_common.settings import setting
from ff_common.tables import aligned
from ff_controllers.planning.motion import LONGEST, Motion
from ff_controllers.planning.reactionless import plans
from ff_controllers.planning.reactionless.baselines import baselines
from ff_controllers.planning.reactionless.inspection import wrist_link
from ff_dynamics import FreefloatError, Robot, State, Tip
from ff_dynamics.mechanics.energy import energy_cost

Floats = tuple[float, ...]
_DEFAULT_TURN = 30.0  # degrees


@dataclass(frozen=True)
class _Ends:
    start_deg: Floats = setting((), "The arm's angles at the start")
    goal_deg: Floats = setting((), "Its angles at the goal")
    duration: float = setting(30.0, "Of the move, or longer if the limits demand [s]", 0.1, LONGEST)


@dataclass(frozen=True)
class MoveOptions(_Ends):
    """Move from point to point: fold without reaction, swing, and unfold."""

    full_fold: bool = setting(False, "Fold fully and swing straight, as in the paper")


@dataclass(frozen=True)
class DeployOptions(MoveOptions):
    """Deploy a stowed arm: wholly without reaction, or in part so to reach --goal-deg."""

    elbow_deg: Floats = setting((), "Without a goal, unfold the elbow to this; else up to 90°")


@dataclass(frozen=True)
class InspectionOptions(_Ends):
    """Turn a hand camera without reaction, with the wrist held in place."""

    goal_deg: Floats = setting((), "Angles at which the camera would face as wanted")
    rotate_deg: Floats = setting(
        (), "Or its turn, as a rotation vector in the world; else 30° about x"
    )
    duration: float = setting(20.0, "Of the move, or longer if the limits demand [s]", 0.1, LONGEST)


def plan_three_phase(
    robot: Robot, options: MoveOptions, out: Path, fold_first: bool = True
) -> list[str]:
    """Returns what to tell."""
    start = robot.from_degrees(options.start_deg, "--start-deg")
    goal = robot.from_degrees(options.goal_deg, "--goal-deg")
    motion = plans.plan_three_phase(
        robot, start, goal, options.duration, full_fold=options.full_fold, fold_first=fold_first
    )
    title = "Three-phase move" if fold_first else "Partly reactionless deployment"
    return _finish(out, title, motion, baselines(robot, start, goal, motion.times[-1]), {})


def plan_deployment(robot: Robot, options: DeployOptions, out: Path) -> list[str]:
    """Returns what to tell."""
    if options.goal_deg and options.elbow_deg:
        raise FreefloatError("Give --goal-deg or --elbow-deg, not both.")
    if options.goal_deg:
        return plan_three_phase(robot, options, out, fold_first=False)
    start = robot.from_degrees(options.start_deg, "--start-deg")
    elbow = None
    if options.elbow_deg:
        elbow = np.radians(as_vector(options.elbow_deg, 1, "--elbow-deg")[0])
    motion = plans.plan_deployment(robot, start, elbow, options.duration)
    others = baselines(robot, start, motion.arm.position[-1], motion.times[-1])
    return _finish(out, "Reactionless deployment", motion, others, {})


def plan_inspection(robot: Robot, options: InspectionOptions, out: Path) -> list[str]:
    """Returns what to tell."""
    if options.goal_deg and options.rotate_deg:
        raise FreefloatError("Give --goal-deg or --rotate-deg, not both.")
    start = robot.from_degrees(options.start_deg, "--start-deg")
    facing, turns = (
        Tip(State.of(robot, robot.with_wheels(start))).rotation_tip_to_world,
        robot.turning_axes.shape[1],
    )
    turn = np.zeros(3)
    turn[-turns] = np.radians(_DEFAULT_TURN)
    if options.rotate_deg:
        turn[-turns:] = np.radians(as_vector(options.rotate_deg, turns, "--rotate-deg"))
    if options.goal_deg:
        goal = State.of(
            robot, robot.with_wheels(robot.from_degrees(options.goal_deg, "--goal-deg"))
        )
        turn = pin.log3(Tip(goal).rotation_tip_to_world @ facing.T)
    motion = plans.plan_inspection(robot, start, turn, options.duration)
    wrist = np.array([Tip(state, link=wrist_link(robot)).position for state in motion.states[::10]])
    miss = pin.log3(pin.exp3(turn) @ facing @ Tip(motion.states[-1]).rotation_tip_to_world.T)
    extra = {
        "camera_error_deg": float(np.degrees(np.linalg.norm(miss))),
        "wrist_travel": float(np.linalg.norm(wrist - wrist[0], axis=1).max()),
    }
    motion.notes.append(
        f"The camera turns {np.degrees(np.linalg.norm(turn)):.1f}° "
        f"and ends {extra['camera_error_deg']:.2g}° "
        f"from its goal. The wrist moves {1000 * extra['wrist_travel']:.3g} mm at most."
    )
    others = baselines(robot, start, motion.arm.position[-1], motion.times[-1], turn)
    lever = Tip(motion.states[0]).position - wrist[0]
    tip_goal = wrist[0] + pin.exp3(turn) @ lever
    return _finish(out, "Reactionless inspection", motion, others, extra, tip_goal)


def _finish(
    out: Path,
    title: str,
    motion: Motion,
    others: dict[str, Motion],
    extra: dict[str, Any],
    tip_goal: Array | None = None,
) -> list[str]:
    """By default the tip's goal is where the plan's last angles put it on an unturned base."""
    robot, moves = motion.robot, {"this plan": motion} | others
    if tip_goal is None:
        tip_goal = Tip(State.of(robot, motion.states[-1].positions)).position
    figures = {}
    for name, each in moves.items():
        cost = energy_cost(robot, each.times[::5], *(part[::5] for part in each.arm[:2]))
        figures[name] = {
            "base_rotation_deg": float(np.degrees(each.base_rotation().max())),
            "tip_miss": float(np.linalg.norm(Tip(each.states[-1]).position - tip_goal)),
            "energy_sum": cost.total,
            "energy_max": cost.peak,
        }
    end_deg = np.degrees(motion.arm.position[-1])
    facts = [
        f"The arm ends at ({', '.join(f'{angle + 0:.1f}' for angle in end_deg.round(1))})° "
        f"after {motion.times[-1]:g} s.",
        *motion.notes,
    ]
    result = {
        "robot": robot.name,
        "title": title,
        "duration": float(motion.times[-1]),
        "end_deg": end_deg.tolist(),
    }
    result |= extra | {"moves": figures}
    save_result(out, robot, "reactionless_plan", result, trajectory=motion.columns())
    write_reactionless_report(out, f"{title} of {robot.name}", moves, figures, facts)
    return [*facts, aligned(comparison_rows(figures), left=1)]
