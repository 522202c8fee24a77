"""`cepheus attitudes`."""

import json
from argparse import ArgumentParser, Namespace
from typing import Any

from cepheus_bringup.commands.flags import Common, add_flags, chosen
from cepheus_bringup.commands.path_flags import PathOptions, as_flags, as_json, why_unreachable
from ff_common.result_folder import choose_folder, create_folder, write_result
from ff_controllers.planning.cartesian import attitudes
from ff_dynamics import load_robot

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
    common, options = chosen(Common(), vars(arguments)), chosen(PathOptions(), vars(arguments))
    robot = load_robot(common.robot)
    out = choose_folder(common.out, "attitudes", robot)
    follower, present = options.follower(robot), options.attitude(robot)
    margin = options.margin_for(follower.model)
    result: dict[str, Any] = {}
    if robot.planar:
        ranges = (attitudes.swept_ranges if arguments.sweep else attitudes.admissible_ranges)(
            follower, margin
        )
        result["admissible_deg"] = {
            name: [[round(end, 3) for end in arc] for arc in arcs] for name, arcs in ranges.items()
        }
        facts = [
            f"{name}: "
            + (
                " and ".join(f"{low:.1f}° to {high:.1f}°" for low, high in arcs)
                or "no attitude works"
            )
            + "."
            for name, arcs in ranges.items()
        ]
        nearest = (
            None
            if present is None
            else attitudes.nearest_planar(follower, margin, present, ranges, options.branch)
        )
    else:
        ranked = attitudes.candidates(
            follower, margin, attitudes.spread_attitudes(follower), options.branch
        )
        result["ranked"] = [as_json(each, present) for each in ranked]
        facts = [f"{len(ranked)} starts work, from {attitudes.SPREAD} attitudes tried."]
        facts += [
            f"Clearance {each['clearance']:.4g}: {as_flags(each)}"
            for each in result["ranked"][:_SHOWN]
        ]
        nearest = (
            None
            if present is None
            else attitudes.nearest_spatial(follower, margin, present, ranked, options.branch)
        )
    result |= {
        "nearest": nearest and as_json(nearest, present),
        "margin": margin,
        "robot": robot.name,
    }
    if nearest:
        facts.append(
            f"Nearest, after a turn of {result['nearest']['turn_deg']:.1f}°: "
            f"{as_flags(result['nearest'])}"
        )
    works = any(ranges.values()) if robot.planar else ranked
    if not works and (cause := why_unreachable(follower)):
        result["cause"] = cause
        facts.append(cause)
    facts.insert(0, f"The margin is {margin:.4g}.")
    if common.out or not arguments.json:
        from cepheus_bringup.reports.singularities import write_attitudes_report

        create_folder(out, robot)
        write_result(out, "attitudes", result)
        write_attitudes_report(out, follower, result, facts)
    print(json.dumps(result) if arguments.json else "\n".join([*facts, f"Results are in {out}."]))
