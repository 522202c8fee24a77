"""How fast the base should have turned, given the encoders.

    ω = D⁻¹ (Rᵀ h − Dq q̇),        h = h₀ − b θ

R is the attitude that the measured rates add up to, θ the turn in the world and b a viscous drag.
The momentum h₀ is unknown. Rates are means over a bin, so nothing is differentiated.
"""

from typing import NamedTuple

import numpy as np

from ff_common.arrays import Array
from ff_identification.estimators.attitude.attitude_model import IndefiniteError
from ff_identification.estimators.rates.stretches import STEPS, Stretch, attitudes
from ff_identification.estimators.segments import integral
from ff_identification.parameters.barycentric import Axes
from ff_identification.parameters.regressor import Regressor
from ff_identification.parameters.stacks import cross, inverted, times

LAG, DRAG, BIAS = 0, 1, slice(2, None)
"""A log's own unknowns: the sensor's lag [s], b [N m s], and the gyro's bias [rad/s]."""
_NUDGE = 1e-5  # rad of play, for its derivative


class Prediction(NamedTuple):
    """For each of N bins, about r axes.

    Attributes:
        measured: The rate, less the bias [rad/s], shape (N, r).
        residual: That less the predicted rate.
        response: D⁻¹Rᵀ, by which momentum in the world gives rate, shape (N, r, r).
        momentum: h₀ [N m s], shape (r,).
        trusted: The bins in which the sensor ran and the links' places are known, shape (N,).
        jacobian: Of the prediction, by the log's own unknowns, the gyro's gain on each axis, π
            and the plays; shape (N, r, k). Empty unless asked for.
    """

    measured: Array
    residual: Array
    response: Array
    momentum: Array
    trusted: Array
    jacobian: Array

    @property
    def misses(self) -> Array:
        """The residual of the trusted bins."""
        return self.residual[self.trusted]


def predict(
    regressor: Regressor,
    stretch: Stretch,
    shared: Array,
    own: Array,
    momentum: Array | None = None,
    jacobian: bool = False,
) -> Prediction:
    """With this `momentum`, in the base's axes at the start, or else with the best steady one.

    `shared` is π and then, for a stretch with sides, each arm joint's whole play [rad].
    """
    parameters, plays = np.split(shared, [len(regressor.prior)])
    step, axes = stretch.width / STEPS, _axes(regressor, stretch, plays)
    rates = np.diff(stretch.turned(own[LAG]), axis=0) / step - own[BIAS]
    size = rates.shape[1]
    to_world = np.ones((len(rates), 1, 1))
    if size == 3:
        to_world = attitudes(_between(np.vstack([np.zeros(3), rates])) * step)[1:]
    locked, coupled = regressor.momentum_terms(axes, parameters)
    if not np.linalg.eigvalsh(locked[::STEPS]).min() > 0:
        raise IndefiniteError
    inverse = inverted(locked)
    response = inverse @ to_world.swapaxes(1, 2)
    turn = _between(integral(times(to_world, rates) * step))
    unmoved = -times(response, own[DRAG] * turn) - times(inverse, coupled)
    trusted = stretch.is_trusted(own[LAG])
    if momentum is None:
        rows = _binned(response)[trusted].reshape(-1, size)
        momentum = np.linalg.lstsq(rows, _binned(rates - unmoved)[trusted].ravel(), None)[0]
    predicted = unmoved + response @ momentum
    found = _binned(rates), _binned(rates - predicted), _binned(response), momentum, trusted
    if not jacobian:
        return Prediction(*found, np.empty(0))

    # A change in the measured rates also turns R, and with it the momentum as the base sees it.
    slope = np.repeat(np.gradient(found[0], stretch.width, axis=0), STEPS, axis=0)
    each = np.tile(np.eye(size), (len(rates), 1, 1))
    sensed = np.concatenate([slope[..., None], -each, each * predicted[..., None]], axis=-1)
    by_sensor = -sensed
    if size == 3:
        tilt = _between(integral(to_world @ sensed * step)).swapaxes(1, 2)
        by_sensor += response @ cross((momentum - own[DRAG] * turn)[:, None], tilt).swapaxes(1, 2)
    by_sensor = np.insert(by_sensor, DRAG, -times(response, turn), axis=-1)
    carried, columns = times(locked, predicted) + coupled, [regressor.columns(axes, predicted)]
    for more in plays + _NUDGE * np.eye(len(plays)):
        locked, coupled = regressor.momentum_terms(_axes(regressor, stretch, more), parameters)
        columns.append((times(locked, predicted) + coupled - carried)[..., None] / _NUDGE)
    by_robot = -inverse @ np.concatenate(columns, axis=-1)
    return Prediction(*found, _binned(np.concatenate([by_sensor, by_robot], axis=-1)))


def _axes(regressor: Regressor, stretch: Stretch, plays: Array) -> Axes:
    links = motors = stretch.positions
    if stretch.sides is not None:
        links = motors + regressor.robot.with_wheels(stretch.sides * plays / 2)
    rates = (np.diff(each, axis=0) * STEPS / stretch.width for each in (links, motors))
    return regressor.geometry.axes(_between(links), *rates)


def _between(values: Array) -> Array:
    return (values[1:] + values[:-1]) / 2


def _binned(values: Array) -> Array:
    return values.reshape(-1, STEPS, *values.shape[1:]).mean(axis=1)
