"""Pictures of workspaces and singularity curves, and the reports made of them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.patches import Wedge

from cepheus_bringup.reports.page import (
    Section,
    embedded,
    legend,
    legend_below,
    panels,
    styled,
    write_page,
)
from ff_controllers.planning.cartesian.planner import CartesianPlanner
from ff_controllers.planning.cartesian.tangency import touching_points
from ff_dynamics import Robot
from ff_dynamics.mechanics.batch_model import BatchModel
from ff_dynamics.mechanics.workspace import Workspace


def draw_rings(axes: Any, workspace: Workspace) -> None:
    """The workspace in a plane through the mass centre."""
    kinds = (
        ("path-independent", workspace.path_independent, "#bfe3c0"),
        ("path-dependent", workspace.path_dependent, "#f6cfa5"),
    )
    for label, intervals, colour in kinds:
        for index, (low, high) in enumerate(intervals):
            axes.add_patch(
                Wedge(
                    (0, 0),
                    high,
                    0,
                    360,
                    width=high - low,
                    fc=colour,
                    label=None if index else label,
                )
            )
    axes.plot(0, 0, "+", color="tab:red", label="mass centre")
    reach = 1.08 * workspace.reachable[1]
    axes.set(
        xlim=(-reach, reach), ylim=(-reach, reach), xlabel="x [m]", ylabel="y [m]", aspect="equal"
    )


def draw_curves(axes: Any, model: BatchModel, margin: float) -> None:
    """S over the last two joints, within their limits, with the singularity and margin curves."""
    robot, (across, up) = model.robot, model.chain[-2:]
    low, high = (ends[robot.arm] for ends in robot.sampling_range())
    grid = np.tile((low + high) / 2, (200, 200, 1))
    grid[..., across], grid[..., up] = np.meshgrid(*np.linspace(low, high, 200).T[[across, up]])
    measure = model.measure_at(grid.reshape(-1, model.size)).reshape(200, 200)
    angles, largest = (
        (np.degrees(grid[..., across]), np.degrees(grid[..., up])),
        model.largest_measure,
    )
    mesh = axes.pcolormesh(*angles, measure, cmap="RdBu", vmin=-1.5 * largest, vmax=1.5 * largest)
    axes.figure.colorbar(
        mesh, label="D det J_q" if robot.planar else "det J_q", location="top", shrink=0.6
    )
    for levels, style, label in (
        ([0.0], "solid", "singular"),
        (sorted({-margin, margin}), "dashed", "margin"),
    ):
        axes.contour(*angles, measure, levels, colors="black", linestyles=style, linewidths=0.9)
        axes.plot([], [], color="black", linestyle=style, linewidth=0.9, label=label)
    axes.set(xlabel=f"{robot.arm_names[across]} [°]", ylabel=f"{robot.arm_names[up]} [°]")
    axes.grid(False)


@styled()
def write_workspace_report(
    folder: Path,
    robot: Robot,
    workspace: Workspace,
    model: BatchModel | None,
    margin: float,
    facts: Sequence[str],
    warnings: Sequence[str],
) -> Path:
    """Write `report.html`. The curves need a `model`, which a redundant arm has not."""
    figure, (axes,) = panels(1, 1, 5.0)
    draw_rings(axes, workspace)
    legend(axes)
    note = (
        "In the path-dependent part, whether the arm turns singular depends on how it came there."
    )
    sections = [Section("Workspace", note, image=embedded(figure))]
    if model:
        figure, (axes,) = panels(1, 1, 5.0)
        draw_curves(axes, model, margin)
        legend(axes)
        note = (
            f"The margin is {margin:.4g}."
            + " The first joint is at the middle of its range." * (not robot.planar)
        )
        sections.append(Section("Singularities in joint space", note, image=embedded(figure)))
    return write_page(folder, f"Workspace of {robot.name}", facts, warnings, sections)


@styled()
def write_attitudes_report(
    folder: Path, planner: CartesianPlanner, result: Mapping[str, Any], facts: Sequence[str]
) -> Path:
    """Write `report.html`."""
    follower, model, robot = planner.follower, planner.follower.model, planner.robot
    figure, (axes,) = panels(1, 1, 1.8 if robot.planar else 3.0)
    if not robot.planar:
        axes.plot([each["clearance"] for each in result["ranked"]], ".")
        axes.axhline(result["margin"], color="black", linestyle="dashed", linewidth=0.9)
        axes.set(xlabel="rank", ylabel="least |det J_q| on the way")
        sections = [
            Section(
                "Clearance of the starts that work",
                "The dashed line is the margin.",
                image=embedded(figure),
            )
        ]
        return write_page(folder, f"Admissible attitudes of {robot.name}", facts, [], sections)
    for row, arcs in enumerate(result["admissible_deg"].values()):
        axes.barh(row, 360, 0.6, color="#f6cfa5", label=None if row else "blocked")
        axes.broken_barh(
            [(low, high - low) for low, high in arcs],
            (row - 0.3, 0.6),
            color="#5fb363",
            label=None if row else "admissible",
        )
    axes.set_yticks([0, 1], list(result["admissible_deg"]))
    axes.set(xlabel="the base's yaw at the start [°]", xticks=range(0, 361, 45), xlim=(0, 360))
    legend(axes)
    sections = [Section("Admissible attitudes", image=embedded(figure))]

    figure, (rings, curves) = panels(1, 2, 4.8)
    draw_rings(rings, planner.workspace)
    path = follower.path.curve(np.linspace(0, 1, 200), 0)
    rings.plot(*path.T, "k-o", markevery=[0], label="path, from the dot")
    draw_curves(curves, model, result["margin"])
    low = robot.sampling_range()[0][robot.arm]
    touching = (
        touching_points(follower, max(result["margin"], 1e-4 * model.largest_measure))[:, 2:] - low
    ) % (2 * np.pi) + low
    curves.plot(
        *np.degrees(touching[:, model.chain]).T,
        "o",
        color="tab:orange",
        label="touching points",
        scalex=False,
        scaley=False,
    )
    legend_below(figure, columns=4)
    sections.append(Section("Path and singularities", image=embedded(figure)))
    return write_page(folder, f"Admissible attitudes of {robot.name}", facts, [], sections)
