"""From logs to a fit that is ready to start, or to the reason why there can be none."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ff_dynamics import Robot
from ff_identification.estimators import screening
from ff_identification.estimators.fit_settings import FitSettings
from ff_identification.estimators.rates.noise_fit import white_noise
from ff_identification.estimators.rates.rate_error import RateError, Setup
from ff_identification.estimators.rates.stretches import (
    FEWEST_BINS,
    Stretch,
    has_gyro,
    stretches_of,
)
from ff_identification.estimators.screening import UnidentifiableError
from ff_identification.logs import Log
from ff_identification.parameters.regressor import Regressor

_LEAST_SWING = 10.0  # of a wheel's rate, in units of its noise
_FASTEST = 100.0  # rad/s
_SHOWS_SIGNS = 5.0  # s: in less, a wrong sign of an arm joint fits as well as the right one


def check_request(robot: Robot, settings: FitSettings) -> None:
    """Refuse what only the fit to an arm robot's attitudes offers."""
    if settings.method == "paper":
        raise UnidentifiableError(
            "The paper's method needs a robot with an arm, and its poses. Leave out --method."
        )
    if settings.payload and not len(robot.arm):
        raise UnidentifiableError(
            "Without an arm a payload cannot be told from the body. Leave out --payload, and fit "
            "the body with it and without it."
        )


def prepared(
    regressor: Regressor, logs: Sequence[Log], settings: FitSettings, progress: Callable[[], object]
) -> tuple[RateError, list[str]]:
    """The fit at the prior, and warnings."""
    robot = regressor.robot
    warnings = [text for log in logs for text in log.warnings] + screening.check_wheels(regressor)
    stretches, setup = stretches_and_setup(robot, logs, settings.momentum)
    if not settings.payload and not any(settings.momentum):
        _check_wheels_show(robot, stretches)
    if len(robot.arm):
        segments = [stretch.as_segment(robot) for stretch in stretches]
        segments, notes = screening.check_motion(regressor, segments, scale_known=True)
        warnings += notes
        stretches = [
            replace(stretch, positions=segment.positions)
            for stretch, segment in zip(stretches, segments, strict=True)
        ]
        for index, momentum in enumerate(setup.momenta):
            if long := [s for s in segments if s.log == index and np.ptp(s.times) > _SHOWS_SIGNS]:
                screening.check_signs(regressor, long, momentum)
    return RateError(regressor, stretches, setup, progress), warnings


def stretches_and_setup(
    robot: Robot, logs: Sequence[Log], momentum: Sequence[float]
) -> tuple[list[Stretch], Setup]:
    """`momentum` is in the world. A gyro knows no world, and takes the base's first axes."""
    stretches, momenta = [], []
    for index, log in enumerate(logs):
        if not (found := stretches_of(log, index, robot)):
            raise UnidentifiableError(
                f"{log.name} has no stretch of {FEWEST_BINS + 1} samples in which both the joints "
                "and the base were measured. Do the two share a clock?"
            )
        if (fastest := max(np.abs(s.turn(s.middles, 1)).max() for s in found)) > _FASTEST:
            raise UnidentifiableError(
                f"In {log.name} the base turns at {fastest:.0f} rad/s, above the limit of "
                f"{_FASTEST:g}. If the gyro is in degrees, say so, as in --map wx=wx:deg/s."
            )
        stretches += found
        known = robot.momentum_vector(momentum) if momentum else None
        if known is not None and not robot.planar and not has_gyro(log):
            known = known @ log.rotations[np.searchsorted(log.pose_times, found[0].times[0])]
        momenta.append(None if known is None else known[-robot.turning_axes.shape[1] :])
    return stretches, Setup([has_gyro(log) for log in logs], momenta)


def _check_wheels_show(robot: Robot, stretches: list[Stretch]) -> None:
    """In a plane only a change of a wheel's momentum shows; in space a steady one does too."""
    for stretch in stretches:
        rates = stretch.joint_rates()[:, robot.wheels]
        swing = np.std(rates, axis=0) if robot.planar else np.abs(rates).mean(axis=0)
        if (swing > np.maximum(_LEAST_SWING * white_noise(rates), 0.1)).any():
            return
    cause = "The wheel never changed speed" if len(robot.wheels) else "This robot has no wheel"
    raise UnidentifiableError(
        f"{cause}, so nothing sets the scale of the parameters. Give the system's angular "
        "momentum with --momentum, if it is known and not zero."
        + " A column of rates needs its unit, as in --map WHEEL=SOURCE:rad/s."
        * bool(robot.wheels.size)
    )
