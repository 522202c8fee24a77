"""The choices that `fit` and `cepheus fit` offer."""

from dataclasses import dataclass

from ff_common.settings import setting


@dataclass(frozen=True)
class FitSettings:
    """How to fit. Each field is also a flag of `cepheus fit`.

    Attributes:
        method: `output_error`, or `paper` for the least squares of the Cepheus identification
            paper. That one is for comparison: it ignores latency, drag, play and torques.
        momentum: The total angular momentum at each log's start, in the world frame [N m s]: one
            number for a planar robot, else three. It sets the scale of a robot without a wheel.
            With a gyro it is in the base's axes at the start. If empty, the momentum is fitted.
        payload: Whether to take the robot and its drives as known, and fit only the mass, mass
            centre and inertia of a body fixed to its tip.
        scale_uncertainty: The standard uncertainty [%] of what sets the scale: the wheels'
            inertia, or `momentum`. It widens the interval of every inertia.
        gyro_uncertainty: The standard uncertainty [%] of a gyro's gain on each axis, for logs
            that have a gyro in place of a pose.
        accept_misfit: Whether to give the result of a fit that fails its last check, with a
            warning, instead of refusing it.
    """

    method: str = setting(
        "output_error",
        "The estimator; 'paper' is for comparison",
        choices=("output_error", "paper"),
    )
    momentum: tuple[float, ...] = setting(
        (), "Total angular momentum at each log's start [N m s]; needed without a wheel"
    )
    payload: bool = setting(False, "Take the robot as known, and fit only what its tip holds")
    scale_uncertainty: float = setting(
        0.0, "Standard uncertainty of the wheel's inertia, or of the momentum [%]", 0, 100
    )
    gyro_uncertainty: float = setting(
        0.5, "Standard uncertainty of a gyro's gain on each axis [%]", 0, 100
    )
    accept_misfit: bool = setting(
        False, "Write the model even if it does not explain the log; its values may be far off"
    )
