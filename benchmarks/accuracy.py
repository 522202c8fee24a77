"""How far identification and the HIL rig are from a truth that the simulation knows."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from ff_dynamics import Robot
from ff_identification import FitSettings, Log, fit
from geared_trials import bare, declaring, geared_plant, run_under_control, scores
from hil_loop import rig_error
from recordings import Run, run_experiment, sensed
from robots import perturbed

Row = tuple[str, ...]
Trial = tuple[Robot, Robot, Log]
"""The prior, the plant and its log."""

PLANTS = 6
ROBOTS = {"cepheus": "Cepheus", "heavy": "24 kg, two links", "cepheus_2025": "Three links"}
ROTORS = "gear_ratio", "rotor_inertia"


@cache
def _run(name: str, seed: int, geared: bool = True, **options: Any) -> Run:
    plant = geared_plant(name, seed) if geared else perturbed(bare(name), seed)
    return run_experiment(plant, seed=seed, **options)


def _geared(name: str, keys: tuple[str, ...], torques: bool, seed: int, **options: Any) -> Trial:
    run = _run(name, seed, **options)
    log = sensed(run, seed, wander=1.0, torques=torques)
    return declaring(bare(name), run.robot, *keys), run.robot, log


def _controlled(name: str, seed: int) -> Trial:
    """On our own plant. The controller is told the drives, and the fit only the ratios."""
    plant = geared_plant(name, seed)
    told = declaring(bare(name), plant, *ROTORS, "coulomb_friction", "viscous_friction")
    log = sensed(run_under_control(told, plant, seed), seed, wander=1.0)
    return declaring(bare(name), plant, "gear_ratio"), plant, log


def _ideal(seed: int, stiffness: float = np.inf) -> Trial:
    """Without gears. A motor leads its link by the stretch of a belt of `stiffness` [N m/rad]."""
    run = _run("cepheus", seed, False, loaded=True)
    lead = run.robot.with_wheels(run.torques[:, run.robot.arm] / stiffness)
    log = sensed(replace(run, positions=run.positions + lead), seed, wander=1.0)
    return bare("cepheus"), run.robot, log


def _as_the_paper_assumes(seed: int, exact: bool = False) -> Trial:
    """Ideal joints, a steady wheel, and no drag, tilt or latency; if `exact`, no noise either."""
    run = _run("cepheus", seed, False, table=False, loaded=True, wheel_speed=170, unwind=False)
    log = sensed(run, seed, latency=0.0, wander=1.0)
    if exact:
        log = Log("exact", run.times, run.positions, run.times, run.rotations, run.places)
    return bare("cepheus"), run.robot, log


def _row(
    title: str, trial: Callable[[int], Trial], count: int, method: str = "output_error"
) -> Row:
    worst, held, warned, refused = [], [], 0, 0
    for prior, plant, log in map(trial, range(count)):
        result = fit(prior, log, FitSettings(method=method, accept_misfit=True))
        errors, inside = scores(result, plant)
        worst.append(100 * errors.max())
        held.append(inside)
        warned += bool(result.warnings)
        refused += bool(result.misfits)
    sizes = (
        f"{size:.2g} %" if size < 100 else f"{size:.0f} %" for size in np.quantile(worst, [0.5, 1])
    )
    told = f"{warned} of {count}" + f", {refused} refused" * (refused > 0)
    return title, *sizes, f"{100 * np.mean(held):.1f} %", told


def geared(name: str, count: int = PLANTS) -> Iterator[Row]:
    """One robot's geared plants, by what the fit is told and by the motion."""
    for title, keys, torques, options in (
        ("ratio and rotor, no torques", ROTORS, False, {"loaded": True}),
        ("ratio and torques", ROTORS[:1], True, {"loaded": True}),
        (
            "ratio and torques, gentle motion",
            ROTORS[:1],
            True,
            {"wheel_speed": 170, "unwind": False},
        ),
    ):
        trial = partial(_geared, name, keys, torques, **options)
        yield _row(f"{ROBOTS[name]}: {title}", trial, count)


def others(count: int = PLANTS) -> Iterator[Row]:
    """Cepheus with too little declared, without gears, on belts, and by the paper's method."""
    for title, keys, torques in (("ratio alone", ROTORS[:1], False), ("torques alone", (), True)):
        trial = partial(_geared, "cepheus", keys, torques, loaded=True)
        yield _row(f"Cepheus: {title}", trial, count)
    yield _row("Ideal joints", _ideal, count)
    for stiffness in (200, 20):
        yield _row(f"Belts of {stiffness} N m/rad", partial(_ideal, stiffness=stiffness), count)
    for title, trial in (
        ("", _ideal),
        (", no drag or latency", _as_the_paper_assumes),
        (", nor any noise", partial(_as_the_paper_assumes, exact=True)),
    ):
        yield _row(f"Ideal joints, `--method paper`{title}", trial, count, "paper")


def under_control(count: int = PLANTS // 3) -> Iterator[Row]:
    """Logs of our own plant, moved by the real controller."""
    for name in ("cepheus", "cepheus_2025"):
        title = f"{ROBOTS[name]}: ratio and torques, our plant and controller"
        yield _row(title, partial(_controlled, name), count)


def identification() -> Iterator[Row]:
    """Every row has a new plant, motion and noise for each seed."""
    for name in ROBOTS:
        yield from geared(name)
    yield from under_control()
    yield from others()


def rig() -> Iterator[Row]:
    """The rig's error by its carrier's lag."""
    for lag in (0, 4, 8, 16, 32):
        distance, angle = rig_error(lag / 1000)
        yield f"{lag} ms", f"{1000 * distance:.2f} mm", f"{angle:.3f}°"
