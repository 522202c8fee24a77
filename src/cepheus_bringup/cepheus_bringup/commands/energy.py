"""`cepheus energy`."""

from argparse import ArgumentParser, Namespace
from dataclasses import dataclass
from typing import Any

import numpy as np
from tqdm import tqdm

from cepheus_bringup.commands.flags import Common, add_flags, chosen, robot_and_folder
from cepheus_bringup.reports.energy import cost_rows, write_report
from ff_common.arrays import Array
from ff_common.result_folder import save_result
from ff_common.settings import setting
from ff_common.tables import aligned
from ff_controllers.planning.reactionless.timing import Leg
from ff_dynamics import Configuration, Robot
from ff_dynamics.mechanics import energy as model
from ff_dynamics.motion.trajectory_table import read_trajectory


@dataclass(frozen=True)
class EnergyOptions:
    """Where to look."""

    at_deg: tuple[float, ...] = setting(
        (), "Arm angles for the matrices; else the first trajectory's start"
    )
    grid: int = setting(100, "Points along each joint of the C_err map", 4, 400)


def add_arguments(parser: ArgumentParser) -> None:
    """The robot, and any trajectories to compare."""
    parser.add_argument(
        "trajectories", nargs="*", metavar="TRAJECTORY", help="A trajectory.csv, or its folder"
    )
    add_flags(parser, Common, EnergyOptions)


def run(arguments: Namespace) -> None:
    """Print Λm, Λr, the cheapest direction, the mean C_err and each trajectory's cost."""
    options = chosen(EnergyOptions(), vars(arguments))
    robot, out = robot_and_folder(arguments, "energy")
    tables = {source: read_trajectory(source, robot) for source in arguments.trajectories}
    arms = {
        source: np.column_stack([table[name] for name in robot.arm_names])
        for source, table in tables.items()
    }
    pose = next(
        (arm[0] for arm in arms.values()), np.clip(0.5, robot.lower, robot.upper)[robot.arm]
    )
    if options.at_deg:
        pose = robot.from_degrees(options.at_deg, "--at-deg")
    configuration = Configuration(robot, robot.with_wheels(pose))
    of_arm, of_wheels = model.energy_matrices(configuration)
    direction = model.least_energy_direction(configuration)

    def measured(poses: Array) -> Array:
        rows = tqdm(robot.with_wheels(poses), "C_err", delay=1, leave=False)
        return np.array([model.agreement(Configuration(robot, row)) for row in rows])

    grid = model.agreement_grid(robot, pose, options.grid)
    chart = measured(grid.reshape(-1, len(pose))).reshape(grid.shape[:2])
    mean = (
        chart.mean()
        if robot.planar
        else measured(model.agreement_samples(robot, pose, options.grid**2)).mean()
    )
    costs = {
        name: cost
        for source in arms
        for name, cost in _costs(robot, source, tables[source]["time"], arms[source]).items()
    }

    facts = [f"Mean C_err of the positioning joints: {mean:.5f}."]
    if not model.has_wheels_for_all_axes(configuration):
        facts.append(
            "The robot lacks wheels: the paper's are assumed, "
            f"{model.PAPER_WHEEL:g} kg m² on each axis."
        )
    facts.append(
        f"At ({_listed(np.degrees(pose), '.1f')})° the cheapest motion is "
        f"({_listed(direction.round(3) + 0, '.3f')})."
    )
    matrices = {"Λm [kg m²]": of_arm, "Λr [kg m²]": of_wheels}
    rows = {
        title: [
            (title, *robot.arm_names),
            *(
                (name, *(f"{v + 0:.4g}" for v in row.round(9)))
                for name, row in zip(robot.arm_names, matrix, strict=True)
            ),
        ]
        for title, matrix in matrices.items()
    }
    result: dict[str, Any] = {
        "robot": robot.name,
        "mean_c_err": float(mean),
        "at_deg": np.degrees(pose).tolist(),
    }
    result |= {
        "lambda_m": of_arm.tolist(),
        "lambda_r": of_wheels.tolist(),
        "cheapest_direction": direction.tolist(),
    }
    save_result(
        out,
        robot,
        "energy",
        result | {"trajectories": {name: cost._asdict() for name, cost in costs.items()}},
    )
    write_report(out, robot, facts, rows, costs, grid, chart)
    blocks = [*rows.values(), *([cost_rows(costs)] if costs else [])]
    print(
        "\n".join(facts),
        *(aligned(block, left=1) for block in blocks),
        f"Results are in {out}.",
        sep="\n\n",
    )


def _costs(
    robot: Robot, source: str, times: Array, positions: Array
) -> dict[str, model.EnergyCost]:
    """Of a trajectory, and of joint interpolation between its ends in the same time."""
    straight = Leg(positions[[0, -1]], times[-1]).sampled(times[-1], 201)
    return {
        source: model.energy_cost(robot, times, positions, np.gradient(positions, times, axis=0)),
        f"{source}, by joint interpolation": model.energy_cost(
            robot, np.linspace(0, times[-1], 201), *straight[:2]
        ),
    }


def _listed(values: Array, style: str) -> str:
    return ", ".join(format(value, style) for value in values)
