"""`python -m benchmarks.geared_live`: identify and control geared MuJoCo robots over real topics.

The stack is never told the friction or the play, and its prior is 25 to 30 % off. Each seed takes
a few minutes.
"""

import argparse
import contextlib
import io
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from benchmarks.tools import table
from ff_dynamics import Robot, load_robot
from geared import randomly_geared
from geared_runs import holding_error_deg, identification_error, robot_file, tip_error
from live import new_domain
from robots import perturbed, two_link_urdf

_CEPHEUS = load_robot("cepheus")


def _changed(robot: Robot, change: Callable) -> Robot:
    return robot.with_drives({robot.joint_names[i]: change(robot.drives[i]) for i in robot.arm})


def cepheus(seed: int, folder: Path, lockstep: bool, bare: bool) -> list[str]:
    """For a `bare` URDF the rotors keep their reflected inertia, at a hundredth of the spin."""
    plant, links = randomly_geared(_CEPHEUS, seed), perturbed(_CEPHEUS, seed, 0.25, 0.3)
    prior = robot_file(folder, links, plant, ("gear_ratio", "rotor_inertia"))
    if bare:
        prior = prior.with_suffix(".urdf")
        plant = _changed(
            plant,
            lambda old: replace(
                old, gear_ratio=100 * old.gear_ratio, rotor_inertia=old.rotor_inertia / 100**2
            ),
        )
    error = identification_error(new_domain(), prior, plant, folder / "out", lockstep=lockstep)
    held = holding_error_deg(new_domain(), folder / "out" / "identified.yaml", plant, lockstep)
    return [f"{100 * error:.2f} %", f"{held:.3f}°"]


def two_link(seed: int, folder: Path, lockstep: bool) -> list[str]:
    """The 24 kg robot without play, and with its friction declared 20 % too low."""
    plant = randomly_geared(Robot(two_link_urdf()), seed, play_deg=0.0)
    told = _changed(plant, lambda old: replace(old, coulomb_friction=0.8 * old.coulomb_friction))
    keys = ("gear_ratio", "rotor_inertia", "coulomb_friction", "viscous_friction")
    error = tip_error(new_domain(), robot_file(folder, plant, told, keys), plant, lockstep)
    return [f"{1000 * error:.2f} mm"]


def main() -> None:
    """Print a row for each seed as it is done."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--realtime", action="store_true", help="In wall time, not in lockstep")
    arguments = parser.parse_args()
    heads = ("Seed", "Rotors known: fit", "then `pdc_amc`", "Bare URDF: fit", "then `pdc_amc`")
    print(table((*heads, "`tjc_amc`"), [("Target", *("1 %", "0.05°") * 2, "1 mm")]))
    for seed in arguments.seeds:
        cells = [str(seed)]
        for case, *options in ((cepheus, False), (cepheus, True), (two_link,)):
            output = io.StringIO()
            try:
                with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(output):
                    cells += case(seed, Path(folder), not arguments.realtime, *options)
            except AssertionError:
                print(output.getvalue())
                raise
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
