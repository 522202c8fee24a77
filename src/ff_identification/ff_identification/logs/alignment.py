"""The offset between the joints' clock and the poses', from the motion that both show.

The base turns because the joints do. Correlating its measured turn with what the prior predicts
gives candidates. Each is then judged by how well any inertias keep the momentum constant, since a
prior is too rough to tell one period of an excitation from the next.
"""

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import minimize_scalar
from scipy.signal import correlate, correlation_lags, find_peaks
from scipy.spatial.transform import Rotation, Slerp

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_dynamics import Robot
from ff_identification.logs.log import Log
from ff_identification.parameters.regressor import Regressor

LONGEST = 3600.0  # s, of either file
_STEP = 0.1  # s over which rates are taken
_LAG = 3  # steps over which their changes are taken, which rids them of the unknown momentum
_CANDIDATES = 8
_MOST_SAMPLES = 800  # by which a candidate is judged
_ROWS_PER_UNKNOWN = 2
_LEAST_OVERLAP = 3.0  # s
_WORST_MISFIT = 0.4  # as a share of the base's changes of momentum
_CLEARLY = 2.5  # times the best misfit, which every other offset must have


def pose_clock_offset(log: Log, robot: Robot) -> float:
    """How far the poses' clock is ahead of the joints' [s], latency included."""
    spans = np.ptp(log.times), np.ptp(log.pose_times)
    if not (min(spans) >= _LEAST_OVERLAP + 1 and max(spans) <= LONGEST):
        raise FreefloatError(
            "has {:.4g} s of joints and {:.4g} s of poses. To match two clocks, each needs "
            "{:g} to {:g} s. Check the times' unit.".format(*spans, _LEAST_OVERLAP + 1, LONGEST)
        )
    balance = _Balance(log, robot)
    trials = [balance.best_near(guess) for guess in balance.candidates()]
    least, best = min(trials, default=(np.inf, 0.0))
    if least > _WORST_MISFIT:
        raise FreefloatError(
            "has joints and poses on two clocks, and at no offset between them does the base turn "
            "as the joints make it. Check that they are of one run in which the arm moves, and "
            "their signs and units."
        )
    # A short overlap is easier to explain, so the others are also judged on no more than its part.
    trials += [balance.best_near(offset, best) for _, offset in trials]
    trials += [(balance.misfit(best + shift), best + shift) for shift in (-0.25, 0.25)]
    rival, other = min(trial for trial in trials if abs(trial[1] - best) > 0.2)
    if rival < _CLEARLY * least + 0.005:
        raise FreefloatError(
            f"has joints and poses on two clocks, and the motion does not fix their offset: "
            f"{best:.2f} s fits about as well as {other:.2f} s. Record the start of the motion "
            "in both, or put both in one file on one clock."
        )
    return best


class _Balance:
    """The momentum's terms, on a steady grid of the joints' clock."""

    def __init__(self, log: Log, robot: Robot) -> None:
        self._log, self._robot, self._regressor = log, robot, Regressor(robot)
        self._times = np.arange(log.times[0], log.times[-1], _STEP)
        positions = np.column_stack([np.interp(self._times, log.times, q) for q in log.positions.T])
        self._middles = (positions[1:] + positions[:-1]) / 2
        self._rates = np.diff(positions, axis=0) / _STEP
        self._known = _both(_covered(self._times, log.times), 1)
        self._attitudes = Slerp(log.pose_times, Rotation.from_matrix(log.rotations))

    def candidates(self) -> list[float]:
        """The offsets at which the base's turn is most like what the prior predicts."""
        log, regressor = self._log, self._regressor
        parts = []
        for rows in np.array_split(np.arange(len(self._rates)), 1 + len(self._rates) // 2000):
            axes = regressor.geometry.axes(self._middles[rows], self._rates[rows])
            locked, coupled = regressor.momentum_terms(axes, regressor.prior)
            parts.append(-np.linalg.solve(locked, coupled[..., None])[..., 0])
        grid = np.arange(log.pose_times[0], log.pose_times[-1], _STEP)
        known, seen = _both(self._known, _LAG), _both(_covered(grid, log.pose_times), 1)
        seen = _both(seen, _LAG)
        predicted = _change(np.concatenate(parts)) * known[:, None]
        measured = _change(self._base_rates(grid[:-1])[0]) * seen[:, None]
        alike = sum(correlate(a, b) for a, b in zip(measured.T, predicted.T, strict=True))
        powers = [np.sum(each**2, axis=1) for each in (measured, predicted)]
        sizes = correlate(powers[0], 1.0 * known) * correlate(1.0 * seen, powers[1])
        score = np.abs(alike) / np.sqrt(np.maximum(sizes, 0.01 * sizes.max()) + 1e-30)
        overlap = correlate(1.0 * seen, 1.0 * known)
        score *= overlap >= max(0.3 * overlap.max(), _LEAST_OVERLAP / _STEP)
        peaks = find_peaks(score, distance=_LAG + 1)[0]
        lags = correlation_lags(len(measured), len(predicted))[peaks[np.argsort(-score[peaks])]]
        return (grid[0] - self._times[0] + _STEP * lags[:_CANDIDATES]).tolist()

    def best_near(self, guess: float, *others: float) -> tuple[float, float]:
        """The least `misfit` within a step of an offset, and where it is."""
        found = minimize_scalar(
            lambda shift: self.misfit(guess + shift, *others),
            bounds=(-_STEP, _STEP),
            method="bounded",
            options={"xatol": 1e-3},
        )
        return float(found.fun), guess + float(found.x)

    def misfit(self, offset: float, *others: float) -> float:
        """The changes of momentum that no inertias explain, as a share of the base's own.

        Only that motion of the joints counts which has poses at the `others` offsets too.
        """
        regressor, times, known = self._regressor, self._times + offset, self._known
        for each in (offset, *others):
            known = known & _both(_covered(self._times + each, self._log.pose_times), 1)
        starts = np.flatnonzero(_both(known, _LAG))
        if len(starts) < _LEAST_OVERLAP / _STEP / 2:
            return 1.0
        starts = starts[:: 1 + len(starts) // _MOST_SAMPLES]
        rows, pairs = np.unique([starts, starts + _LAG], return_inverse=True)
        rates, to_world = self._base_rates(times[rows])
        axes = regressor.geometry.axes(self._middles[rows], self._rates[rows])
        wheels = axes.wheel_momentum @ self._robot.turning_axes
        terms = to_world @ np.dstack([regressor.columns(axes, rates), wheels, rates])
        before, after = terms[pairs.reshape(2, -1)]
        changes = (after - before).reshape(-1, terms.shape[-1])
        columns, turning = changes[:, :-2], changes[:, -1]
        # The part of the inertias that acts like the base's own keeps the prior's size.
        own = turning @ columns / (turning @ turning + 1e-30)
        free = [columns @ null_space(own[None]), changes[:, -2], before[..., -1].ravel()]
        design, target = np.column_stack(free), columns @ regressor.prior
        if len(design) < _ROWS_PER_UNKNOWN * design.shape[1]:
            return 1.0
        left = target - design @ np.linalg.lstsq(design, target, rcond=1e-9)[0]
        inertia = np.trace(regressor.momentum_terms(axes, regressor.prior)[0].mean(axis=0))
        size = np.linalg.norm(turning) * inertia / rates.shape[1]
        return float(np.linalg.norm(left) / (size + 1e-30))

    def _base_rates(self, starts: Array) -> tuple[Array, Array]:
        """About the turning axes over the step from each start, and from those to the world's."""
        first, middle, last = (
            self._attitudes(np.clip(starts + share * _STEP, *self._log.pose_times[[0, -1]]))
            for share in (0, 0.5, 1)
        )
        rates = (first.inv() * last).as_rotvec() @ self._robot.turning_axes / _STEP
        return rates, np.ones((len(starts), 1, 1)) if self._robot.planar else middle.as_matrix()


def _covered(at: Array, times: Array) -> Array:
    """Which of `at` lie between two close samples."""
    steps = np.diff(times)
    close = np.r_[False, steps < 2.5 * np.median(steps), False]
    return close[np.searchsorted(times, at)]


def _both(known: Array, lag: int) -> Array:
    return known[lag:] & known[:-lag]


def _change(values: Array) -> Array:
    return values[_LAG:] - values[:-_LAG]
