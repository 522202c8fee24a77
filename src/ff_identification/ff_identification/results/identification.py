"""What a fit found, and the files that hold it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_common.result_folder import create_folder, write_result
from ff_common.tables import write_table
from ff_dynamics import Robot
from ff_identification.results.misfit import Misfit, refusal
from ff_identification.results.robot_file import model_files
from ff_identification.results.summary import summary
from ff_identification.results.truth import true_values

COVERAGE_FACTOR = 2.05
"""Standard deviations in a 95 % interval: Student's t, as the noise is itself estimated."""
SERIES_FILE = "residuals.csv"
_OTHER_FRAMES = (
    "The plant's joints or link frames are not the model's, so its inertial parameters mean "
    "something else and are not shown."
)


@dataclass(frozen=True, repr=False)
class Estimate:
    """One fitted quantity with its uncertainty. All its numbers are in `unit`.

    Attributes:
        name: Such as `inertia(forearm)` or `coulomb_friction(elbow)`.
        unit: Such as `kg m²`.
        prior: What the robot's description said; None if it said nothing.
        value: The estimate. It means nothing unless `identified`.
        deviation: Its standard deviation.
        scale: The size that the uncertainty is judged against. For one of several terms that
            couple two bodies, any of which may be zero, it is the size of them all.
        symbol: The name in the identification paper, such as `π3`, for robots of its kind.
        combination: For a minimal parameter, the barycentric moments that it sums.
        always_shown: Whether it counts as identified however wide its interval is.
        truth: The simulated plant's value, after `Identification.compare_with`.
        assumption: What had to be taken as true, as the data cannot tell it from this quantity.
    """

    name: str
    unit: str
    prior: float | None
    value: float
    deviation: float
    scale: float
    symbol: str = ""
    combination: str = ""
    always_shown: bool = False
    truth: float | None = None
    assumption: str = ""

    def __repr__(self) -> str:
        found = f"{self.value:.5g} ± {self.half_width:.2g} {self.unit}"
        return f"<Estimate {self.name}: {found if self.identified else 'not identified'}>"

    @property
    def half_width(self) -> float:
        """Half the 95 % interval: 2.05 standard deviations."""
        return COVERAGE_FACTOR * self.deviation

    @property
    def interval(self) -> tuple[float, float]:
        """The lower and upper end of the 95 % interval."""
        return self.value - self.half_width, self.value + self.half_width

    @property
    def identified(self) -> bool:
        """Whether the data decide it, to within half of `scale`. If not, it is not reported."""
        return bool(self.always_shown or self.half_width < self.scale / 2)

    def as_json(self) -> dict[str, Any]:
        """Its entry in `result.json`.

        Returns:
            Plain values by key. Estimate, deviation and interval are None unless it is
            identified. `truth`, and `error` (the estimate less the truth), come with a truth.
        """
        known = self.identified
        entry = {
            "name": self.name,
            **({"symbol": self.symbol} if self.symbol else {}),
            "unit": self.unit,
            "prior": self.prior,
            "identified": known,
            "estimate": self.value if known else None,
            "standard_deviation": self.deviation if known else None,
            "interval_95": list(self.interval) if known else None,
            "scale": self.scale,
            **({"combination": self.combination} if self.combination else {}),
            **({"assumption": self.assumption} if self.assumption else {}),
        }
        if self.truth is not None:
            entry |= {"truth": self.truth, "error": self.value - self.truth if known else None}
        return entry


@dataclass(repr=False)
class Identification:
    """A fit's outcome. `fit` makes one, and `print` shows it as `cepheus fit` does.

    Attributes:
        method: The estimator: `output_error` or `paper`.
        prior: The robot that the fit started from.
        robot: The physically valid robot nearest to the prior that has the identified parameters,
            with the identified drives and kinematics.
        parameters: The minimal parameters π [kg m²], or in payload mode the payload's.
        mass_centre: The mass centre's parameters [m], if places were recorded.
        logs: For each log, its name, latency [s], drag and residual. With `own_clock`, the
            latency is only what is left of the offset between two clocks.
        validation: The error of predicted attitude on data that the fit did not see.
        scale_source: What fixes the common scale of the inertias, in words.
        simulated: Whether the data are known to come from the simulator.
        warnings: What to know before using the result.
        series: Measured and predicted turn of the base, and the joints, as table columns.
        drives: By joint, then by key, as in `drives["elbow"]["coulomb_friction"]`: `backlash_deg`
            [°] and, from torques, `coulomb_friction` [N m], `viscous_friction` [N m s/rad] and
            `reflected_inertia` [kg m²], all at the joint.
        kinematics: Encoder zeros [°] and link lengths [m], if a marker on the tip was recorded.
        principal_moments: Of a body without an arm, with its wheels locked [kg m²], ascending.
        misfits: Where the logs contradict the model, each with `log` (counted from 1), `start`
            and `end` [s], and `cause`. Empty if the fit passed its last check.
        refused: Whether it is refused for them. Its estimates are then neither shown nor saved.
    """

    method: str
    prior: Robot
    robot: Robot
    parameters: list[Estimate]
    mass_centre: list[Estimate] = field(default_factory=list)
    logs: list[dict[str, Any]] = field(default_factory=list)
    validation: dict[str, Any] | None = None
    scale_source: str = ""
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)
    series: dict[str, Array] = field(default_factory=dict)
    drives: dict[str, dict[str, Estimate]] = field(default_factory=dict)
    kinematics: list[Estimate] = field(default_factory=list)
    principal_moments: list[Estimate] = field(default_factory=list)
    misfits: list[Misfit] = field(default_factory=list)
    refused: bool = False

    def __repr__(self) -> str:
        if self.refused:
            return f"<Identification of {self.prior.name}: refused>"
        known = sum(estimate.identified for estimate in self.parameters)
        return (
            f"<Identification of {self.prior.name}: {known} of {len(self.parameters)} parameters "
            f"identified, drives: {len(self.drives)}, warnings: {len(self.warnings)}>"
        )

    def __str__(self) -> str:
        return summary(self.as_json())

    def raise_if_refused(self) -> None:
        """End here if the fit is refused, as after saving what shows why.

        Raises:
            MisfitError: If it is.
        """
        if self.refused:
            raise MisfitError(self)

    def compare_with(self, plant: Robot) -> None:
        """Give each estimate its `truth`, which summary, `result.json` and report then show.

        Joints are matched by name. An estimate that has no counterpart in the plant gets none.

        Args:
            plant: The robot that was simulated. The result is marked as `simulated`.

        Raises:
            FreefloatError: If `plant` is no `Robot`.
        """
        if not isinstance(plant, Robot):
            raise FreefloatError(f"The plant must be a Robot from load_robot, not {plant!r}.")
        truths = true_values(self.prior, self.robot, plant)

        def compared(estimates: Iterable[Estimate]) -> list[Estimate]:
            return [replace(each, truth=truths.get(each.name)) for each in estimates]

        self.simulated = True
        self.parameters, self.mass_centre = compared(self.parameters), compared(self.mass_centre)
        self.kinematics = compared(self.kinematics)
        self.principal_moments = compared(self.principal_moments)
        self.drives = {
            joint: dict(zip(drive, compared(drive.values()), strict=True))
            for joint, drive in self.drives.items()
        }
        self.warnings = [text for text in self.warnings if text != _OTHER_FRAMES]
        if any("(" in each.name and each.truth is None for each in self.parameters):
            self.warnings.append(_OTHER_FRAMES)

    def as_json(self) -> dict[str, Any]:
        """The content of `result.json`.

        Returns:
            Plain values by key, with each estimate as `Estimate.as_json` gives it. A refused
            result has no estimates.
        """
        shown = self
        if self.refused:
            shown = Identification(self.method, self.prior, self.prior, [])
        return {
            "robot": self.prior.name,
            "refused": self.refused,
            "misfits": [misfit._asdict() for misfit in self.misfits],
            "wheels": list(self.prior.wheel_names),
            "method": self.method,
            "simulated": self.simulated,
            "scale_source": self.scale_source,
            "parameters": [estimate.as_json() for estimate in shown.parameters],
            "mass_centre": [estimate.as_json() for estimate in shown.mass_centre],
            "drives": {
                joint: {key: estimate.as_json() for key, estimate in drive.items()}
                for joint, drive in shown.drives.items()
            },
            "kinematics": [estimate.as_json() for estimate in shown.kinematics],
            "principal_moments": [estimate.as_json() for estimate in shown.principal_moments],
            "logs": self.logs,
            "validation": shown.validation,
            "warnings": self.warnings,
        }

    def save(self, folder: str | Path) -> None:
        """Write the result's files, `result.json` last of all.

        The others are `robot.urdf` (the prior), `identified.urdf`, `residuals.csv`, and
        `identified.yaml`, from which `load_robot` gives `robot` back, drives included. A refused
        result leaves no `identified.*` in the folder.

        Args:
            folder: It is made if need be. Files of these names in it are replaced.

        Raises:
            FreefloatError: If the folder cannot be written.
        """
        folder, content = Path(folder).expanduser(), self.as_json()
        create_folder(folder, self.prior)
        for name, text in model_files(self.robot, content).items():
            if self.refused:
                (folder / name).unlink(missing_ok=True)
            else:
                (folder / name).write_text(text, encoding="utf-8")
        write_table(folder / SERIES_FILE, self.series)
        write_result(folder, "identification", content)


class MisfitError(FreefloatError):
    """A fit failed its last check. The message says where the log goes wrong.

    Attributes:
        result: The refused result. Save it for its residuals and its report.
    """

    def __init__(self, result: Identification) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return refusal(self.result.as_json())
