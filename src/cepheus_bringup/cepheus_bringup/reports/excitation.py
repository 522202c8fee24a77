"""The report of a designed excitation."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cepheus_bringup.reports.page import Section, embedded, legend, panels, styled, write_page
from ff_common.arrays import Array
from ff_dynamics.motion.trajectory import Sample
from ff_identification.experiment.excitation import Family


@styled()
def write_report(
    folder: Path, result: Mapping[str, Any], family: Family, times: Array, arm: Sample
) -> list[str]:
    """Write `report.html`. Returns its headline sentences."""
    figure, axes = panels(3, sharex=True)
    labels = ("position [rad]", "rate [rad/s]", "acceleration [rad/s²]")
    for each, values, limits, centre, label in zip(
        axes,
        arm,
        family.limits,
        (family.centre, 0 * family.centre, 0 * family.centre),
        labels,
        strict=True,
    ):
        for index, name in enumerate(family.robot.arm_names):
            each.plot(times, values[:, index], f"C{index % 10}", label=name)
            for sign in (-1, 1):
                each.axhline(centre[index] + sign * limits[index], color=f"C{index % 10}", ls=":")
        each.set(ylabel=label)
    axes[-1].set(xlabel="time [s]")
    legend(axes[0])
    facts = [
        f"Condition number: {result['condition_number']:.4g}.",
        f"Predicted uncertainty at a Vicon's noise: {100 * result['predicted_uncertainty']:.2g} %.",
        f"Links may be adrift in their play for {100 * result['slack_share']:.0f} % of the time.",
        f"Peak torque: {100 * result['torque_share']:.2g} % of the limit.",
    ]
    sections = [
        Section("Motion", "Dotted lines are the limits of the search.", image=embedded(figure))
    ]
    write_page(folder, f"Excitation of {result['robot']}", facts, [], sections)
    return facts
