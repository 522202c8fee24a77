"""The fit for logs with a gyro, and for a body without an arm: the steps in their order."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ff_dynamics import Robot
from ff_identification.estimators.fit_settings import FitSettings
from ff_identification.estimators.link_inertials import free_links, joined, links_alone
from ff_identification.estimators.rates import last_check, plausibility, pushes, result_entries
from ff_identification.estimators.rates.drives import Drives, fitted_drives
from ff_identification.estimators.rates.noise_fit import settle
from ff_identification.estimators.rates.play import seat_links, with_play
from ff_identification.estimators.rates.preparation import (
    check_request,
    prepared,
    stretches_and_setup,
)
from ff_identification.estimators.rates.rate_error import RateError
from ff_identification.estimators.rates.stretches import has_gyro
from ff_identification.estimators.rates.uncertainty import ENOUGH_LOGS, Findings, findings_of
from ff_identification.logs import Log
from ff_identification.parameters import payload
from ff_identification.parameters.physical_fit import PhysicalFit
from ff_identification.parameters.regressor import Regressor
from ff_identification.results import cautions, estimates
from ff_identification.results.drive_estimates import with_fitted_drives
from ff_identification.results.identification import Identification


def applies_to(robot: Robot, logs: Sequence[Log]) -> bool:
    """Whether it takes this fit, and not the one to attitudes."""
    return not len(robot.arm) or any(map(has_gyro, logs))


def fit_rates(
    robot: Robot,
    logs: Sequence[Log],
    settings: FitSettings,
    validate_on: Sequence[Log],
    progress: Callable[[], object],
) -> Identification:
    """Identify `robot` from the base's rates. Poses, in logs that have them, serve as a gyro."""
    check_request(robot, settings)
    regressor = Regressor(payload.with_payload(robot) if settings.payload else robot)
    fit, warnings = prepared(regressor, logs, settings, progress)
    pushed = pushes.converge_between_pushes(fit, logs)
    warnings += [push.note(logs) for push in pushed]
    plausibility.check_sign_and_scale(fit, scale_known=settings.payload)
    drives = Drives({}, {}, np.zeros((len(regressor.prior), 0)), [], [])
    if len(robot.arm):
        fit = with_play(fit, lambda each: links_alone(_real_robot(each, settings)))
    if len(robot.arm) and not settings.payload:
        drives = fitted_drives(fit, _real_robot(fit, settings).robot(), logs, settings)
        fit.regressor = regressor = Regressor(robot.with_drives(drives.rotors))
        settle(fit, rounds=1)

    physical, size = _real_robot(fit, settings), len(regressor.prior)
    found = findings_of(fit, settings.gyro_uncertainty / 100)
    evidence, errors = (
        joined(regressor, found.evidence),
        np.hstack([found.further[:size], drives.errors]),
    )
    values, jacobian = (part[:size] for part in physical.linear())
    fit = fit.with_shared(np.append(values, fit.shared[size:]))
    result = Identification(
        settings.method,
        robot,
        with_fitted_drives(physical.robot(), drives.estimates).with_drives(drives.rotors),
        [],
        logs=result_entries.log_summaries(fit, logs, found.own_deviations),
        validation=_validation(fit, found, logs, validate_on, physical, robot, progress),
        scale_source=result_entries.scale_source(settings, any(fit.setup.gyros)),
        series=result_entries.series(fit),
        drives=drives.estimates,
        misfits=last_check.misfits_of(fit, pushed),
    )
    if settings.payload:
        result.parameters = payload.payload_estimates(physical, evidence, errors)
    else:
        deviations = physical.deviations(evidence, jacobian, errors)
        result.parameters = estimates.parameter_estimates(
            regressor, values, deviations, settings.scale_uncertainty
        )
    if not len(robot.arm) and not robot.planar:
        result.principal_moments = result_entries.principal_moments(
            physical, evidence, errors, settings.scale_uncertainty
        )
    warnings += drives.warnings
    warnings += cautions.spin_notes(robot, drives.unknown, drives.errors, result.parameters)
    return replace(result, warnings=warnings + result_entries.doubts(logs, result))


def _real_robot(fit: RateError, settings: FitSettings) -> PhysicalFit:
    physical = free_links(fit.regressor, settings.payload)
    physical.solve(joined(fit.regressor, findings_of(fit, 0.0).evidence))
    return physical


def _validation(
    fit: RateError,
    found: Findings,
    logs: Sequence[Log],
    others: Sequence[Log],
    physical: PhysicalFit,
    prior: Robot,
    progress: Callable[[], object],
) -> dict[str, Any] | None:
    """On the `others`, or else on the last of several logs by the fit without it."""
    if not others and len(logs) < ENOUGH_LOGS:
        return None
    shared, others = (fit.shared, others) if others else (found.without_last, logs[-1:])
    regressor, size = fit.regressor, len(fit.regressor.prior)
    unseen = RateError(regressor, *stretches_and_setup(regressor.robot, others, ()), progress)
    unseen = unseen.with_shared(shared[:size])
    pushes.cut_at_pushes(unseen, others)
    before = unseen.with_shared(regressor.parameters_of(prior)[0])
    if len(shared) > size:
        unseen.shared = shared
        seat_links(unseen, links_alone(physical))
    return {
        "data": ", ".join(log.name for log in others),
        "rms_deg_s": result_entries.rms_deg_s(
            [p.misses for p in unseen.with_shared(shared).predictions()]
        ),
        "prior_rms_deg_s": result_entries.rms_deg_s([p.misses for p in before.predictions()]),
    }
