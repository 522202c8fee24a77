"""`cepheus execute`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from cepheus_bringup.stack.assembly import placed, reference_to
from cepheus_bringup.stack.options import StackOptions
from cepheus_bringup.stack.processes import Process, Role
from cepheus_bringup.stack.running import run_stack
from ff_controllers.references.stored_plan import StoredPlan
from ff_dynamics import load_robot


def add_arguments(parser: ArgumentParser) -> None:
    """The plan, and where its controller is."""
    parser.add_argument(
        "trajectory", type=Path, metavar="TRAJECTORY", help="A trajectory.csv, or its folder"
    )
    parser.add_argument(
        "--robot", help="The controller's robot; else the robot.urdf beside the plan"
    )
    parser.add_argument("--no-turn", action="store_true", help="Leave the base as it is")
    parser.add_argument("--namespace", default="", help="Namespace of the controller")


def run(arguments: Namespace) -> None:
    """Bring the arm to the start, turn the base with the wheels, and follow the plan."""
    source = arguments.trajectory
    beside = (source if source.is_dir() else source.parent) / "robot.urdf"
    robot = reference_to(arguments.robot or (str(beside) if beside.exists() else "cepheus"))
    StoredPlan.read(source, load_robot(robot, quiet=True))
    parameters = {
        "robot": robot,
        "log_robot": False,
        "trajectory": str(source.resolve()),
        "turn": not arguments.no_turn,
    }
    options = StackOptions(backend="external", namespace=arguments.namespace)
    run_stack(placed([Process("ff_controllers", "execute", Role.TASK, parameters)], options))
