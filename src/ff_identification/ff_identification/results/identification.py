"""What a fit found, and the files that hold it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ff_common.arrays import Array
from ff_common.files import FORMAT_VERSION
from ff_common.result_folder import create_folder, write_result
from ff_common.tables import write_table
from ff_dynamics import Robot

COVERAGE_FACTOR = 2.05
"""Standard deviations in a 95 % interval: Student's t, as the noise is itself estimated."""
SERIES_FILE = "residuals.csv"


@dataclass(frozen=True)
class Estimate:
    """One quantity. `scale` is the size that its uncertainty is judged against."""

    name: str
    unit: str
    prior: float | None
    value: float
    deviation: float
    scale: float
    symbol: str = ""
    combination: str = ""
    always_shown: bool = False

    @property
    def half_width(self) -> float:
        """Of the 95 % interval."""
        return COVERAGE_FACTOR * self.deviation

    @property
    def identified(self) -> bool:
        """Whether the data decide it. If not, `value` is prior or noise, and not reported."""
        return bool(self.always_shown or self.half_width < self.scale / 2)

    def as_json(self) -> dict[str, Any]:
        """Its entry in `result.json`."""
        known = self.identified
        return {
            "name": self.name,
            **({"symbol": self.symbol} if self.symbol else {}),
            "unit": self.unit,
            "prior": self.prior,
            "identified": known,
            "estimate": self.value if known else None,
            "standard_deviation": self.deviation if known else None,
            "interval_95": [self.value - self.half_width, self.value + self.half_width]
            if known
            else None,
            "scale": self.scale,
            **({"combination": self.combination} if self.combination else {}),
        }


@dataclass
class Identification:
    """A fit's outcome.

    Attributes:
        robot: The physically valid robot nearest to the prior that has the identified parameters.
        parameters: The minimal parameters π, or in payload mode the payload's.
        mass_centre: The mass centre's parameters, if places were recorded.
        logs: For each log, its name, latency, drag and residual.
        validation: The error of predicted attitude on data that the fit did not see.
        simulated: Whether the data are known to come from the simulator.
        series: Measured and predicted turn of the base, and the joints, as table columns.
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

    def as_json(self) -> dict[str, Any]:
        """The content of `result.json`."""
        return {
            "robot": self.prior.name,
            "method": self.method,
            "simulated": self.simulated,
            "scale_source": self.scale_source,
            "parameters": [estimate.as_json() for estimate in self.parameters],
            "mass_centre": [estimate.as_json() for estimate in self.mass_centre],
            "logs": self.logs,
            "validation": self.validation,
            "warnings": self.warnings,
        }

    def save(self, folder: Path) -> None:
        """Write the model, its settings, the series and, last of all, `result.json`."""
        create_folder(folder, self.prior)
        (folder / "identified.urdf").write_text(self.robot.urdf, encoding="utf-8")
        robot, sections = (
            self.robot,
            {name: dict(each) for name, each in self.robot.sections.items()},
        )
        latencies = [log["latency"] for log in self.logs if log["latency"] is not None]
        if latencies:
            sections.setdefault("mocap", {})["latency"] = round(float(np.mean(latencies)), 5)
        settings = {
            "format_version": FORMAT_VERSION,
            "robot": "identified.urdf",
            "planar": robot.planar,
        }
        settings |= {"tip": robot.tip, "wheels": list(robot.wheel_names), **sections}
        text = yaml.safe_dump(settings, sort_keys=False, allow_unicode=True)
        (folder / "identified.yaml").write_text(text, encoding="utf-8")
        write_table(folder / SERIES_FILE, self.series)
        write_result(folder, "identification", self.as_json())
