"""`cepheus plan KIND`."""

from argparse import ArgumentParser, Namespace

from cepheus_bringup.commands import plan_cartesian, plan_reactionless
from cepheus_bringup.commands.flags import Common, add_flags, chosen, robot_and_folder

_KINDS = {
    "cartesian": (plan_cartesian.CartesianOptions, plan_cartesian.plan),
    "inspection": (plan_reactionless.InspectionOptions, plan_reactionless.plan_inspection),
    "three-phase": (plan_reactionless.MoveOptions, plan_reactionless.plan_three_phase),
    "deploy": (plan_reactionless.DeployOptions, plan_reactionless.plan_deployment),
}


def add_arguments(parser: ArgumentParser) -> None:
    """One subcommand for each kind of plan."""
    kinds = parser.add_subparsers(dest="kind", required=True, metavar="KIND")
    for name, (group, _) in _KINDS.items():
        add_flags(
            kinds.add_parser(name, help=group.__doc__, description=group.__doc__), Common, group
        )


def run(arguments: Namespace) -> None:
    """Plan, and write `trajectory.csv` and a report."""
    group, plan = _KINDS[arguments.kind]
    options = chosen(group(), vars(arguments))
    robot, out = robot_and_folder(arguments, f"plan-{arguments.kind}")
    print(*plan(robot, options, out), sep="\n")  # type: ignore[operator]
    print(f"Results are in {out}. Run them with `cepheus execute {out}`.")
