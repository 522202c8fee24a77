"""The inertial parameters and the play, from the base's motion: the steps in their order."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ff_common.arrays import Array
from ff_dynamics import Drive, Robot
from ff_identification.estimators import screening
from ff_identification.estimators.attitude import result_entries, validation
from ff_identification.estimators.attitude.bumps import (
    LEFT_BY_A_BUMP,
    LEFT_WITH_PLAY,
    count_unexplained,
    cut_at_bumps,
    drop_outliers,
)
from ff_identification.estimators.attitude.last_check import misfits_of
from ff_identification.estimators.attitude.mass_centre import locate_mass_centre
from ff_identification.estimators.attitude.output_error import OutputError
from ff_identification.estimators.attitude.play import fit_play, seat_links
from ff_identification.estimators.fit_settings import FitSettings
from ff_identification.estimators.link_inertials import free_links, joined, links_alone, reconciled
from ff_identification.estimators.segments import SHORTEST, Segment, segments_of
from ff_identification.logs import Log
from ff_identification.parameters import payload
from ff_identification.parameters.linear_evidence import Evidence
from ff_identification.parameters.regressor import Regressor
from ff_identification.results import cautions, estimates
from ff_identification.results.identification import Identification

_GAPPED_NOISE = 1.2
"""Widens the intervals of a fit with play. With poses left out the noise is not quite stationary,
and under slowly wandering noise the errors are up to this many times what the weights predict."""
_GAPPED_PAYLOAD = 2.4
"""The same in payload mode, where simulated errors reach twice the intervals that 1.2 gives."""


class AttitudeFit:
    """Screens the logs when made. Then `solve`, perhaps `use_drives`, and ask for the `result`.

    Attributes:
        momentum: At each log's start [N m s], shape (r,), if it is known.
        attitudes: The fit of the base's turn.
        physical: The real robot that suits it.
        play: What `solve` found out about the joints' play.
    """

    def __init__(
        self,
        robot: Robot,
        logs: Sequence[Log],
        settings: FitSettings,
        progress: Callable[[], object],
    ) -> None:
        self._prior, self._logs, self.settings = robot, logs, settings
        model = payload.with_payload(robot) if settings.payload else robot
        self.regressor = regressor = Regressor(model)
        self.momentum = None
        if settings.momentum:
            self.momentum = robot.momentum_vector(settings.momentum)[-robot.turning_axes.shape[1] :]
        self._warnings = [text for log in logs for text in log.warnings]
        self._warnings += screening.check_wheels(regressor)
        scale_known = settings.payload or any(settings.momentum)
        segments, notes = screening.check_motion(regressor, self._segments(logs), scale_known)
        self._warnings += notes
        for index in range(len(logs)):
            screening.check_signs(regressor, [s for s in segments if s.log == index], self.momentum)
        self.attitudes = OutputError(regressor, segments, self.momentum, progress)
        self.physical = free_links(regressor, settings.payload)

    def solve(self) -> None:
        """Fit without play, and go on with it where it shows."""
        self.attitudes.converge(weighted=False)
        wild_poses = drop_outliers(self.attitudes)
        for left in (LEFT_BY_A_BUMP, LEFT_WITH_PLAY):
            fit, bumps = cut_at_bumps(self.attitudes, left)
            self._measured_places = locate_mass_centre(fit)
            fit.converge(weighted=False)
            outliers = wild_poses + drop_outliers(fit)
            self.play = fit_play(fit, free_links(self.regressor, self.settings.payload))
            if not (self.play.needed and bumps):
                break
        if self.play.needed:
            self.play.fit.converge(weighted=False, iterations=2)  # as the cuts will be judged
            fit, gentler = cut_at_bumps(self.play.fit, LEFT_WITH_PLAY)
            bumps = sorted(bumps + gentler)
            self._measured_places = locate_mass_centre(fit)
        self.attitudes, self._bumps = fit, bumps
        wild = count_unexplained(fit, outliers)
        pushes = [(bump.log, bump.time) for bump in bumps if bump.is_push]
        self._warnings += cautions.disturbance_notes(self._logs, wild, pushes)
        self._settle()

    def use_drives(self, drives: Mapping[str, Drive]) -> None:
        """Fit again, if these drives' rotors have another spin than was assumed."""
        regressor = Regressor(self.regressor.robot.with_drives(drives))
        if not np.array_equal(regressor.geometry.spins, self.regressor.geometry.spins):
            self.regressor, self.physical = regressor, free_links(regressor, self.settings.payload)
            self.attitudes.use(regressor)
            self._settle()

    def inertia_uncertainty(self) -> float:
        """The typical standard uncertainty of a parameter, as a share of its size."""
        size = len(self.regressor.prior)
        values, jacobian = (part[:size] for part in self.physical.linear())
        deviations = self.physical.deviations(self._evidence, jacobian, np.zeros((size, 0)))
        share = min(float(np.median(deviations / self.regressor.scales(values))), 1.0)
        return float(np.hypot(share, self.settings.scale_uncertainty / 100))

    def result(self, errors: Array, validate_on: Sequence[Log]) -> Identification:
        """The estimates. Each column of `errors` is a further standard error of π, shape (k,)."""
        regressor, fit, size = self.regressor, self.attitudes, len(self.regressor.prior)
        values, jacobian = self.physical.linear()
        deviations = self.physical.deviations(self._evidence, jacobian, errors)
        fit.parameters = values[:size]
        fit.converge(weighted=False, free="logs", iterations=2)

        result = self.bare_result(self._log_deviations)
        result.warnings += self._place_notes
        if self.settings.payload:
            result.parameters = payload.payload_estimates(self.physical, self._evidence, errors)
        else:
            result.parameters = estimates.parameter_estimates(
                regressor, values[:size], deviations[:size], self.settings.scale_uncertainty
            )
            result.warnings += cautions.scale_notes(fit, self.momentum, deviations[:size])
        if self._places is not None:
            result.mass_centre = estimates.centre_estimates(
                regressor, values[size:], deviations[size:]
            )
        result.validation = self._validate(validate_on)
        result.misfits = misfits_of(fit, self._bumps, result.logs)
        return result

    def bare_result(self, log_deviations: Array | None) -> Identification:
        """The robot and how well it fits each log, as yet without estimates."""
        source = "the wheels' inertia" if not any(self.settings.momentum) else "the given momentum"
        uncertainty = self.settings.scale_uncertainty
        source += f", known to {uncertainty:g} %" if uncertainty else ", taken as exact"
        residuals = self.attitudes.residuals()
        return Identification(
            self.settings.method,
            self._prior,
            self.physical.robot(),
            [],
            logs=result_entries.log_summaries(
                self.attitudes, residuals, self._logs, log_deviations
            ),
            scale_source="the known robot" if self.settings.payload else source,
            warnings=list(self._warnings),
            series=result_entries.series(self.attitudes, residuals),
        )

    def _settle(self) -> None:
        regressor, fit, physical = self.regressor, self.attitudes, self.physical
        fit.converge(weighted=True, iterations=8)
        if self.settings.payload:  # The known links set the scale, so linearise where they put it.
            physical.solve(joined(regressor, fit.evidence().attitudes))
            fit.parameters = physical.linear().values[: len(regressor.prior)]
            fit.converge(weighted=False, free="logs")
        found = fit.evidence()
        if self.play.needed:
            self.play = self.play._replace(findings=found)
        self._places, self._place_notes = reconciled(
            physical, found.attitudes, self._measured_places
        )
        gapped = _GAPPED_PAYLOAD if self.settings.payload else _GAPPED_NOISE
        doubt = gapped if self.play.needed else 1.0
        attitudes = Evidence(*(part / doubt for part in found.attitudes))
        self._evidence = joined(regressor, attitudes, self._places)
        self._log_deviations = found.log_deviations

    def _validate(self, logs: Sequence[Log]) -> dict[str, Any] | None:
        regressor, fit = self.regressor, self.attitudes
        prior = Regressor(self._prior).prior if self.settings.payload else regressor.prior
        if logs:
            unseen = OutputError(regressor, self._segments(logs), None)
            unseen.parameters = fit.parameters
            unseen.converge(weighted=False, free="logs")
            drop_outliers(unseen)
            unseen.plays = fit.plays
            for _ in range(2 * self.play.needed):
                seat_links(unseen, links_alone(self.physical))
            locate_mass_centre(unseen)
            names = ", ".join(log.name for log in logs)
            return validation.compare(unseen, fit.parameters, prior, "logs", names)
        if (parts := validation.split(fit)) is None:
            return None
        early, late = parts
        physical = free_links(regressor, self.settings.payload)
        physical.point = self.physical.point
        physical.solve(joined(regressor, early.evidence().attitudes, self._places))
        early.parameters = physical.linear().values[: len(prior)]
        early.converge(weighted=False, free="logs", iterations=1)
        late.of_logs = early.of_logs
        return validation.compare(late, early.parameters, prior, "segments", "held-out quarter")

    def _segments(self, logs: Sequence[Log]) -> list[Segment]:
        segments = []
        for index, log in enumerate(logs):
            if not (found := segments_of(log, index, self.regressor.robot)):
                raise screening.UnidentifiableError(
                    f"{log.name} has no stretch of {SHORTEST:g} s with both joints and poses."
                )
            segments += found
        return segments
