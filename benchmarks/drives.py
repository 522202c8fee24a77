"""How well torques give the drives, and a tip marker the zeros, over seeded geared plants."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.tools import table
from ff_dynamics import Drive, load_robot
from ff_identification import fit
from ff_identification.estimators.marker.kinematic_fit import fit_kinematics
from geared import randomly_geared
from recordings import run_experiment, sensed
from robots import perturbed

HEADINGS = ("Robot", "Quantity", "Error: median", "largest", "Truth in the 95 % interval")
_SEEDS = 20
_TORQUE_NOISE = 0.002  # N m
_KEYS = ("reflected_inertia", "coulomb_friction", "viscous_friction")


def drives() -> Iterator[tuple[str, ...]]:
    """The prior is 10 to 30 % off and knows only the gear ratios. Zeros are up to 1° off."""
    for preset in ("cepheus", "cepheus_2025"):
        scores = defaultdict(list)
        for seed in range(_SEEDS):
            for quantity, error, held in _scores(preset, seed):
                scores[quantity].append((error, held))
        for (name, unit), rows in scores.items():
            errors, held = np.transpose(rows)
            sizes = (f"{size:.2g}{unit}" for size in np.quantile(errors, [0.5, 1]))
            yield f"`{preset}`", name, *sizes, f"{held.sum():.0f} of {len(held)}"


def _scores(preset: str, seed: int) -> Iterator[tuple[tuple[str, str], float, bool]]:
    robot, rng = load_robot(preset), np.random.default_rng(seed)
    plant = randomly_geared(perturbed(robot, seed), seed)
    ratios = {robot.joint_names[i]: Drive(plant.drives[i].gear_ratio) for i in robot.arm}
    prior, run = robot.with_drives(ratios), run_experiment(plant, seed=seed)

    log = sensed(run, seed, wander=1.0)
    noise = rng.normal(0, _TORQUE_NOISE, log.torques.shape)
    result = fit(prior, [replace(log, torques=np.roll(log.torques, -(seed % 4), 0) + noise)])
    result.compare_with(plant)
    for key in _KEYS:
        for each in (result.drives[joint][key] for joint in robot.arm_names):
            error = abs(each.value - each.truth)
            yield (f"`{key}`", " %"), 100 * error / each.truth, error <= each.half_width

    zeros = rng.uniform(-1, 1, len(robot.arm))
    truths = {f"zero({name})": zero for name, zero in zip(robot.arm_names, zeros, strict=True)}
    marked = sensed(run, seed, wander=1.0, tip=True, zeros=-np.radians(zeros))
    for each in fit_kinematics(prior, [marked]).estimates:
        error = abs(each.value - truths.get(each.name, each.prior or 0.0))
        quantity, factor = (("Zeros", "°"), 1) if each.unit == "°" else (("Lengths", " mm"), 1000)
        yield quantity, factor * error, error <= each.half_width


if __name__ == "__main__":
    print(table(HEADINGS, drives()))
