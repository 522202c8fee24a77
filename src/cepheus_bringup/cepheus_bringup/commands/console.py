"""`cepheus console`: the page, for a robot that runs already."""

from argparse import SUPPRESS, ArgumentParser, Namespace

from cepheus_bringup.client.client import Client
from cepheus_bringup.commands.flags import chosen, given
from cepheus_bringup.console.settings import ConsoleSettings
from cepheus_bringup.stack.assembly import reference_to
from cepheus_bringup.stack.processes import Process, Role, Stack
from cepheus_bringup.stack.running import run_stack
from ff_common.settings import describe
from ff_dynamics import FreefloatError, load_robot


def add_arguments(parser: ArgumentParser) -> None:
    """Which robot, and where to listen."""
    parser.add_argument("--namespace", help="The robot's, if several run")
    parser.add_argument("--robot", help="Its model, if this computer lacks the controller's file")
    for name, spec in describe(ConsoleSettings).items():
        short = name.removeprefix("console_")
        parser.add_argument(
            f"--console-{short}",
            f"--{short}",
            metavar=short.upper(),
            default=SUPPRESS,
            help=f"{spec.description} (default: {spec.default})",
        )


def run(arguments: Namespace) -> None:
    """Find the robot, and serve its page until Ctrl-C."""
    chosen(ConsoleSettings(), vars(arguments)).check()
    with Client(arguments.namespace) as client:
        namespace, source = client.namespace, arguments.robot or client.get("robot")
        joints = client.status.arm_names, client.status.wheel_names
    try:
        robot = load_robot(source, quiet=True)
    except FreefloatError as error:
        raise FreefloatError(f"{error} Give the running robot's model with --robot.") from None
    if (robot.arm_names, robot.wheel_names) != joints:
        raise FreefloatError(f"{source} has other joints than the running robot.")
    parameters = {"robot": reference_to(source), "log_robot": False}
    parameters |= given(ConsoleSettings, vars(arguments))
    console = Process("cepheus_bringup", "console", Role.CONTROL, parameters)
    run_stack(Stack([console], namespace, local_only=False))
