"""What the last checks of the fit to attitudes and of the fit to rates have in common.

They need no knowledge of what is wrong with a log. Each asks whether a misfit is beyond chance, and
where it can, whether it is large enough to matter to a parameter.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from ff_common.arrays import Array
from ff_identification.estimators.segments import interpolate
from ff_identification.parameters.linear_evidence import Evidence
from ff_identification.results.misfit import Misfit

MATTERS = 0.005
"""The change of a parameter, as a share of its scale, from which a misfit matters."""
BEYOND_CHANCE = 8.0
"""Standard deviations. Sound logs reach 6.8: their noise is estimated, and much is tried."""
ABOVE_NOISE = 5.0
"""Times the white noise. Mocap that wanders, and mild belts, leave residuals of up to 4."""
_HALVES_APART = 12.0  # standard deviations: soft belts, which cost 0.5 %, reach 8.5
_TRAIN = 3  # pushes within `_TRAIN_SECONDS`; a throw and a catch are two
_TRAIN_SECONDS = 60.0
_SAME_PUSH = 0.4  # s: one push may take several cuts
_LAGS = 0.25, 0.05  # s over which a residual's bend is taken: the second hides smooth ones

Trace = tuple[Array, Array]
"""Times [s], shape (N,), and the residual at them, shape (N, r)."""


def pulse_trains(pushes: Sequence[tuple[int, float]]) -> list[Misfit]:
    """From the logs and times [s] of the pushes that a fit has bridged."""
    found = []
    for log in sorted({log for log, _ in pushes}):
        times = np.sort([time for each, time in pushes if each == log])
        times = times[np.diff(times, prepend=-np.inf) > _SAME_PUSH]
        firsts = np.flatnonzero(times[_TRAIN - 1 :] - times[: 1 - _TRAIN] < _TRAIN_SECONDS)
        if len(firsts):
            train = times[firsts[0] : firsts[-1] + _TRAIN].tolist()
            cause = "The base is pushed again and again, as by a thruster."
            found.append(Misfit(log + 1, train[0], train[-1], cause))
    return found


def halves_apart(halves: Sequence[Evidence], parameters: Array, scales: Array) -> tuple[int, float]:
    """The parameter on which two halves disagree most surely, and by what share of its scale.

    The share is zero if they agree, or if their mean is near enough to whichever is right.
    """
    steps, deviations = [], []
    for half in halves:
        inverse = np.linalg.pinv(np.vstack([half.root * scales, np.eye(len(scales))]))
        steps.append(inverse[:, : len(half.root)] @ half.misfit(parameters))
        deviations.append(np.linalg.norm(inverse, axis=1))
    apart = np.abs(steps[0] - steps[1])
    surety = apart / np.hypot(*deviations) * (apart > 2 * MATTERS)
    index = int(np.argmax(surety))
    return index, float(apart[index] * (surety[index] > _HALVES_APART))


def halves_cause(name: str, share: float) -> str:
    """In words."""
    return (
        f"The two halves of the motion give values of {name} that are {percent(share)} apart. "
        "Suspect an encoder that slipped, a clock that stepped, or a part that came loose."
    )


def roughest(traces: Sequence[Trace]) -> tuple[float, float]:
    """From when to when [s] the residuals of one log bend most.

    Least squares spread a misfit over the whole log, but smoothly: its bends stay where it arose.
    """
    (times, sizes), (jump_times, jumps) = (_bends(traces, lag) for lag in _LAGS)
    if jumps.max() > sizes.max() / 5 and jumps.max() > 20 * np.median(jumps):
        times, sizes = jump_times, jumps
    rough = times[sizes >= sizes.max() / 3]
    return float(rough[0]), float(rough[-1])


def percent(share: float) -> str:
    """With two digits, and never an exponent."""
    return f"{100 * share:.2g} %" if share < 0.995 else f"{100 * share:.0f} %"


def _bends(traces: Sequence[Trace], longest: float) -> tuple[Array, Array]:
    """Times, and the sizes of the smoothed residuals' second differences at them."""
    places, sizes = [], []
    for times, residual in traces:
        lag = min(longest, np.ptp(times) / 10)
        smooth = uniform_filter1d(residual, 1 + int(lag / 2 / np.median(np.diff(times))), axis=0)
        inside = (times >= times[0] + lag) & (times <= times[-1] - lag)
        ahead, behind = (interpolate(times[inside] + each, times, smooth) for each in (lag, -lag))
        places.append(times[inside])
        sizes.append(np.linalg.norm(ahead + behind - 2 * smooth[inside], axis=1))
    return np.concatenate(places), np.concatenate(sizes)
