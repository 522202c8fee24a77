"""`cepheus inspect`."""

from argparse import ArgumentParser, Namespace

from cepheus_bringup.commands.flags import Common, chosen
from cepheus_bringup.commands.log_flags import add_log_flags, robot_for
from cepheus_bringup.reports.log import as_text, write_report
from ff_common.result_folder import choose_folder, create_folder
from ff_identification.logs.survey import survey


def add_arguments(parser: ArgumentParser) -> None:
    """The logs, and how to read them."""
    add_log_flags(parser)
    parser.add_argument("--no-report", action="store_true", help="Leave out report.html")


def run(arguments: Namespace) -> None:
    """Print what was found, and draw it. A log that a fit would refuse is no error."""
    robot, origin = robot_for(arguments, arguments.logs)
    out = choose_folder(chosen(Common(), vars(arguments)).out, "inspect", robot)
    runs = survey(arguments.logs, robot, arguments.map)
    print(origin, *map(as_text, runs), sep="\n\n")
    if not arguments.no_report:
        create_folder(out, robot)
        print(f"\nThe plots are in {write_report(out, robot, origin, runs)}.")
