"""The papers' numbers beside ours. Where a command gives a figure, the command is what runs."""

import contextlib
import io
import json
import shlex
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cepheus_bringup.cli import main
from ff_controllers.planning.cartesian.follower import Follower
from ff_controllers.planning.cartesian.tangency import joint_grid, touching_points
from ff_controllers.planning.cartesian.tip_path import TipPath
from ff_controllers.planning.reactionless.three_phase import largest_rotation, search_middle
from ff_controllers.settings import LawSettings
from ff_dynamics import load_robot
from ff_dynamics.mechanics.batch_model import BatchModel
from ff_identification.parameters.regressor import Regressor

Row = tuple[str, ...]
EXAMPLES = Path(__file__).parents[1] / "examples"


def result_of(command: str, *files: Path) -> dict[str, Any]:
    """The `result.json` of a `cepheus` command."""
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        with contextlib.suppress(SystemExit):
            main([*shlex.split(command), *map(str, files), "--out", folder])
        return json.loads((Path(folder) / "result.json").read_text())


def _simulated(example: str) -> dict[str, Any]:
    return result_of("simulate", EXAMPLES / f"{example}.yaml")["laws"]


def _listed(values: Iterable[float], form: str) -> str:
    return ", ".join(format(value, form) for value in values)


def control() -> Iterator[Row]:
    """Nanos & Papadopoulos (2017)."""
    for title, preset, law, frequency, pose, printed in (
        ("1, planar", "planar", "pd", 0.6, (60, 30), "17.9, 2.3"),
        ("1, spatial", "spatial", "pd", 0.6, (0, 45, 30), "63.7, 187.1, 31.9"),
        ("2", "planar", "tjc", 0.4, (60, 30), "16.1, 368.1"),
    ):
        settings = LawSettings(
            law=law, natural_frequency=frequency, nominal_deg=pose, singularity_margin=0
        )
        gains = settings.build(load_robot(f"nanos2017_{preset}"), 200).gains
        stiffness = gains.matrices(np.eye(len(pose)))[0].diagonal()
        yield f"Example {title}: Kp by Eq. 57 †", printed, _listed(stiffness, ".2f")
    laws = _simulated("example1_planar")
    stop, torque = laws["pd"]["final_joints_deg"], laws["pdc_amc"]["final_torque"]
    yield "Example 1: where `pd` stops [°] †", "49.67, 97.83", _listed(stop, ".3f")
    yield "Example 1: what `pdc_amc` holds with [N m]", "0.105, 0.0866", _listed(torque, ".4f")
    laws = _simulated("example2_to_b")
    for law, printed in (("tjc", "varies in time"), ("tjc_amc", "zero")):
        error = 1000 * laws[law]["late_error"]
        yield f"Example 2: lasting error of `{law}` at B [mm]", printed, f"{error:.3f}"


def singularities() -> Iterator[Row]:
    """Nanos & Papadopoulos (2012), Example 1."""
    model = BatchModel(load_robot("nanos2012_planar"))
    path = TipPath.through(np.array([[2, 0], [-1, 1.5]]), 20.0, np.zeros(1))
    found = touching_points(Follower(model, path), 5.0)[:, 1:]
    largest = model.measure_at(joint_grid(model, 400).reshape(-1, 2)).max()
    yield "Largest S", "about 150", f"{largest:.1f}"
    for state in ([2.028, -0.386, 2.982], [0.550, -0.585, 2.932], [2.377, -1.030, 2.864]):
        nearest = found[np.abs(found - state).max(axis=1).argmin()]
        yield "Tangent state θ0, q1, q2 [rad]", _listed(state, ".3f"), _listed(nearest, ".4f")
    query = "attitudes --robot nanos2012_planar --start 2 0 --goal -1 1.5 --margin 5"
    edges = np.ravel(result_of(query)["admissible_deg"]["elbow_positive"])[1:3]
    yield "Forbidden attitudes, from and to [°]", "80.4, 270.9", _listed(edges, ".2f")


def cepheus() -> Iterator[Row]:
    """The identification paper's Table 3."""
    printed = (0.0074, 0.0046, 0.0039, 0.0024, 0.1314, 0.0048, 0.0075, 0.0046)
    for index, pair in enumerate(zip(printed, Regressor(load_robot()).prior, strict=False), 1):
        yield f"π{index} [kg m²]" + " †" * (index <= 5), f"{pair[0]:.4f}", f"{pair[1]:.5f}"


def _plan(words: str, baseline: str) -> tuple[dict[str, float], dict[str, float]]:
    moves = result_of(f"plan {words} --robot ets7_like")["moves"]
    return moves["this plan"], moves[baseline]


def reactionless() -> Iterator[Row]:
    """Sone & Nenchev."""
    for title, robot, printed in (
        ("planar †", "sone_planar", 0.9996),
        ("4 joints", "ets7_like", 0.995),
    ):
        mean = result_of(f"energy --robot {robot}")["mean_c_err"]
        yield f"Mean C_err, {title}", str(printed), f"{mean:.5f}"

    def rotations(ours: dict[str, float], plain: dict[str, float]) -> str:
        first, second = ours["base_rotation_deg"], plain["base_rotation_deg"]
        return f"{first:.2f}° against {second:.2f}°: {100 * (1 - first / second):.1f} % less"

    move = "--start-deg -20 -40 0 -60 180 180 0 --goal-deg -120 50 0 -60 180 180 0"
    for title, flag, saving in (("full fold", "--full-fold", "almost 40 %"), ("searched", "", "")):
        ours, plain = _plan(f"three-phase {move} {flag}", "joint interpolation")
        yield f"Three-phase move, {title}: base rotation", "", rotations(ours, plain)
        share = 1 - ours["energy_sum"] / plain["energy_sum"]
        yield f"Three-phase move, {title}: T_sum saved", saving, f"{100 * share:.0f} %"
    robot, ends = load_robot("ets7_like"), np.radians([[-20, -40, 0], [-120, 50, 0]])
    start, goal = np.hstack([ends, np.radians([[-60, 180, 180, 0]] * 2)])
    _, way = search_middle(robot, lambda _: start, lambda _: goal, fold_first=True)
    detour = {"base_rotation_deg": np.degrees(largest_rotation(robot, way))}
    yield "The same search without reactionless phases: base rotation", "", rotations(detour, plain)
    move = "--start-deg 90 -90 0 -180 180 180 0 --goal-deg 90 50 0 -300 0 20 0"
    yield (
        "Partly reactionless deployment: base rotation",
        "5.48° against 7.66°: 28.5 % less",
        rotations(*_plan(f"deploy {move}", "joint interpolation")),
    )
    ours, plain = _plan("inspection --start-deg 90 -30 0 -70 180 -30 0", "inverse Jacobian")
    for title, key in (("T_sum", "energy_sum"), ("T_max", "energy_max")):
        yield (
            f"Inspection: {title}, wheels over reactionless",
            "1000",
            f"{plain[key] / ours[key]:.0f}",
        )


def flexibility() -> Iterator[Row]:
    """De Stefano et al.: the peak error of both laws."""
    for joints in ("rigid", "flexible"):
        errors = (law["peak_error"] for law in _simulated(f"lwr_{joints}").values())
        yield joints.capitalize(), *(f"{1000 * error:.2f} mm" for error in errors)
