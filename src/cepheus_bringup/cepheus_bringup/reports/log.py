"""What `cepheus inspect` prints, and its report."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cepheus_bringup.reports.page import Section, embedded, legend, panels, styled, write_page
from ff_common.arrays import Array
from ff_common.tables import aligned
from ff_dynamics import Robot
from ff_dynamics.motion.trajectory_table import yaws
from ff_identification.logs import Log
from ff_identification.logs.survey import File, Run, Series

_MOST_ROWS = 200
_MOST_PANELS = 8
_MOST_POINTS = 20_000  # of a line


def as_text(run: Run) -> str:
    """The run's tables, repairs and outlook, for a terminal."""
    tables = [f"{file.path}: {_about(file)}\n{aligned(_rows(file), 2)}\n" for file in run.files]
    warnings = [f"Warning: {text}" for text in run.warnings]
    return "\n".join([*tables, *run.notes, *warnings, _outlook(run)])


@styled()
def write_report(folder: Path, robot: Robot, origin: str, runs: Sequence[Run]) -> Path:
    """Write `report.html`, which names files without their folders."""
    paths = sorted((file.path for run in runs for file in run.files), key=lambda p: -len(str(p)))

    def short(text: str) -> str:
        for path in (path for path in paths if len(path.parts) > 1):
            text = text.replace(str(path), path.name)
        return text

    sections, warnings = [], []
    for run in runs:
        name = " + ".join(file.path.name for file in run.files)
        warnings += [f"{name}: {text}" if len(runs) > 1 else text for text in run.warnings]
        warnings += [_outlook(run)] * (run.log is None)
        for file in run.files:
            note = " ".join([_about(file), *run.notes * (run.log is None)])
            sections.append(Section(file.path.name, short(note), _rows(file), _as_recorded(file)))
        if run.log:
            note = short(" ".join([*run.notes, _outlook(run)]))
            sections.append(
                Section(f"{name}, as a fit reads it", note, (), _as_read(run.log, robot))
            )
    title = f"What {paths[0].name} holds" if len(paths) == 1 else f"What {len(paths)} files hold"
    return write_page(folder, title, [short(origin)], list(map(short, warnings)), sections)


def _about(file: File) -> str:
    seconds = max((each.times.max() for each in file.series if len(each.times)), default=0.0)
    more = f" The first {_MOST_ROWS} are listed." * (len(file.series) > _MOST_ROWS)
    count = len(file.series)
    return f"{file.form}, {seconds:.1f} s, {count} signal{'s' * (count != 1)}.{more}"


def _outlook(run: Run) -> str:
    if (log := run.log) is None:
        return f"A fit refuses this. {run.problem}"
    parts = [f"{len(log.times)} samples of the joints"]
    parts += [f"{len(log.gyro.times)} of the gyro" if log.gyro else f"{len(log.pose_times)} poses"]
    parts += ["torques"] * (log.torques is not None) + ["a tip marker"] * (log.tip is not None)
    return f"A fit gets {log.times[-1]:.1f} s: {', '.join(parts)}."


def _rows(file: File) -> list[list[str]]:
    rows = [["Signal", "Taken for", "Samples", "Rate [Hz]", "Gaps", "Longest", "Range"]]
    for each in file.series[:_MOST_ROWS]:
        gaps, span = each.gaps, "not read" if each.values is None else ""
        if each.values is not None and each.values.ndim == 1 and len(each.values):
            low, high = each.values.min(), each.values.max()
            span = f"{low:.4g} to {high:.4g}" if high > low else f"always {low:.4g}"
        rate = f"{each.rate:.4g}" if np.isfinite(each.rate) else ""
        longest = f"{gaps[0, 1]:.2f} s at {gaps[0, 0]:.2f} s" if len(gaps) else ""
        rows.append(
            [each.name, each.role, str(len(each.times)), rate, str(len(gaps)), longest, span]
        )
    return rows


def _as_recorded(file: File) -> str:
    """When each of the first signals has samples, and below that their values."""
    listed = [each for each in file.series if len(each.times)][: 3 * _MOST_PANELS]
    drawn = [each for each in listed if each.values is not None][:_MOST_PANELS]
    if not listed:
        return ""
    heights = [0.5 + 0.22 * len(listed)] + [1.2] * len(drawn)
    figure, axes = panels(
        len(heights), 1, sum(heights) / len(heights), sharex=True, height_ratios=heights
    )
    for row, each in enumerate(listed):
        times, level = _broken(each.times, np.full(len(each.times), row))
        axes[0].plot(times, level, "C0" if each.role else "C7", lw=5, solid_capstyle="butt")
    labels = [each.name if len(each.name) < 36 else f"…{each.name[-34:]}" for each in listed]
    axes[0].set_yticks(range(len(listed)), labels, fontsize="small")
    axes[0].set_ylim(len(listed) - 0.5, -0.5)
    axes[0].set_title("When there are samples; grey is not used", loc="left", fontsize="medium")
    for panel, each in zip(axes[1:], drawn, strict=True):
        assert each.values is not None
        if each.values.ndim == 1:
            panel.plot(*_broken(each.times, each.values), "C0" if each.role else "C7")
        else:
            panel.plot(*_broken(each.times, each.values[:, :3]), label=list("xyz"))
            legend(panel)
        panel.set_title(each.name, loc="left", fontsize="medium")
    axes[-1].set(xlabel="time [s]")
    return embedded(figure)


def _as_read(log: Log, robot: Robot) -> str:
    curves = []
    if len(robot.arm):
        curves.append(("arm [rad]", log.times, log.positions[:, robot.arm], robot.arm_names))
    if len(robot.wheels):
        rates = np.gradient(log.positions[:, robot.wheels], log.times, axis=0)
        curves.append(("wheels [rad/s]", log.times, rates, robot.wheel_names))
    if log.gyro:
        curves.append(("gyro [rad/s]", *log.gyro, tuple("xyz")))
    elif robot.planar:
        turned = yaws(robot, log.rotations)[:, None]
        curves.append(("base [rad]", log.pose_times, turned, ("yaw",)))
    else:
        curves.append(("base's x axis", log.pose_times, log.rotations[:, :, 0], tuple("xyz")))
    if log.places is not None:
        curves.append(("base [m]", log.pose_times, log.places, tuple("xyz")))
    if log.torques is not None:
        curves.append(("torques [N m]", log.times, log.torques, robot.joint_names))
    figure, axes = panels(len(curves), height=1.6, sharex=True)
    for panel, (label, times, values, names) in zip(axes, curves, strict=True):
        for name, column in zip(names, values.T, strict=True):
            panel.plot(*_broken(times, column), label=name)
        panel.set(ylabel=label)
        legend(panel)
    axes[-1].set(xlabel="time [s]")
    return embedded(figure)


def _broken(times: Array, values: Array) -> tuple[Array, Array]:
    """Thinned, and with a NaN in each gap so that no line bridges it."""
    order = np.argsort(times, kind="stable")[:: 1 + len(times) // _MOST_POINTS]
    times, values = times[order], values[order].astype(float)
    rows = np.searchsorted(times, np.sort(Series("", "", times, None).gaps[:, 0]), "right")
    return np.insert(times, rows, np.nan), np.insert(values, rows, np.nan, axis=0)
