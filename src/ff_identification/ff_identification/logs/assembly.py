"""From the recordings of one run to its clean `Log`."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FileError, FreefloatError
from ff_dynamics import Robot
from ff_dynamics.description.mocap import MocapSettings
from ff_identification.logs import cleaning, timing
from ff_identification.logs.log import Gyro, Log, Track
from ff_identification.logs.map_entries import Term
from ff_identification.logs.mending import mend_clock
from ff_identification.logs.selection import Selection
from ff_identification.logs.signals import Recording, Signal
from ff_identification.logs.torques import read_torques

logger = logging.getLogger(__name__)


def assembled(
    inner: Recording, outer: Recording, robot: Robot, mapped: dict[str, list[Term]]
) -> Log:
    """With the joints of `inner` and the base of `outer`, which may be the same recording."""
    name = str(inner.path) if inner is outer else f"{inner.path} + {outer.path}"

    def select() -> tuple[list[Signal], Signal]:
        if inner is outer:
            return Selection(inner, robot, mapped).signals()
        base = Selection(outer, robot, mapped).base()
        assert base is not None
        return Selection(inner, robot, mapped).joints(), base

    with _errors_of(name):
        joints, base = select()
        stepped = False
        for index in {joint.stamps.tobytes(): i for i, joint in enumerate(joints)}.values():
            if mend_clock(inner, [joints[index], *joints[:index]], "the joints"):
                stepped, (joints, base) = True, select()
        if mend_clock(outer, [base], "the mocap" if base.values.shape[1] == 7 else "the gyro"):
            stepped, (joints, base) = True, select()

        offset = timing.clock_offset(joints[0]) or 0.0
        series = [timing.on_common_clock(joint, offset) for joint in joints]
        times, positions = cleaning.joints(robot, series, inner.warnings)
        selection = Selection(inner, robot, mapped)
        selection.joints()
        torques = read_torques(inner, selection, robot, joints[0], times)
        log = Log(name, times - times[0], positions, torques=torques)

        offset = offset if inner is outer else timing.clock_offset(base) or 0.0
        seen, raw = timing.on_common_clock(base, offset)
        start = times[0] if inner is outer else seen[0]
        mocap = _mocap(outer, robot, raw)
        log = _with_base(log, seen - start, raw, mocap, robot, outer.warnings)
        selection = selection if inner is outer else Selection(outer, robot, mapped)
        if (tip := selection.tip()) is not None:
            seen, raw = timing.on_common_clock(tip, offset)
            try:
                log = replace(log, tip=Track(*cleaning.marker(seen - start, raw, mocap)))
            except FreefloatError as error:
                outer.warnings.append(f"The tip marker {error}, and is left out.")
        if len(log.pose_times) and (inner is not outer or _hardly_overlap(log)):
            log = _aligned(log, robot, outer)
        elif timing.has_another_clock(base, offset):
            outer.notes.append("The base has another clock. It is matched by the times of receipt.")
            stepped = True
    warnings = tuple(dict.fromkeys(inner.warnings + outer.warnings))
    return replace(log, warnings=warnings, own_clock=log.own_clock or stepped)


@contextmanager
def _errors_of(name: str) -> Iterator[None]:
    try:
        yield
    except FreefloatError as error:
        raise FileError(name, str(error)) from None


def _mocap(recording: Recording, robot: Robot, raw: Array) -> MocapSettings:
    """The robot's settings, bar what an export tells of itself.

    Exports do not state their up axis, which can be changed. A planar base shows it.
    """
    mocap = robot.settings("mocap", MocapSettings())
    if not recording.up_axis:
        return mocap
    up = mocap.up_axis if "up_axis" in robot.sections.get("mocap", {}) else recording.up_axis
    if robot.planar and (seen := raw[np.isfinite(raw).all(axis=1)]).size:
        lowest, highest = np.quantile(seen[:, :3], [0.05, 0.95], axis=0)
        travel = highest - lowest
        up = "xyz"[np.argmin(travel)] if 5 * travel.min() < np.median(travel) else up
    recording.notes.append(f"Its up axis is taken to be {up}.")
    return replace(mocap, scale=1.0, up_axis=up)


def _with_base(
    log: Log, times: Array, raw: Array, mocap: MocapSettings, robot: Robot, warnings: list[str]
) -> Log:
    if raw.shape[1] == 3:
        times, rates, spoilt = cleaning.gyro(times, raw, robot)
        if spoilt:
            warnings.append(f"{spoilt} wild or saturated gyro samples of {log.name} were left out.")
        return replace(log, gyro=Gyro(times, rates))
    times, places, rotations = cleaning.poses(times, raw, mocap, robot, warnings)
    recorded = places if raw[:, :3].any() else None
    return replace(log, pose_times=times, rotations=rotations, places=recorded)


def _hardly_overlap(log: Log) -> bool:
    shared = min(log.times[-1], log.pose_times[-1]) - max(log.times[0], log.pose_times[0])
    return bool(shared < 0.2 * min(np.ptp(log.times), np.ptp(log.pose_times)))


def _aligned(log: Log, robot: Robot, outer: Recording) -> Log:
    from ff_identification.logs.alignment import pose_clock_offset  # scipy.signal is slow to load.

    offset = pose_clock_offset(log, robot)
    lead = log.pose_times[0] - offset
    outer.notes.append(
        f"By the motion, the poses of {outer.path} start {abs(lead):.3f} s "
        f"{'after' if lead > 0 else 'before'} the joints."
    )
    logger.info(outer.notes[-1])
    tip = log.tip and log.tip._replace(times=log.tip.times - offset)
    return replace(log, pose_times=log.pose_times - offset, tip=tip, own_clock=True)
