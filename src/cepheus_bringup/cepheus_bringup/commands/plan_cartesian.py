"""`cepheus plan cartesian`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cepheus_bringup.commands.path_flags import PathOptions, as_flags, as_json, why_unreachable
from cepheus_bringup.reports.plans import write_cartesian_report
from ff_common.arrays import Array
from ff_common.result_folder import create_folder, write_result
from ff_common.settings import setting
from ff_common.tables import write_table
from ff_controllers.planning.cartesian import attitudes
from ff_controllers.planning.cartesian.attitudes import Candidate
from ff_controllers.planning.cartesian.follower import Follower
from ff_controllers.planning.cartesian.path_motion import (
    BlockedError,
    best_start,
    follow,
    follow_within_limits,
)
from ff_dynamics import FreefloatError, Robot


@dataclass(frozen=True)
class CartesianOptions(PathOptions):
    """Follow a tip path clear of dynamic singularities."""

    nearest: bool = setting(False, "If the attitude does not work, plan from the nearest that does")


def plan(robot: Robot, options: CartesianOptions, out: Path) -> list[str]:
    """Without an attitude, the one with the most clearance is chosen. Returns what to tell."""
    follower, present = options.follower(robot), options.attitude(robot)
    margin, branch = options.margin_for(follower.model), options.branch
    if present is None:
        ranked = attitudes.candidates(
            follower, margin, attitudes.spread_attitudes(follower), branch
        )
        if not ranked:
            raise FreefloatError(
                why_unreachable(follower)
                or "No attitude of the base lets the tip follow this path."
            )
        start = ranked[0]
    else:
        try:
            start = attitudes.described(
                follower, best_start(follower, present, margin, branch), margin
            )
        except BlockedError as blocked:
            found = _nearest(follower, margin, present, branch)
            if not (found and options.nearest):
                raise _explained(
                    follower, margin, blocked, found and as_json(found, present), out
                ) from None
            start = found
    motion = follow_within_limits(
        follower, np.concatenate([[0.0], start.attitude, start.positions])
    )
    entry = as_json(start, present)
    facts = [
        f"The path is clear from {as_flags(entry)}: |S| stays above {start.clearance:.4g}, "
        f"and the margin is {margin:.4g}."
    ]
    facts += motion.notes
    if abs(entry.get("turn_deg", 0.0)) > 1e-6:
        facts.append(f"The base must first turn by {entry['turn_deg']:.1f}°.")
    create_folder(out, robot)
    write_table(out / "trajectory.csv", motion.columns())
    write_result(
        out,
        "cartesian_plan",
        {"robot": robot.name, "feasible": True, "margin": margin, "start": entry},
    )
    write_cartesian_report(out, follower, margin, motion, facts, [])
    return facts


def _nearest(follower: Follower, margin: float, present: Array, branch: str) -> Candidate | None:
    if follower.model.robot.planar:
        return attitudes.nearest_planar(
            follower, margin, present, attitudes.admissible_ranges(follower, margin), branch
        )
    known = attitudes.candidates(follower, margin, attitudes.spread_attitudes(follower), branch)
    return attitudes.nearest_spatial(follower, margin, present, known, branch)


def _explained(
    follower: Follower,
    margin: float,
    blocked: BlockedError,
    nearest: dict[str, Any] | None,
    out: Path,
) -> FreefloatError:
    """The error to tell. The report shows the way up to where it fails."""
    robot = follower.model.robot
    advice = (
        f"The nearest start that works is {as_flags(nearest)}."
        if nearest
        else why_unreachable(follower) or "No other attitude works either."
    )
    place = None if blocked.place is None else blocked.place.tolist()
    create_folder(out, robot)
    result = {"robot": robot.name, "feasible": False, "margin": margin, "cause": str(blocked)}
    write_result(out, "cartesian_plan", result | {"stops_at": place, "nearest": nearest})
    motion = None
    if blocked.point is not None and blocked.share > 0:
        motion = follow(follower, blocked.point, 0.998 * blocked.share)
    write_cartesian_report(out, follower, margin, motion, [advice], [str(blocked)])
    return FreefloatError(f"{blocked} {advice} The report is in {out}.")
