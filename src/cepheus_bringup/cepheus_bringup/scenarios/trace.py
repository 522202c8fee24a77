"""What a simulated run leaves behind."""

from dataclasses import dataclass
from typing import Any

from cepheus_bringup.scenarios import outcome
from cepheus_bringup.scenarios.goals import Reference
from ff_common.arrays import Array
from ff_controllers.laws.base import Law
from ff_dynamics import State


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """What one law did in `simulate`, at T instants: every sample, thinned to about 5000 at most.

    States and errors are the plant's true ones. With play they are the links', not the encoders'.

    Attributes:
        law: The law that ran.
        reference: Gives what it followed, for a time [s].
        times: [s], shape (T,).
        states: The plant's `State` at each.
        torques: Commanded for all moving joints [N m], shape (T, n).
        ended: Why it ended early; empty if it did not.
    """

    law: Law
    reference: Reference
    times: Array
    states: list[State]
    torques: Array
    ended: str = ""

    def __repr__(self) -> str:
        ending = f", {self.ended!r}" if self.ended else ""
        span = f"{len(self.times)} rows, {self.times[-1]:g} s"
        return f"Trace({type(self.law).__name__}, {span}{ending})"

    def errors(self) -> dict[str, Array]:
        """Reference less actual.

        Returns:
            An array of shape (T,) for each arm joint by its name [rad], or under a Cartesian law
            for each of the tip's axes in the world: `x`, `y`, `z` [m] and `rx`, `ry`, `rz` [rad].
        """
        return outcome.errors(self)

    def columns(self) -> dict[str, Array]:
        """The table that `cepheus simulate` writes. `pandas.DataFrame` takes it as it is.

        Returns:
            Arrays of shape (T,) in SI units: `time`, each joint by its name, the base's pose in
            the world, `torque_JOINT`, `tip_x` and so on, and `error_NAME` for each of `errors`.
        """
        return outcome.columns(self)

    def figures(self) -> dict[str, Any]:
        """The summary that `cepheus simulate` puts in `result.json`.

        Returns:
            `final_error`, `late_error` (the peak in the last quarter) and `peak_error`, which are
            the tip's distance or the largest joint error, in `error_unit`; the arm's `peak_torque`
            and `final_torque` [N m]; `final_joints_deg`; `final_time` [s]; and `ended_early`.
        """
        return outcome.figures_of(self)
