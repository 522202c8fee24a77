"""`fit`: from logs to an identified robot."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from tqdm import tqdm

from ff_common.arrays import Array
from ff_common.settings import setting
from ff_dynamics import Robot
from ff_identification.estimators import disturbances, screening, validation
from ff_identification.estimators.attitude_model import IndefiniteError
from ff_identification.estimators.mass_centre import locate_mass_centre
from ff_identification.estimators.output_error import OutputError
from ff_identification.estimators.paper_method import least_squares_fit, paper_columns
from ff_identification.estimators.screening import UnidentifiableError
from ff_identification.estimators.segments import SHORTEST, Segment, segments_of
from ff_identification.logs import Log
from ff_identification.parameters import payload
from ff_identification.parameters.linear_evidence import Evidence
from ff_identification.parameters.physical_fit import PhysicalFit
from ff_identification.parameters.regressor import Regressor
from ff_identification.results import cautions, estimates
from ff_identification.results.identification import Identification

_CONFLICT = 5.0  # standard deviations by which places and attitudes may disagree


@dataclass(frozen=True)
class FitSettings:
    """How to fit."""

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


def fit(
    robot: Robot,
    logs: Sequence[Log],
    settings: FitSettings | None = None,
    validate_on: Sequence[Log] = (),
) -> Identification:
    """Identify `robot`, the prior, from one or more logs.

    The result is validated on `validate_on`, or else on the last quarter of the arm's motion by
    a second fit that leaves it out.
    """
    settings = settings or FitSettings()
    if settings.payload and settings.method == "paper":
        raise UnidentifiableError("The paper's method has no payload mode.")
    with tqdm(desc="Fitting", unit=" passes", delay=2, leave=False) as progress:
        problem = _Problem(robot, logs, settings, progress)
        try:
            result = (
                problem.by_paper()
                if settings.method == "paper"
                else problem.by_output_error(validate_on)
            )
        except IndefiniteError:
            raise UnidentifiableError(
                "The fit diverged: no positive inertias explain this log. Check units and signs."
            ) from None
    result.warnings += cautions.doubts(result)
    return result


class _Problem:
    """Screened data, and the steps that both methods share."""

    def __init__(
        self, robot: Robot, logs: Sequence[Log], settings: FitSettings, progress: tqdm
    ) -> None:
        self._prior, self._logs, self._settings = robot, logs, settings
        model = payload.with_payload(robot) if settings.payload else robot
        self._regressor = regressor = Regressor(model)
        self._momentum = None
        if settings.momentum:
            self._momentum = robot.momentum_vector(settings.momentum)[
                -robot.turning_axes.shape[1] :
            ]
        self._warnings = [text for log in logs for text in log.warnings] + screening.check_wheels(
            regressor
        )
        scale_known = settings.payload or any(settings.momentum)
        segments, notes = screening.check_motion(regressor, self._segments(logs), scale_known)
        self._warnings += notes
        for index in range(len(logs)):
            screening.check_signs(
                regressor, [s for s in segments if s.log == index], self._momentum
            )
        self._fit = OutputError(regressor, segments, self._momentum, progress.update)
        self._physical = self._new_physical()

    def by_paper(self) -> Identification:
        regressor, fit = self._regressor, self._fit
        values, deviations = least_squares_fit(
            regressor, [m.segment for m in fit.models], self._momentum
        )
        size = len(values)
        root = (
            np.eye(size, size + len(regressor.prior_centre))
            / (1e-4 * regressor.scales(regressor.prior))[:, None]
        )
        self._physical.solve(Evidence(root, root[:, :size] @ values))
        fit.parameters = self._physical.linear().values[:size]
        if np.max(np.abs(fit.parameters - values) / regressor.scales(regressor.prior)) > 0.01:
            self._warnings.append(
                "No real robot has these estimates: identified.urdf only comes near them."
            )
        self._warnings.append(
            "The paper's method ignores latency and drag, and its intervals leave out their bias."
        )
        for model, residual in zip(fit.models, fit.residuals(), strict=True):
            model.own[: residual.shape[1]] = residual[0]
        found = estimates.parameter_estimates(
            regressor, values, deviations, self._settings.scale_uncertainty
        )
        shown = [replace(each, always_shown=each.deviation < 100 * each.scale) for each in found]
        result = self._result(None)
        result.parameters = shown[paper_columns(regressor)]
        return result

    def by_output_error(self, validate_on: Sequence[Log]) -> Identification:
        regressor, size = self._regressor, len(self._regressor.prior)
        self._fit.converge(weighted=False)
        outliers = disturbances.drop_outliers(self._fit)
        self._fit, bumps = disturbances.cut_at_bumps(self._fit)
        fit = self._fit
        places = locate_mass_centre(fit)
        fit.converge(weighted=False)
        outliers += disturbances.drop_outliers(fit)
        fit.converge(weighted=True, iterations=8)
        if self._settings.payload:  # The known links set the scale, so linearise where they put it.
            self._physical.solve(self._joined(fit.evidence()[0], None))
            fit.parameters = self._physical.linear().values[:size]
            fit.converge(weighted=False, free="logs")
        attitudes, spreads = fit.evidence()[:2]
        places = self._reconciled(attitudes, places)
        evidence = self._joined(attitudes, places)
        values, jacobian = self._physical.linear()
        deviations = self._physical.deviations(evidence, jacobian)
        fit.parameters = values[:size]
        fit.converge(weighted=False, free="logs", iterations=2)

        self._warnings += cautions.disturbance_notes(self._logs, outliers, bumps)
        result = self._result(spreads)
        if self._settings.payload:
            result.parameters = payload.payload_estimates(self._physical, evidence, regressor.robot)
        else:
            result.parameters = estimates.parameter_estimates(
                regressor, values[:size], deviations[:size], self._settings.scale_uncertainty
            )
            result.warnings += cautions.scale_notes(fit, self._momentum, deviations[:size])
        if places is not None:
            result.mass_centre = estimates.centre_estimates(
                regressor, values[size:], deviations[size:]
            )
        result.validation = self._validate(validate_on, places)
        return result

    def _reconciled(self, attitudes: Evidence, places: Evidence | None) -> Evidence | None:
        """Solve for the robot, trusting the places only as far as they agree with the attitudes."""
        physical = self._physical
        physical.solve(self._joined(attitudes, None))
        if places is None:
            self._warnings.append(
                "The log has no base position, so the mass centre is not identified."
            )
            return None
        alone, size = physical.point, attitudes.root.shape[1]
        least = np.sum(attitudes.misfit(physical.linear().values[:size]) ** 2)
        on_base = self._regressor.centre_entries < 3
        for trial in (places, places.blurred(on_base * 1.0)):
            physical.solve(evidence := self._joined(attitudes, trial))
            values = physical.linear().values
            if np.sum(evidence.misfit(values) ** 2) - least < _CONFLICT**2 + 2 * len(on_base):
                if trial is not places:
                    self._warnings.append(cautions.MARKER_OFFSET)
                return trial
            physical.point = alone
        self._warnings.append(cautions.PLACES_CONFLICT)
        return None

    def _validate(self, logs: Sequence[Log], places: Evidence | None) -> dict[str, object] | None:
        regressor, fit = self._regressor, self._fit
        prior = Regressor(self._prior).prior if self._settings.payload else regressor.prior
        if logs:
            unseen = OutputError(regressor, self._segments(logs), None)
            unseen.parameters = fit.parameters
            unseen.converge(weighted=False, free="logs")
            disturbances.drop_outliers(unseen)
            locate_mass_centre(unseen)
            names = ", ".join(log.name for log in logs)
            return validation.compare(unseen, fit.parameters, prior, "logs", names)
        if (parts := validation.split(fit)) is None:
            return None
        early, late = parts
        physical = self._new_physical()
        physical.point = self._physical.point
        physical.solve(self._joined(early.evidence()[0], places))
        early.parameters = physical.linear().values[: len(prior)]
        early.converge(weighted=False, free="logs", iterations=1)
        late.of_logs = early.of_logs
        return validation.compare(late, early.parameters, prior, "segments", "held-out quarter")

    def _result(self, spreads: Array | None) -> Identification:
        source = "the wheels' inertia" if not any(self._settings.momentum) else "the given momentum"
        uncertainty = self._settings.scale_uncertainty
        source += f", known to {uncertainty:g} %" if uncertainty else ", taken as exact"
        residuals = self._fit.residuals()
        return Identification(
            self._settings.method,
            self._prior,
            self._physical.robot(),
            [],
            logs=estimates.log_summaries(self._fit, residuals, self._logs, spreads),
            scale_source="the known robot" if self._settings.payload else source,
            warnings=self._warnings,
            series=estimates.series(self._fit, residuals),
        )

    def _joined(self, attitudes: Evidence, places: Evidence | None) -> Evidence:
        places = places or Evidence.none(len(self._regressor.prior_centre))
        root = block_diag(attitudes.root, places.root)
        return Evidence(root, np.concatenate([attitudes.target, places.target]))

    def _new_physical(self) -> PhysicalFit:
        robot = self._regressor.robot
        if self._settings.payload:
            return PhysicalFit(self._regressor, [payload.LINK], payload.SPREAD)
        links = [
            link
            for link, inertial in robot.inertials.items()
            if inertial.mass > 0
            and not any(j.name in robot.wheel_names for j in robot.chain_to(link))
        ]
        return PhysicalFit(self._regressor, links)

    def _segments(self, logs: Sequence[Log]) -> list[Segment]:
        segments = []
        for index, log in enumerate(logs):
            if not (found := segments_of(log, index, self._regressor.robot)):
                raise UnidentifiableError(
                    f"{log.name} has no stretch of {SHORTEST:g} s with both joints and poses."
                )
            segments += found
        return segments
