"""`cepheus attitudes`."""

import json
from argparse import ArgumentParser, Namespace
from typing import Any

from cepheus_bringup.commands.flags import Common, add_flags, chosen, robot_and_folder
from cepheus_bringup.commands.path_flags import PathOptions, as_flags, as_json
from ff_common.result_folder import save_result
from ff_controllers.planning.cartesian import attitudes

_SHOWN = 10


def add_arguments(parser: ArgumentParser) -> None:
    """The path, and the form of the answer."""
    add_flags(parser, Common, PathOptions)
    parser.add_argument(
        "--sweep", action="store_true", help="Use brute force, every 0.1°, as a check"
    )
    parser.add_argument(
        "--json", action="store_true", help="Print only JSON; write only with --out"
    )


def run(arguments: Namespace) -> None:
    """Ranges of yaw for a planar robot, and a ranking for a spatial one."""
    options = chosen(PathOptions(), vars(arguments))
    robot, out = robot_and_folder(arguments, "attitudes")
    planner, present = options.planner(robot), options.attitude(robot)
    result: dict[str, Any] = {"robot": robot.name, "margin": planner.margin}
    facts = [f"The margin is {planner.margin:.4g}."]
    if robot.planar:
        if arguments.sweep:
            planner.admissible_deg = attitudes.swept_ranges(planner.follower, planner.margin)
        result["admissible_deg"], works = {}, any(planner.admissible_deg.values())
        for name, arcs in planner.admissible_deg.items():
            result["admissible_deg"][name] = [[round(end, 3) for end in arc] for arc in arcs]
            listed = " and ".join(f"{low:.1f}° to {high:.1f}°" for low, high in arcs)
            facts.append(f"{name}: {listed or 'no attitude works'}.")
    else:
        ranked = result["ranked"] = [as_json(each, present) for each in planner.ranked]
        works = bool(ranked)
        facts.append(f"{len(ranked)} starts work, from {attitudes.SPREAD} attitudes tried.")
        facts += [
            f"Clearance {each['clearance']:.4g}: {as_flags(each)}" for each in ranked[:_SHOWN]
        ]
    found = None if present is None else planner.nearest(present)
    nearest = result["nearest"] = as_json(found, present) if found else None
    if nearest:
        facts.append(f"Nearest, after a turn of {nearest['turn_deg']:.1f}°: {as_flags(nearest)}")
    if not works and planner.why_unreachable:
        result["cause"] = planner.why_unreachable
        facts.append(planner.why_unreachable)
    if vars(arguments).get("out") or not arguments.json:
        from cepheus_bringup.reports.singularities import write_attitudes_report

        save_result(out, robot, "attitudes", result)
        write_attitudes_report(out, planner, result, facts)
    print(json.dumps(result) if arguments.json else "\n".join([*facts, f"Results are in {out}."]))
