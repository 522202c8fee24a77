"""The report of `cepheus energy`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.colors import LogNorm

from cepheus_bringup.reports.page import Section, embedded, panels, styled, write_page
from ff_common.arrays import Array
from ff_dynamics import Robot
from ff_dynamics.mechanics.energy import EnergyCost
from ff_dynamics.mechanics.reaction_null_space import positioning_joints


def cost_rows(costs: Mapping[str, EnergyCost]) -> list[tuple[str, ...]]:
    """A table with its header."""
    rows = [
        (name, f"{c.total:.4g}", f"{c.peak:.4g}", f"{100 * c.wheel_share:.1f} %")
        for name, c in costs.items()
    ]
    return [("Trajectory", "T_sum [J s]", "T_max [J]", "In the wheels"), *rows]


@styled()
def write_report(
    folder: Path,
    robot: Robot,
    facts: Sequence[str],
    matrices: Mapping[str, Sequence[Sequence[str]]],
    costs: Mapping[str, EnergyCost],
    grid: Array,
    chart: Array,
) -> Path:
    """Write `report.html`."""
    figure, (axes,) = panels(1, 1, 5.0)
    across, up = positioning_joints(robot)[-2:]
    angles = np.degrees(grid[..., across]), np.degrees(grid[..., up])
    mesh = axes.pcolormesh(
        *angles, np.maximum(1 - chart, 1e-9), norm=LogNorm(1e-9, 1), cmap="magma_r"
    )
    figure.colorbar(mesh, label="1 − C_err", format="%g")
    axes.set(
        xlabel=f"{robot.arm_names[across]} [°]", ylabel=f"{robot.arm_names[up]} [°]", aspect="equal"
    )
    axes.grid(False)
    note = (
        "C_err is 1 where the reactionless motion is also the cheapest. "
        "They part near singularities of the coupling inertia."
    )
    sections = [Section("C_err", note, image=embedded(figure))]
    if costs:
        sections.append(
            Section("Energy", "Kinetic energy while wheels hold the base still.", cost_rows(costs))
        )
    sections += [Section(title, rows=rows) for title, rows in matrices.items()]
    return write_page(folder, f"Energy of {robot.name}", facts, [], sections)
