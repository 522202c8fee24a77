"""The arm's drives, after a fit to the rates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ff_common.arrays import Array
from ff_dynamics import Drive, Robot
from ff_identification.estimators.drives.drive_fit import fit_drives
from ff_identification.estimators.drives.rotor_spin import settle_rotors
from ff_identification.estimators.fit_settings import FitSettings
from ff_identification.estimators.rates.rate_error import RateError
from ff_identification.estimators.rates.rate_model import BIAS, LAG
from ff_identification.estimators.rates.stretches import with_poses
from ff_identification.estimators.rates.uncertainty import findings_of
from ff_identification.logs import Log
from ff_identification.results.drive_estimates import drive_estimate, with_fitted_drives
from ff_identification.results.identification import Estimate


class Drives(NamedTuple):
    """What is known of the drives.

    Attributes:
        estimates: By joint and key.
        rotors: Each arm joint's drive, with the rotor that the momentum should assume.
        errors: How π moves with a standard error of each rotor's spin, shape (k, a).
        unknown: The joints that look geared, but whose spin nothing gives.
    """

    estimates: dict[str, dict[str, Estimate]]
    rotors: dict[str, Drive]
    errors: Array
    unknown: list[str]
    warnings: list[str]


def fitted_drives(
    fit: RateError, fitted: Robot, logs: Sequence[Log], settings: FitSettings
) -> Drives:
    """The fit's plays, and what the logs' torques say given the `fitted` inertias."""
    regressor, found = fit.regressor, findings_of(fit, settings.gyro_uncertainty / 100)
    prior, size = regressor.robot, len(regressor.prior)
    deviations = np.linalg.norm(found.errors, axis=1)
    rows = zip(prior.arm, *np.degrees([fit.shared, deviations])[:, size:], strict=False)
    plays = {}
    for index, value, deviation in rows:
        name, play = prior.joint_names[index], max(value, 0.0)
        if prior.joints[index].kind != "prismatic":
            estimate = drive_estimate(prior, name, "backlash_deg", play, deviation, max(play, 1.0))
            plays[name] = {"backlash_deg": estimate}
    share = min(np.median(deviations[:size] / regressor.scales(fit.shared[:size])), 1.0)
    by_torques = fit_drives(
        with_fitted_drives(fitted, plays),
        [with_poses(log, prior, own[BIAS]) for log, own in zip(logs, fit.own, strict=True)],
        inertia_uncertainty=float(np.hypot(share, settings.scale_uncertainty / 100)),
        latencies=fit.own[:, LAG].tolist(),
        declared=prior,
    )
    joints = (name for name in prior.joint_names if name in plays or name in by_torques.estimates)
    estimates = {name: by_torques.estimates.get(name, {}) | plays.get(name, {}) for name in joints}
    rotors = settle_rotors(prior, estimates)
    errors = regressor.like_spins() * rotors.deviations
    return Drives(
        estimates, rotors.drives, errors, rotors.unknown, by_torques.warnings + rotors.warnings
    )
