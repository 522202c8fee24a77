"""`cepheus fit`."""

from argparse import ArgumentParser, Namespace

from cepheus_bringup.commands.flags import Common, add_flags, chosen
from cepheus_bringup.commands.log_flags import add_log_flags, robot_for
from ff_common.result_folder import choose_folder
from ff_identification import FitSettings, fit
from ff_identification.logs.reading import read_logs
from ff_identification.results.identification import MisfitError
from ff_identification.results.summary import summary


def add_arguments(parser: ArgumentParser) -> None:
    """The logs, how to read them, and how to fit."""
    add_log_flags(parser)
    add_flags(parser, FitSettings)
    parser.add_argument(
        "--validate", action="append", default=[], metavar="LOG", help="Validate on this other log"
    )
    parser.add_argument("--no-report", action="store_true", help="Leave out report.html")


def run(arguments: Namespace) -> None:
    """Fit, save and print."""
    common, settings = chosen(Common(), vars(arguments)), chosen(FitSettings(), vars(arguments))
    robot = robot_for(arguments, arguments.logs)[0]
    out = choose_folder(common.out, "fit", robot)
    logs, unseen = (
        read_logs(paths, robot, arguments.map) for paths in (arguments.logs, arguments.validate)
    )
    try:
        result = fit(robot, logs, settings, unseen)
    except MisfitError as error:
        result = error.result  # Its report shows where the log goes wrong.
    result.save(out)
    print(summary(result.as_json()))
    if not arguments.no_report:
        from cepheus_bringup.reports.identification import write_report

        write_report(out)
    print(f"Results are in {out}.")
    result.raise_if_refused()
