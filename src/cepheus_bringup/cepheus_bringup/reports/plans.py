"""The reports of `cepheus plan`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cepheus_bringup.reports.drawing import draw_motion
from cepheus_bringup.reports.page import Section, embedded, legend, panels, styled, write_page
from ff_common.arrays import Array
from ff_controllers.planning.cartesian.follower import Follower
from ff_controllers.planning.motion import Motion


def comparison_rows(figures: Mapping[str, Mapping[str, float]]) -> list[tuple[str, ...]]:
    """A table with its header."""
    keys = ("base_rotation_deg", "tip_miss", "energy_sum", "energy_max")
    rows = [(name, *(f"{each[key]:.3g}" for key in keys)) for name, each in figures.items()]
    return [("Move", "Base rotation [°]", "Tip off goal [m]", "T_sum [J s]", "T_max [J]"), *rows]


@styled()
def write_cartesian_report(
    folder: Path,
    follower: Follower,
    margin: float,
    motion: Motion | None,
    facts: Sequence[str],
    warnings: Sequence[str],
) -> Path:
    """Write `report.html`, for a whole motion or for the part before a failure."""
    sections = []
    if motion:
        figure, (turn, measure) = panels(2, sharex=True)
        turn.plot(motion.times, np.degrees(motion.base_rotation()))
        turn.set(ylabel="base rotation [°]")
        measure.plot(motion.times, np.abs(follower.model.measure_at(motion.arm.position)))
        measure.axhline(margin, color="black", linestyle="dashed", linewidth=0.9)
        measure.set(ylabel="|S|", xlabel="time [s]", ylim=(0, None))
        sections = [
            _drawing(motion, follower.path.curve(np.linspace(0, 1, 200), 0)),
            Section(
                "Attitude and clearance", "The dashed line is the margin.", image=embedded(figure)
            ),
            _histories(motion),
        ]
    return write_page(
        folder, f"Cartesian plan for {follower.model.robot.name}", facts, warnings, sections
    )


@styled()
def write_reactionless_report(
    folder: Path,
    title: str,
    moves: Mapping[str, Motion],
    figures: Mapping[str, Any],
    facts: Sequence[str],
) -> Path:
    """Write `report.html`. The first of `moves` is the plan."""
    figure, (axes,) = panels(1, 1, 3.0)
    for index, (name, each) in enumerate(moves.items()):
        axes.plot(
            each.times,
            np.degrees(each.base_rotation()),
            "--" if index else "-",
            lw=1.2 if index else 2.5,
            label=name,
        )
    axes.set(xlabel="time [s]", ylabel="base rotation [°]")
    legend(axes)
    note = (
        "Rotation is that of a free base. "
        "Energy is what the same move takes if wheels hold the base still."
    )
    plan = next(iter(moves.values()))
    sections = [
        Section("Against conventional moves", note, comparison_rows(figures), embedded(figure)),
        _drawing(plan),
        _histories(plan),
    ]
    return write_page(folder, title, facts, [], sections)


def _drawing(motion: Motion, path: Array | None = None) -> Section:
    figure, (axes,) = panels(
        1, 1, 5.0, subplot_kw={} if motion.robot.planar else {"projection": "3d"}
    )
    draw_motion(axes, motion.states[:: 1 + len(motion.states) // 400], path)
    legend(axes)
    return Section("Motion", "Time runs from light to dark.", image=embedded(figure))


def _histories(motion: Motion) -> Section:
    figure, axes = panels(3, sharex=True)
    robot, arm = motion.robot, motion.arm
    series = np.degrees(arm.position), arm.rate, motion.torques()[:, robot.arm]
    phases = np.zeros(1) if motion.phases is None else motion.phases
    changes = motion.times[np.flatnonzero(np.diff(phases))]
    for each, values, label in zip(
        axes, series, ("angle [°]", "rate [rad/s]", "torque [N m]"), strict=True
    ):
        for name, column in zip(robot.arm_names, values.T, strict=True):
            each.plot(motion.times, column, label=name)
        for time in changes:
            each.axvline(time, color="grey", linestyle=":")
        each.set(ylabel=label)
    axes[-1].set(xlabel="time [s]")
    legend(axes[0])
    return Section(
        "Joints", "Dotted lines part the phases." if len(changes) else "", image=embedded(figure)
    )
