"""Whether a finished fit to the rates explains its logs, and if not, where it goes wrong."""

import copy
from collections.abc import Sequence

import numpy as np

from ff_identification.estimators.last_check import (
    halves_apart,
    halves_cause,
    percent,
    pulse_trains,
    roughest,
)
from ff_identification.estimators.rates.plausibility import missed_shares
from ff_identification.estimators.rates.pushes import Push
from ff_identification.estimators.rates.rate_error import RateError
from ff_identification.estimators.rates.stretches import FEWEST_BINS
from ff_identification.estimators.rates.uncertainty import findings_of
from ff_identification.parameters.linear_evidence import Evidence
from ff_identification.results.misfit import Misfit

# Shares of the rates' variation that may stay unexplained, beyond the noise.
_IN_FLIGHT = 0.08  # Air leaves up to 0.033 on measured throws, and the intervals allow for it.
_ON_A_TABLE = 0.01


def misfits_of(fit: RateError, pushes: Sequence[Push]) -> list[Misfit]:
    """The plainest misfit of each log."""
    shares, found = missed_shares(fit), []
    for log, share in enumerate(shares):
        mine = pulse_trains([(log, push.start) for push in pushes if push.log == log])
        if not mine and share > (_ON_A_TABLE if fit.regressor.robot.planar else _IN_FLIGHT):
            cause = (
                f"No free-floating body moves like that: {percent(share)} of the rates' variation "
                "stay unexplained. Suspect a thruster or a tether, a loose part, a log of another "
                "body, the units (as in --map wx=wx:deg/s), or the gyro's axes."
            )
            mine = [_placed(fit, log, cause)]
        found += mine
    if found or not (halves := _halves(fit)):
        return found
    parameters = fit.shared[: len(fit.regressor.prior)]
    index, share = halves_apart(halves, parameters, fit.regressor.scales(parameters))
    cause = halves_cause(fit.regressor.names[index][0], share)
    return [_placed(fit, int(np.argmax(shares)), cause)] if share else []


def _placed(fit: RateError, log: int, cause: str) -> Misfit:
    traces = [
        (stretch.middles[found.trusted], found.misses)
        for stretch, found in zip(fit.stretches, fit.predictions(), strict=True)
        if stretch.log == log
    ]
    return Misfit(log + 1, *roughest(traces), cause)


def _halves(fit: RateError) -> list[Evidence]:
    """What the first halves of all stretches say, and the second; nothing if they are too short."""
    halves = [copy.copy(fit), copy.copy(fit)]
    for number, half in enumerate(halves):
        half.stretches, half.noises = [], []
        for stretch, noise in zip(fit.stretches, fit.noises, strict=True):
            count = len(noise) // 2
            part = stretch.part(number * count, (number + 1) * count)
            if part.is_trusted(0.0).sum() >= FEWEST_BINS:
                half.stretches.append(part)
                half.noises.append(noise[number * count :][:count])
    usable = all(half.stretches for half in halves)
    return [findings_of(half, 0.0).evidence for half in halves if usable]
