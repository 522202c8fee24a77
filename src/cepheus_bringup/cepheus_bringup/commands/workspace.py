"""`cepheus workspace`."""

import logging
from argparse import ArgumentParser, Namespace
from typing import Any

from cepheus_bringup.commands.flags import Common, add_flags, chosen, robot_and_folder
from cepheus_bringup.commands.path_flags import MarginOption
from cepheus_bringup.reports.singularities import write_workspace_report
from ff_common.result_folder import save_result
from ff_controllers.safety.singularity_warning import default_margin
from ff_dynamics.mechanics.batch_model import BatchModel
from ff_dynamics.mechanics.workspace import Workspace

logger = logging.getLogger(__name__)

_INCOMPLETE = (
    "The number of arm joints differs from the tip's dimensions, so the search can miss "
    "singularities: the path-independent part may be smaller than shown."
)


def add_arguments(parser: ArgumentParser) -> None:
    """The robot, and the margin to draw."""
    add_flags(parser, Common, MarginOption)


def run(arguments: Namespace) -> None:
    """Print the radii, and draw them with the singularity curves."""
    option = chosen(MarginOption(), vars(arguments))
    robot, out = robot_and_folder(arguments, "workspace")
    model = BatchModel(robot) if BatchModel.suits(robot) else None
    result: dict[str, Any] = {"robot": robot.name}
    if model:
        margin = default_margin(model) if option.given_margin is None else option.given_margin
        result |= {"margin": margin, "largest_measure": model.largest_measure}
    workspace = Workspace.of(robot)
    rings = {
        "reachable": [workspace.reachable],
        "path_independent": workspace.path_independent,
        "path_dependent": workspace.path_dependent,
    }
    facts = [
        f"{name.replace('_', '-').capitalize()}: "
        + (
            " and ".join(f"{low:.4f} to {high:.4f} m" for low, high in intervals)
            + " from the mass centre."
            if intervals
            else "nowhere."
        )
        for name, intervals in rings.items()
    ]
    warnings = [] if model else [_INCOMPLETE]
    for warning in warnings:
        logger.warning(warning)
    save_result(out, robot, "workspace", result | rings | {"warnings": warnings})
    write_workspace_report(out, robot, workspace, model, result.get("margin", 0.0), facts, warnings)
    print(*facts, f"Results are in {out}.", sep="\n")
