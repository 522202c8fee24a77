"""The joints' play in a fit to the rates.

The links are simulated in their play, and the bins in which one is adrift are left out. Unlike an
attitude, a rate keeps no trace of them.
"""

import copy
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from ff_dynamics import Robot
from ff_identification.estimators.attitude.output_error import USUAL_PLAY
from ff_identification.estimators.drives.link_sides import with_sides
from ff_identification.estimators.rates.noise_fit import settle
from ff_identification.estimators.rates.rate_error import RateError
from ff_identification.estimators.rates.rate_model import BIAS, LAG
from ff_identification.estimators.rates.stretches import FEWEST_BINS, STEPS
from ff_identification.estimators.rates.uncertainty import findings_of

_ROUNDS = 5
_ROUGH_ROUNDS = 2  # in which the model's errors would pass for noise, and the plays shrink to none
_FEWEST_SEATED = 0.15  # of a stretch's bins: with fewer, the guesses must serve
_CLEARLY_WORSE = 1.3  # of the residual, as where links' flights are not left out
_CHANCE = 1e-4  # that ideal joints seem to have play


def with_play(ideal: RateError, links_for: Callable[[RateError], Robot]) -> RateError:
    """The fit with play, if the robot is geared or the data show any; else the `ideal` one.

    `links_for` gives a real robot without rotors that suits a fit.
    """
    robot, fit = ideal.regressor.robot, copy.copy(ideal)
    drives = [robot.drives[index] for index in robot.arm]
    geared = any(drive.gear_ratio or drive.armature or drive.play for drive in drives)
    links = links_for(ideal)
    guess = [drive.play or USUAL_PLAY for drive in drives]
    fit.shared, fit.noises, fit.torque = np.append(ideal.shared, guess), [], None
    for number in range(_ROUNDS):
        if rough := number < _ROUGH_ROUNDS:
            fit.shared = np.append(fit.shared[: -len(guess)], guess)
        seat_links(fit, links)
        fit.converge(iterations=4)
        settle(fit, rounds=0 if rough else 1)
        links = links_for(fit)
    plays, errors = fit.shared[-len(drives) :], findings_of(fit, 0.0).noise[-len(drives) :]
    shown = plays @ np.linalg.solve(errors @ errors.T, plays) > chdtri(len(plays), _CHANCE)
    without, seated = (np.vstack([p.misses for p in f.predictions()]).std() for f in (ideal, fit))
    if geared or shown or without > _CLEARLY_WORSE * seated:
        return fit
    settle(ideal)
    return ideal


def seat_links(fit: RateError, links: Robot) -> None:
    """Give the fit's stretches the sides that `links`, a robot without rotors, would have taken."""
    turning = np.array([links.joints[index].kind != "prismatic" for index in links.arm])
    plays = np.clip(fit.shared[-len(turning) :], 0, 10 * USUAL_PLAY) * turning
    seated = []
    for stretch in fit.stretches:
        own = fit.own[stretch.log]
        segment = with_sides(stretch.as_segment(links, own[LAG], own[BIAS]), links, plays, 0.0)
        adrift = (np.asarray(segment.adrift) & turning)[1:].reshape(-1, STEPS * len(turning)).any(1)
        adrift &= np.sum(~adrift) > _FEWEST_SEATED * len(adrift) + FEWEST_BINS
        seated.append(replace(stretch, sides=np.asarray(segment.sides) * turning, adrift=adrift))
    fit.stretches = seated
