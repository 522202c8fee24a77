"""`fit`: from logs to an identified robot, by each estimator in turn."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace

import numpy as np
from tqdm import tqdm

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_common.settings import updated
from ff_dynamics import Robot
from ff_identification.estimators.attitude.attitude_fit import AttitudeFit
from ff_identification.estimators.attitude.attitude_model import IndefiniteError
from ff_identification.estimators.attitude.paper_method import fit_as_in_the_paper
from ff_identification.estimators.attitude.result_entries import play_estimates
from ff_identification.estimators.drives.drive_fit import DriveFit, fit_drives
from ff_identification.estimators.drives.rotor_spin import settle_rotors
from ff_identification.estimators.fit_settings import FitSettings
from ff_identification.estimators.marker.kinematic_fit import fit_kinematics
from ff_identification.estimators.rates import rate_fit
from ff_identification.estimators.screening import UnidentifiableError
from ff_identification.logs import Log
from ff_identification.results import cautions
from ff_identification.results.drive_estimates import with_fitted_drives
from ff_identification.results.identification import Estimate, Identification, MisfitError
from ff_identification.results.misfit import ACCEPTED, misfit_texts

__all__ = ["FitSettings", "fit"]

_LEAST_INERTIA_ERROR = 0.003  # what the drives' fit must allow for, as a share of the inertias


def fit(
    robot: Robot,
    logs: Log | Sequence[Log],
    settings: FitSettings | None = None,
    validate_on: Log | Sequence[Log] = (),
) -> Identification:
    """Identify a robot's inertial parameters and drives from one or more logs.

    The parameters π are those with which the angular momentum,

        D(q; π) ω + Dq(q; π) q̇ + wheels' spin + Σ N I q̇_motor = Rᵀ h,

    best predicts the base's measured turn (Papadopoulos & Dubowsky, 1991, for D and Dq). q is where
    the links are: the encoders' reading, plus each link's place in its joint's play. The play, the
    poses' latency and the table's drag are fitted too. Torques, where a log has them, give friction
    and reflected inertia N²I, and with the gear ratio the rotors' spin N I. A marker on the tip
    gives encoder zeros and link lengths. Time grows in proportion to the logs' length.

    Logs with a gyro in place of poses, and a body without an arm, are fitted on the base's rates,
    with an unknown momentum at each start. The result then has no mass centre, and for a body
    without an arm it has `principal_moments`.

    A last check refuses a fit whose residuals lie far above the sensors' noise, whose halves
    disagree, or which needs an outside torque such as a thruster's. The paper's method has none.

    Args:
        robot: The prior, from `load_robot`. Its geometry and its wheels' inertia must be right.
            For geared joints give the gear ratios, and the rotors' inertia if there are no torques.
        logs: A log from `read_log`, or several of the same robot.
        settings: How to fit; by default `FitSettings()`.
        validate_on: Other logs to test the result on. Without any, a second fit leaves out the last
            quarter of the arm's motion and predicts it.

    Returns:
        The estimates with their 95 % intervals, warnings, and the identified robot. Inertias are
        the links', with the rotors that they carry locked.

    Raises:
        MisfitError: If the fit fails its last check, and `settings.accept_misfit` is not set. It
            says when in the log it goes wrong, and carries the refused result.
        FreefloatError: If an argument is of the wrong kind or a log is of another robot, or if the
            logs cannot give an estimate: nothing moved, nothing sets the scale, or a sign is wrong.
    """
    settings = settings or FitSettings()
    if not isinstance(robot, Robot) or not isinstance(settings, FitSettings):
        raise FreefloatError("fit takes a Robot from load_robot, logs, and then FitSettings.")
    settings = updated(FitSettings(), asdict(settings))
    logs, validate_on = _listed(logs, robot, "logs"), _listed(validate_on, robot, "validate_on")
    if not logs:
        raise FreefloatError("fit needs at least one log.")
    if settings.payload and settings.method == "paper":
        raise UnidentifiableError("The paper's method has no payload mode.")
    with tqdm(desc="Fitting", unit=" passes", delay=2, leave=False) as progress:
        try:
            result = _estimated(robot, logs, settings, validate_on, progress.update)
        except (IndefiniteError, np.linalg.LinAlgError):
            raise UnidentifiableError(
                "The fit diverged: no positive inertias explain this log. Check units and signs."
            ) from None
    for entry, log in zip(result.logs, logs, strict=True):
        entry["own_clock"] = log.own_clock
    if result.misfits and not settings.accept_misfit:
        of_files = [text for log in logs for text in log.warnings]  # The fit's own would mislead.
        raise MisfitError(replace(result, refused=True, warnings=of_files))
    result.warnings[:0] = (f"{ACCEPTED} {text}" for text in misfit_texts(result.as_json()))
    return result


def _estimated(
    robot: Robot,
    logs: list[Log],
    settings: FitSettings,
    validate_on: list[Log],
    progress: Callable[[], object],
) -> Identification:
    if rate_fit.applies_to(robot, [*logs, *validate_on]):
        return rate_fit.fit_rates(robot, logs, settings, validate_on, progress)
    if settings.method == "paper":
        result = fit_as_in_the_paper(AttitudeFit(robot, logs, settings, progress))
    elif settings.payload:
        momentum = AttitudeFit(robot, logs, settings, progress)
        momentum.solve()
        result = momentum.result(np.zeros((len(momentum.regressor.prior), 0)), validate_on)
    else:
        result = _with_drives(robot, logs, settings, validate_on, progress)
    result.warnings += cautions.doubts(result)
    return result


def _with_drives(
    prior: Robot,
    logs: list[Log],
    settings: FitSettings,
    validate_on: list[Log],
    progress: Callable[[], object],
) -> Identification:
    """Kinematics, then the momentum, then the drives, and the momentum again with their rotors."""
    kinematics = fit_kinematics(prior, logs)
    momentum = AttitudeFit(kinematics.robot, logs, settings, progress)
    momentum.solve()
    plays = play_estimates(prior, momentum.play)
    found = DriveFit({}, [])
    if any(log.torques is not None for log in logs):
        found = fit_drives(
            with_fitted_drives(momentum.physical.robot(), plays),
            logs,
            inertia_uncertainty=max(momentum.inertia_uncertainty(), _LEAST_INERTIA_ERROR),
            latencies=momentum.attitudes.of_logs[:, 0].tolist(),
            declared=prior,
        )
    drives = {
        name: found.estimates.get(name, {}) | plays.get(name, {}) for name in prior.joint_names
    }
    drives = {name: each for name, each in drives.items() if each}
    rotors = settle_rotors(prior, drives)
    momentum.use_drives(rotors.drives)

    by_spins = momentum.regressor.like_spins() * rotors.deviations
    errors = np.column_stack([by_spins, *_by_zeros(momentum, kinematics.estimates)])
    if not momentum.play.needed and rotors.geared:
        errors = np.hstack([errors, momentum.play.findings.cost_of_ignoring_play])
    result = momentum.result(errors, validate_on)
    result.warnings += kinematics.warnings + found.warnings + rotors.warnings
    result.warnings += cautions.spin_notes(prior, rotors.unknown, by_spins, result.parameters)
    robot = with_fitted_drives(result.robot, drives).with_drives(rotors.drives)
    return replace(result, prior=prior, robot=robot, drives=drives, kinematics=kinematics.estimates)


def _by_zeros(momentum: AttitudeFit, kinematics: list[Estimate]) -> list[Array]:
    """The standard error of π that each fitted encoder zero's own uncertainty brings."""
    regressor, parameters = momentum.regressor, momentum.attitudes.parameters
    return [
        regressor.like_zero(index, parameters) * np.radians(each.deviation)
        for index, joint in enumerate(regressor.robot.joint_names)
        for each in kinematics
        if each.name == f"zero({joint})" and each.unit == "°" and each.identified
    ]


def _listed(logs: Log | Sequence[Log], robot: Robot, name: str) -> list[Log]:
    listed = list(logs) if isinstance(logs, Sequence) else [logs]
    for log in listed:
        if not isinstance(log, Log):
            raise FreefloatError(f"{name} must be a Log from read_log, or a list of them.")
        if log.positions.shape != (len(log.times), len(robot.joints)):
            raise FreefloatError(
                f"{log.name} has positions of shape {log.positions.shape}. '{robot.name}' needs "
                f"a row for each time, and a column for each of {', '.join(robot.joint_names)}."
            )
    return listed
