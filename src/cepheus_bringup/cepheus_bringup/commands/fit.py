"""`cepheus fit`."""

from argparse import ArgumentParser, Namespace

from cepheus_bringup.commands.flags import Common, add_flags, chosen
from ff_common.result_folder import choose_folder
from ff_dynamics import load_robot
from ff_identification import FitSettings, fit, read_log
from ff_identification.results.summary import summary


def add_arguments(parser: ArgumentParser) -> None:
    """The logs, how to read them, and how to fit."""
    parser.add_argument("logs", nargs="+", metavar="LOG", help="A ROS 2 bag, ROS 1 bag or CSV file")
    add_flags(parser, Common, FitSettings)
    parser.add_argument(
        "--map",
        action="append",
        default=[],
        metavar="NAME=SOURCE",
        help="Take a joint, torque_JOINT, time, x, y, yaw, wx, wy, wz, tip_x, or the topic of "
        "pose, gyro, tip or joint_states from this source, as in elbow=-q2:deg or "
        "wheel=speed:rad/s; or a YAML file of such entries. Repeat it as needed",
    )
    parser.add_argument(
        "--validate", action="append", default=[], metavar="LOG", help="Validate on this other log"
    )
    parser.add_argument("--no-report", action="store_true", help="Leave out report.html")


def run(arguments: Namespace) -> None:
    """Fit, save and print."""
    common, settings = chosen(Common(), vars(arguments)), chosen(FitSettings(), vars(arguments))
    robot = load_robot(common.robot)
    out = choose_folder(common.out, "fit", robot)
    logs, unseen = (
        [read_log(path, robot, arguments.map) for path in paths]
        for paths in (arguments.logs, arguments.validate)
    )
    result = fit(robot, logs, settings, unseen)
    result.save(out)
    print(summary(result.as_json()))
    if not arguments.no_report:
        from cepheus_bringup.reports.identification import write_report

        write_report(out)
    print(f"Results are in {out}.")
