"""`cepheus excite`."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict, dataclass

import numpy as np

from cepheus_bringup.commands.flags import Common, add_flags, chosen, robot_and_folder
from cepheus_bringup.reports.excitation import write_report
from ff_common.result_folder import save_result
from ff_common.settings import setting
from ff_dynamics.motion.trajectory import Trajectory
from ff_identification.experiment.criteria import CRITERIA
from ff_identification.experiment.design import Designer
from ff_identification.experiment.excitation import ExcitationSettings, torque_share


@dataclass(frozen=True)
class SearchOptions:
    """What to optimise, and how hard to try."""

    criterion: str = setting("uncertainty", "What to minimise", choices=tuple(CRITERIA))
    momentum: tuple[float, ...] = setting((), "Of base and arm [N m s]; else --wheel-speed sets it")
    starts: int = setting(12, "Number of local searches", 1, 1000)


def add_arguments(parser: ArgumentParser) -> None:
    """The limits and the search."""
    add_flags(parser, Common, SearchOptions, ExcitationSettings)


def run(arguments: Namespace) -> None:
    """Search, and write the trajectory for `cepheus identify --trajectory`."""
    values = vars(arguments)
    search = chosen(SearchOptions(), values)
    robot, out = robot_and_folder(arguments, "excite")
    settings = chosen(robot.settings("experiment", ExcitationSettings()), values)
    designer = Designer(robot, settings, search.criterion, search.momentum)
    family, best = designer.family, designer.optimise(search.starts)
    excitation = family.excitation(best)

    momentum = () if len(robot.wheels) else search.momentum
    history = excitation.columns(robot, momentum or 0.0)
    times = history["time"]
    arm = Trajectory(excitation.times, *excitation.arm)(times)

    sines, cosines = family.paper_coefficients(best)
    result = {
        "robot": robot.name,
        "criterion": search.criterion,
        "condition_number": designer.value(best, "condition"),
        "predicted_uncertainty": designer.value(best, "uncertainty"),
        "slack_share": designer.slack(best),
        "torque_share": torque_share(robot, excitation),
        "wheel_speeds": np.abs(excitation.wheel_rates).max(axis=0).tolist(),
        "settings": asdict(family.settings)
        | {"harmonics": family.harmonics, "starts": search.starts},
        "joints": {
            name: {"centre": family.centre[i], "a": sines[i].tolist(), "b": cosines[i].tolist()}
            for i, name in enumerate(robot.arm_names)
        },
    }
    save_result(out, robot, "excitation", result, trajectory=history)
    print("\n".join(write_report(out, result, family, times, arm)))
    print(f"Results are in {out}. Run them with `cepheus identify --trajectory {out}`.")
