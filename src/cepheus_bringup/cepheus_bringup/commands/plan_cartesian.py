"""`cepheus plan cartesian`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cepheus_bringup.commands.path_flags import PathOptions, as_flags, as_json
from cepheus_bringup.reports.plans import write_cartesian_report
from ff_common.result_folder import save_result
from ff_common.settings import setting
from ff_controllers.planning.cartesian.path_motion import (
    BlockedError,
    follow,
)
from ff_controllers.planning.cartesian.planner import CartesianPlanner
from ff_dynamics import FreefloatError, Robot


@dataclass(frozen=True)
class CartesianOptions(PathOptions):
    """Follow a tip path clear of dynamic singularities."""

    nearest: bool = setting(False, "If the attitude does not work, plan from the nearest that does")


def plan(robot: Robot, options: CartesianOptions, out: Path) -> list[str]:
    """Without an attitude, the one with the most clearance is chosen. Returns what to tell."""
    planner, present = options.planner(robot), options.attitude(robot)
    try:
        start = planner.start_at(present)
    except BlockedError as blocked:
        if present is None:
            raise
        found = planner.nearest(present)
        if not (found and options.nearest):
            raise _explained(planner, blocked, found and as_json(found, present), out) from None
        start = found
    motion, margin = planner.plan(start), planner.margin
    entry = as_json(start, present)
    facts = [
        f"The path is clear from {as_flags(entry)}: |S| stays above {start.clearance:.4g}, "
        f"and the margin is {margin:.4g}."
    ]
    facts += motion.notes
    if abs(entry.get("turn_deg", 0.0)) > 1e-6:
        facts.append(f"The base must first turn by {entry['turn_deg']:.1f}°.")
    result = {"robot": robot.name, "feasible": True, "margin": margin, "start": entry}
    save_result(out, robot, "cartesian_plan", result, trajectory=motion.columns())
    write_cartesian_report(out, planner.follower, margin, motion, facts, [])
    return facts


def _explained(
    planner: CartesianPlanner, blocked: BlockedError, nearest: dict[str, Any] | None, out: Path
) -> FreefloatError:
    """The error to tell. The report shows the way up to where it fails."""
    robot, follower, margin = planner.robot, planner.follower, planner.margin
    advice = (
        f"The nearest start that works is {as_flags(nearest)}."
        if nearest
        else planner.why_unreachable or "No other attitude works either."
    )
    place = None if blocked.place is None else blocked.place.tolist()
    result = {"robot": robot.name, "feasible": False, "margin": margin, "cause": str(blocked)}
    save_result(out, robot, "cartesian_plan", result | {"stops_at": place, "nearest": nearest})
    motion = None
    if blocked.point is not None and blocked.share > 0:
        motion = follow(follower, blocked.point, 0.998 * blocked.share)
    write_cartesian_report(out, follower, margin, motion, [advice], [str(blocked)])
    return FreefloatError(f"{blocked} {advice} The report is in {out}.")
