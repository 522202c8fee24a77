"""How far identification and the HIL rig are from a truth that the simulation knows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ff_dynamics import load_robot
from ff_identification import FitSettings, Log, fit
from ff_identification.parameters.regressor import Regressor
from hil_loop import rig_error
from recordings import Run, run_experiment, sensed
from robots import perturbed

Row = tuple[str, ...]
PRIOR = load_robot("cepheus")
PLANT = perturbed(PRIOR, seed=1)


def _scores(title: str, logs: list[Log], method: str = "output_error") -> Row:
    regressor, worst, held, warned = Regressor(PLANT), [], [], 0
    for log in logs:
        result = fit(PRIOR, [log], FitSettings(method=method))
        count = len(result.parameters)
        errors = np.abs([each.value for each in result.parameters] - regressor.prior[:count])
        worst.append(100 * np.max(errors / regressor.scales(regressor.prior)[:count]))
        held.append(errors <= [each.half_width for each in result.parameters])
        warned += bool(result.warnings)
    sizes = (
        f"{size:.2g} %" if size < 100 else f"{size:.0f} %" for size in np.quantile(worst, [0.5, 1])
    )
    return title, *sizes, f"{100 * np.mean(held):.1f} %", f"{warned} of {len(logs)}"


def _at_the_motors(run: Run, backlash_deg: float = 0.0, stiffness: float = np.inf) -> Run:
    """A motor leads its link by half the play, and by the belt's stretch, toward the torque."""
    torques = run.torques[:, PLANT.arm]
    lead = np.radians(backlash_deg) / 2 * np.tanh(torques / 1e-3) + torques / stiffness
    return replace(run, positions=run.positions + PLANT.with_wheels(lead))


def identification() -> Iterator[Row]:
    """Both methods over 100 seeds, then imperfect transmissions over 10."""
    run = run_experiment(PLANT)
    logs = [sensed(run, seed, wander=1.0) for seed in range(100)]
    yield _scores("Default method", logs)
    yield _scores("`--method paper`", logs, "paper")
    for title, changed in (
        *((f"Backlash of {play}°", _at_the_motors(run, play)) for play in (0.1, 0.9)),
        *((f"Belts of {k} N m/rad", _at_the_motors(run, stiffness=k)) for k in (200, 20)),
    ):
        yield _scores(title, [sensed(changed, seed, wander=1.0) for seed in range(10)])


def rig() -> Iterator[Row]:
    """The rig's error by its carrier's lag."""
    for lag in (0, 4, 8, 16, 32):
        distance, angle = rig_error(lag / 1000)
        yield f"{lag} ms", f"{1000 * distance:.2f} mm", f"{angle:.3f}°"
