"""`fit_kinematics`: encoder zeros and link lengths, from a marker on the tip.

The base's mocap frame is taken to point as the base link does, which gives the first joint's zero.
The last link's zero and length trade against where the marker sits on it. So the marker is first
left free, and is then taken to be at the URDF's tip, or to point as the tip does, only if it came
out so nearly there that this must be what was meant.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ff_common.arrays import Array
from ff_dynamics import Drive, Robot
from ff_dynamics.description.mocap import MocapSettings
from ff_identification.estimators.attitude.mass_centre import CALIBRATION
from ff_identification.estimators.drives.link_sides import with_sides
from ff_identification.estimators.marker.marker_model import MarkerModel
from ff_identification.estimators.marker.sightings import sightings_of
from ff_identification.estimators.segments import segments_of
from ff_identification.logs import Log
from ff_identification.parameters.tip_chain import TipChain
from ff_identification.results.identification import COVERAGE_FACTOR, Estimate

# Of unknowns that act alike, the earlier is fitted and the later keeps the URDF's value.
_ANYWHERE = ("attitude", "marker", "mount", "zero", "length")
_AT_TIP = ("attitude", "mount", "zero", "length", "marker")
_ALIGNED = ("marker", "mount", "zero", "length", "attitude")

_FEWEST = 100  # sightings
_NEAR = 0.04  # rad, and share of the last link: a marker within this is where the URDF has the tip
_WORST_MISS = 0.005  # of the reach
_LARGEST = 0.1  # rad, and share of the reach: more is no calibration, but another robot


class KinematicFit(NamedTuple):
    """The robot with corrected joint origins, `Identification.kinematics`, and any warnings."""

    robot: Robot
    estimates: list[Estimate]
    warnings: list[str]


class _UnusableError(Exception):
    """Why the marker tells nothing."""


def fit_kinematics(robot: Robot, logs: Sequence[Log]) -> KinematicFit:
    """Calibrate `robot` on the logs that have a `tip`. Its inertias need be only roughly right.

    Without a marker, or with one that cannot be used, the robot is returned as it is.
    """
    marked = [log for log in logs if log.tip is not None]
    if not marked or not len(robot.tip_chain):
        return KinematicFit(robot, [], [])
    try:
        model = _with_free_marker(TipChain(robot), marked)
        _check(model)
        return _calibrated(model)
    except _UnusableError as error:
        text = f"The tip's marker is not used, so zeros and lengths stay the URDF's: {error}"
        return KinematicFit(robot, [], [text])


def _with_free_marker(chain: TipChain, logs: list[Log]) -> MarkerModel:
    """The fit that assumes nothing of the marker. Play and the links' sides improve in turns."""
    robot = chain.robot
    links = robot.with_drives(dict.fromkeys(robot.arm_names, Drive()))
    segments = [
        segment
        for index, log in enumerate(logs)
        if log.places is not None
        for segment in segments_of(log, index, robot)
    ]
    if not segments:
        raise _UnusableError("that takes the base's position too.")
    tracks = [track for segment in segments if (track := logs[segment.log].tip)]
    plays = np.array([robot.drives[index].play for index in robot.arm])
    latencies = np.full(len(logs), robot.settings("mocap", MocapSettings()).latency)
    for _ in range(3):
        segments = [with_sides(each, links, plays, latencies[each.log]) for each in segments]
        sightings = sightings_of(segments, tracks, latencies)
        if len(sightings.times) < _FEWEST:
            raise _UnusableError(
                "it was too seldom seen together with the base while the arm moved."
            )
        model = MarkerModel(chain, sightings, latencies)
        model.solve(model.choose(_ANYWHERE)[0])
        plays = np.clip(model.of("play"), 0.0, _LARGEST)
        latencies = np.clip(model.of("latency"), -0.5, 0.5)
    return model


def _check(model: MarkerModel) -> None:
    robot = model.chain.robot
    advice = f"Is it on '{robot.tip}', and are mocap.scale and mocap.marker_pose right?"
    if (miss := np.median(model.misses)) > _WORST_MISS * robot.reach:
        raise _UnusableError(f"it strays {1000 * miss:.0f} mm from any place on the tip. {advice}")
    last_link = _last_link(model.chain)
    if (
        np.linalg.norm(model.in_plane(last_link + model.of("marker")))
        < np.linalg.norm(last_link) / 4
    ):
        raise _UnusableError(f"it does not move with the arm's last joint. {advice}")
    for each in _estimates(model, _ANYWHERE).values():
        limit = np.degrees(_LARGEST) if each.unit == "°" else _LARGEST * robot.reach
        if each.prior is not None and abs(each.value - each.prior) > limit + each.half_width:
            raise _UnusableError(
                f"it would make {each.name} {each.value:.3g} {each.unit}. {advice}"
            )


def _calibrated(model: MarkerModel) -> KinematicFit:
    """The fit under the reading of the marker that its free fit suggests."""
    chain = model.chain
    offset, last_link = model.in_plane(model.of("marker")), _last_link(chain)
    at_tip = np.linalg.norm(offset) < _NEAR * np.linalg.norm(last_link)
    aligned = model.sightings.oriented.any() and model.misalignment < _NEAR
    by_attitude = _estimates(model, _ALIGNED) if aligned and at_tip else {}
    found = _estimates(model, _AT_TIP if at_tip else _ALIGNED if aligned else _ANYWHERE)
    warnings = []
    for name, other in by_attitude.items():
        each = found.get(name, other)
        gap = abs(other.value - each.value)
        if each.unit == "°" and gap > each.half_width + other.half_width:
            found[name] = replace(each, deviation=other.deviation + gap / COVERAGE_FACTOR)
            warnings.append(
                f"{name} is {each.value:z.2f}° if the marker sits at the URDF's tip, but "
                f"{other.value:z.2f}° if it points as the tip does. The interval holds both."
            )
    if unknown := [name for name, each in found.items() if not each.identified]:
        warnings.append(
            f"The tip's marker does not decide {', '.join(unknown)}, where the URDF's values stay."
            + " For the last link, the URDF's tip must be where the marker sits." * (not at_tip)
        )
    known = [each.name in found and found[each.name].identified for each in chain.corrections]
    robot = chain.corrected(model.values[: len(known)] * known)
    return KinematicFit(robot, list(found.values()), warnings)


def _estimates(model: MarkerModel, priority: Sequence[str]) -> dict[str, Estimate]:
    """Solve. However long the log, the mocap's calibration limits what a length is known to."""
    (free, alike), chain, robot = model.choose(priority), model.chain, model.chain.robot
    deviations = model.solve(free)
    deviations[list(alike)] = np.inf
    found = {}
    for index in sorted([*free, *alike]):
        name, value, deviation = model.names[index], model.values[index], deviations[index]
        unit, prior, factor, least, scale = "m", None, 1.0, CALIBRATION, robot.reach / 50
        if index < len(chain.corrections):
            prior = chain.corrections[index].nominal
            if chain.corrections[index].turn.any():
                unit, factor, scale = "°", 180 / np.pi, 2.0
                least *= len(robot.tip_chain) / robot.reach
        elif model.kinds[index] != "marker" or index in alike:
            continue
        value, deviation = factor * (value + (prior or 0.0)), factor * np.hypot(deviation, least)
        held = [model.names[other] for other, partners in alike.items() if index in partners]
        estimate = Estimate(name, unit, prior, float(value), float(deviation), scale)
        found[name] = replace(estimate, assumption=_assumption(robot, name, held))
    return found


def _assumption(robot: Robot, name: str, held: list[str]) -> str:
    """What an estimate rests on, as the marker cannot tell it from the unknowns `held`."""
    phrases = {
        "marker": f"the tip's marker sits at '{robot.tip}'",
        "attitude": f"the tip's marker points as '{robot.tip}' does",
    }
    said = [phrases.get(each.partition("(")[0], f"{each} is the URDF's") for each in held]
    if name.startswith("mount") or name == f"zero({robot.arm_names[robot.tip_chain[0]]})":
        said.append("the base's marker is where mocap.marker_pose says")
    return " and ".join(dict.fromkeys(said))


def _last_link(chain: TipChain) -> Array:
    """From the last moving joint to the tip [m], in the tip's frame."""
    robot = chain.robot
    return -robot.model.frames[robot.tip_frame].placement.inverse().translation
