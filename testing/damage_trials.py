"""A good log is damaged at random, saved, read and fitted. The outcome is judged by the truth."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ff_dynamics import FreefloatError
from ff_identification import fit, read_log
from geared_trials import bare, declaring, geared_plant, scores
from log_damage import DAMAGES, Sheet
from recordings import run_experiment, sensed
from robots import perturbed

NEAR_ENOUGH = 0.005
"""Of a parameter's scale. One that is further off must lie within its interval."""


class Trial(NamedTuple):
    """`outcome` is right, refused or wrong. `error` is the worst parameter's, if there is one."""

    damage: str
    outcome: str
    error: float = 0.0


@cache
def short_run(geared=False):
    """The prior, and 18 s of Cepheus with other masses, in 8 s of which the arm moves."""
    prior = bare("cepheus")
    plant = geared_plant("cepheus", 0) if geared else perturbed(prior, seed=1)
    run = run_experiment(plant, duration=8, loaded=True)
    return declaring(prior, plant, "gear_ratio", "rotor_inertia"), run


def trial(seed, damages, folder, geared=False):
    """The seed draws the noise, and the size and time of each damage."""
    (prior, run), told = short_run(geared), []
    sheet = Sheet.of(sensed(run, seed), run.robot)
    for damage in damages:
        rng = np.random.default_rng([seed, DAMAGES.index(damage)])
        told.append(f"{damage.__name__}: {damage(sheet, rng)}")
    try:
        result = fit(prior, read_log(sheet.write(folder / "damaged.csv"), prior))
    except FreefloatError:
        return Trial("; ".join(told), "refused")
    errors, held = scores(result, run.robot)
    right = (held | (errors < NEAR_ENOUGH)).all()
    return Trial("; ".join(told), "right" if right else "wrong", errors.max())


def pair(seed):
    """Two kinds of damage, in the order in which they would arise."""
    chosen = np.random.default_rng(seed).choice(len(DAMAGES), 2, replace=False)
    return [DAMAGES[index] for index in sorted(chosen)]
