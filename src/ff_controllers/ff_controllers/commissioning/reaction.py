"""The mocap's rate, axes and scale, from the base's reaction to the joints' swings."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ff_common.arrays import Array
from ff_controllers.commissioning.bench import Bench
from ff_controllers.commissioning.findings import Finding
from ff_controllers.commissioning.record import off_drift
from ff_controllers.commissioning.swinging import Swing
from ff_dynamics import Configuration
from ff_dynamics.description.mocap import MocapSettings
from ff_dynamics.motion.steady_clock import LATE

LOWEST_RATE = 25.0  # Hz
_LAGS = np.arange(0, 0.045, 0.01)  # s by which poses may be stamped late
_PLAY = 0.005  # rad by which a geared link is typically off its encoder
_JITTER = 0.005  # m
_ALIGNED = 0.75  # cosine
_EXCHANGED = 2.0  # factor by which each of two joints must miss its reaction to be the other


class Reactions(NamedTuple):
    """The base's turn [rad] and shift [m] for a radian of each joint, in its frame, shape (n, 6).

    `doubt`, shape (n, 2), is what noise may add to the measured turn and shift. `rattle`, shape
    (n,), is what other links may add to the turn, as they swing unseen in their play.
    """

    measured: Array
    modelled: Array
    doubt: Array
    rattle: Array


class Verdict(NamedTuple):
    """As the attributes `findings`, `mocap` and `confirmed` of a `ProbeResult`."""

    findings: list[Finding]
    figures: dict[str, float]
    confirmed: Sequence[str] = ()


def judge_mocap(
    bench: Bench, swings: Mapping[int, Swing], geared: bool, settings: MocapSettings
) -> Verdict:
    """A `geared` arm may have play, and the base then shows less of its outer joints."""
    poses = bench.record.poses
    if not poses:
        problem = "All poses are occluded or empty." if bench.record.frames else "No poses came."
        fix = "Start the mocap driver, and check --remap mocap/pose:=TOPIC and mocap.message_type."
        return Verdict([Finding("mocap_absent", "mocap", problem, fix)], {})
    fresh = [new.time for old, new in itertools.pairwise(poses) if _differ(old[1:], new[1:])]
    if len(fresh) < 2 or fresh[-1] < max(swing.start for swing in swings.values()) - 1:
        problem = "The poses are frozen: they stopped changing, although the joints moved."
        fix = "Check that the mocap tracks the base, and that the base floats."
        return Verdict([Finding("mocap_frozen", "mocap", problem, fix)], {})
    figures = {"rate": float(1 / np.median(np.diff(fresh)))}
    if figures["rate"] < 0.98 * LOWEST_RATE:
        problem = f"New poses come at {figures['rate']:.3g} Hz, which is too low a rate."
        fix = f"Stream them at {LOWEST_RATE:g} Hz or more; 100 Hz is usual."
        return Verdict([Finding("mocap_rate", "mocap", problem, fix)], figures)
    measured, modelled, doubt, rattle = _reactions(bench, swings, geared)
    seen, due = (np.linalg.norm(each.reshape(-1, 2, 3), axis=2) for each in (measured, modelled))
    visible = (np.maximum(seen, due) > 4 * doubt) & (due > 1e-9)
    if (shifts := visible[:, 1]).any():
        figures["shift"] = float(seen[shifts, 1].sum() / due[shifts, 1].sum())
    # Where the shift is lost in the noise, that noise still tells millimetres from metres.
    jitter = np.median(np.abs(np.diff([pose.position for pose in poses], 2, axis=0)), axis=0).max()
    findings = _scale_findings(figures.get("shift", 1000.0 if jitter > _JITTER else 1.0), settings)
    seen, due, doubt = seen[:, 0], due[:, 0], doubt[:, 0]
    if (sure := due > 4 * (doubt + rattle)).any() and seen[sure].sum() < 0.15 * due[sure].sum():
        problem = "The base hardly turns in reaction to the joints, as if its poses were frozen."
        fix = "Let the base float, and check that the mocap tracks the base and no other body."
        return Verdict([Finding("mocap_frozen", "mocap", problem, fix)], figures)
    turns = (seen > 3 * doubt) & visible[:, 0] & (np.minimum(seen, due) > rattle)
    if not turns.any():
        return Verdict(findings, figures)
    figures["turn"] = float(seen[turns].sum() / due[turns].sum())
    names = list(itertools.compress(bench.robot.joint_names, turns))
    wrong = _turn_findings(names, measured[turns, :3], modelled[turns, :3], settings)
    return Verdict(findings + wrong, figures, () if wrong else names)


def _differ(first: Sequence[Array], second: Sequence[Array]) -> bool:
    return not all(map(np.array_equal, first, second))


def _reactions(bench: Bench, swings: Mapping[int, Swing], geared: bool) -> Reactions:
    """One regression on all joints, as those that are free swing along. Drift is taken out."""
    robot, began = bench.robot, min(swing.start for swing in swings.values())
    times, positions = bench.record.joints(began)
    modelled = Configuration(robot, positions.mean(axis=0)).velocity_map[[3, 4, 5, 0, 1, 2]].T
    clocks, motions, swung = [], [], []
    for joint, swing in swings.items():
        edges = np.linspace(swing.start, swing.end, 2 + int(swing.end - swing.start))
        for start, end in itertools.pairwise(edges):
            clock, motion = bench.record.base(start, end)
            # Where joint samples paused, nothing tells what the base reacted to.
            after = np.searchsorted(times, clock + start - began).clip(1, len(times) - 1)
            heard = times[after] - times[after - 1] < LATE + bench.period
            clock, motion = clock[heard], motion[heard]
            if len(clock) > 5:
                clocks.append(clock + start - began)
                motions.append(off_drift(clock, motion))
                swung += [joint] * len(clock)
    in_arm, own = np.isin(range(len(modelled)), robot.arm), np.eye(len(modelled))[swung]
    rattles = _PLAY * geared * in_arm * np.linalg.norm(modelled[:, :3], axis=1)
    if not clocks:
        return Reactions(modelled, modelled, np.full((len(modelled), 2), np.inf), rattles)
    base, fits = np.vstack(motions), []
    for lag in _LAGS:
        late = (np.array([np.interp(c - lag, times, q) for q in positions.T]).T for c in clocks)
        # An idle wheel's encoder mirrors the base's turn, and would seem to be its cause.
        joints = np.vstack(list(map(off_drift, clocks, late))) * np.maximum(own, in_arm)
        inverse = np.linalg.pinv(joints)
        misfit = np.square(base - joints @ (inverse @ base)).reshape(-1, 2, 3).sum(axis=2)
        fits.append((misfit[:, 0].sum(), inverse, misfit))
    rattle = (1 - own) @ rattles * in_arm[swung]
    _, inverse, misfit = min(fits, key=lambda fit: fit[0])
    # Twice the standard deviation, as the misfit is not white. Rattle does not average out at all.
    doubt = 2 * np.sqrt(np.square(inverse) @ misfit)
    return Reactions(inverse @ base, modelled, doubt, np.abs(inverse) @ rattle)


def _turn_findings(
    names: Sequence[str], measured: Array, modelled: Array, settings: MocapSettings
) -> list[Finding]:
    shares = np.linalg.norm(measured, axis=1) / np.linalg.norm(modelled, axis=1)
    as_sent = measured @ _to_upright(settings, settings.up_axis)
    cosines = {
        axis: np.sum(as_sent @ _to_upright(settings, axis).T * modelled, axis=1)
        / (shares * np.square(modelled).sum(axis=1))
        for axis in dict.fromkeys([settings.up_axis, *"xyz"])
    }
    axis = next((axis for axis in cosines if np.median(np.abs(cosines[axis])) > _ALIGNED), None)
    if axis != settings.up_axis:
        problem = "The base turns about other axes than the URDF says."
        fix = "Set mocap.marker_pose to the marker frame's pose in the base link."
        if axis:
            problem = f"The mocap's up axis seems to be {axis}, not {settings.up_axis}."
            fix = f"Set mocap.up_axis to {axis}. If its world has z up, correct mocap.marker_pose."
        return [Finding("mocap_axes", "mocap", problem, fix)]
    if (cosines[axis] < 0).all():
        problem = f"The base turns the wrong way for {', '.join(names)}: its yaw is mirrored."
        fix = (
            "Make the mocap's axes right-handed, and have it send the base's pose in the world. If "
            "it does, mocap.marker_pose is upside down, or each of these turns against its axis."
        )
        return [Finding("mocap_mirrored", "mocap", problem, fix)]
    findings = [
        Finding(
            "reversed_axis",
            name,
            f"'{name}' turns against the URDF's axis: motor and encoder are both reversed.",
            "Reverse both in the driver (sign: -1 in a driver file), or the axis in the URDF.",
        )
        for name, cosine in zip(names, cosines[axis], strict=True)
        if cosine < -_ALIGNED
    ]
    for one, other in itertools.permutations(range(len(names)), 2):
        exchanged = np.linalg.norm(modelled[other]) / np.linalg.norm(modelled[one])
        misses = shares[one] / shares[other]
        if misses > _EXCHANGED**2 and exchanged**1.5 < misses < exchanged**2.5:
            pair = f"'{names[one]}' and '{names[other]}'"
            problem = f"{pair} are swapped: the base reacts to each as it should to the other."
            fix = "Exchange their names in the driver. If those are right, correct the URDF."
            findings.append(Finding("swapped", names[one], problem, fix))
    return findings


def _to_upright(settings: MocapSettings, up_axis: str) -> Array:
    """The rotation from the source's axes to the base's, if `up_axis` were the vertical."""
    turned = replace(settings, up_axis=up_axis, scale=1.0, marker_pose=MocapSettings().marker_pose)
    marker_to_base = settings.to_base(np.zeros(3), np.eye(3))[1].T
    return marker_to_base @ turned.to_base(np.eye(3), np.eye(3))[0].T


def _scale_findings(share: float, settings: MocapSettings) -> list[Finding]:
    """Only gross errors show: a marker that is off the base's origin moves further too."""
    if 1 / 30 < share < 30:
        return []
    scale = settings.scale / 10 ** (3 * round(math.log10(max(share, 1e-9)) / 3))
    unit = ": its positions are in millimetres" if math.isclose(scale, 0.001) else ""
    problem = f"The base shifts about {share:.4g} times as far as it should{unit}."
    fix = f"Set mocap.scale to {scale:g}, or whatever a unit of its positions is in metres."
    return [Finding("mocap_scale", "mocap", problem, fix)]
