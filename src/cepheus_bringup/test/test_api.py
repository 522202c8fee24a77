"""`import freefloat`: what it offers, how that is documented, and the example scripts."""

import dataclasses
import inspect
import json
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import api_page
import freefloat as ff

EXAMPLES = Path(__file__).parents[3] / "examples"
RELEASED = {
    "ff_dynamics": "Configuration FreefloatError Robot State Tip load_robot",
    "ff_controllers": "LAWS Gains TipSample make_law",
    "ff_sim": "Plant SimSettings",
    "ff_identification": "FitSettings Identification Log fit read_log",
    "ff_dynamics.trajectory": "Sample Trajectory at_rest",
}
CLASSES = [name for name in ff.__all__ if inspect.isclass(getattr(ff, name))]


def python(*words, cwd=None):
    done = subprocess.run([sys.executable, *words], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_import_loads_nothing_and_no_name_needs_ros():
    python(
        "-c",
        "import sys, freefloat as ff; assert 'numpy' not in sys.modules\n"
        "[getattr(ff, name) for name in ff.__all__ if name != 'write_report']\n"
        "assert not {'rclpy', 'matplotlib'} & set(sys.modules)",
    )


@pytest.mark.parametrize("module", RELEASED)
def test_released_imports_give_the_same_objects(module):
    for name in RELEASED[module].split():
        assert getattr(import_module(module), name) is getattr(ff, name)


def test_the_api_page_is_current():
    assert api_page.PAGE.read_text() == api_page.page(), "run `make api`"


@pytest.mark.parametrize("name", sorted(set(ff.__all__) - {"LAWS"}))
def test_every_argument_and_result_is_documented(name):
    thing = getattr(ff, name)
    members = api_page.members_of(thing) if name in CLASSES else {}
    for label, each in {name: thing, **members}.items():
        parts = api_page.parts_of(each)
        assert parts[""], label
        if not callable(each):
            continue
        entries = parts.get("Args", []) + parts.get("Attributes", [])
        named = {word for entry in entries for word in re.findall(r"\w+", entry.split(":")[0])}
        wanted = {parameter.name for parameter in api_page.parameters_of(each)}
        assert wanted <= named | set(api_page.settings_of(each)), label
        if not inspect.isclass(each) and inspect.signature(each).return_annotation is not None:
            assert "Returns" in parts, label


@pytest.mark.parametrize("name", CLASSES)
def test_no_class_prints_its_address(name):
    kind = getattr(ff, name)
    assert kind.__repr__ is not object.__repr__ or dataclasses.is_dataclass(kind)


def test_reprs_are_short():
    robot = ff.load_robot("ets7_like")
    state, motion = ff.Plant(robot).state, ff.plan_deployment(ff.load_robot(), [0, 1.5], 1.2, 1)
    shown = [
        robot,
        state,
        ff.Tip(state),
        ff.Controller(robot, ff.ControllerSettings(check_goals=False)),
    ]
    shown += [motion, motion.arm, motion.trajectory, ff.SimSettings(seed=2), ff.make_law("pd")]
    assert max(len(repr(each)) for each in shown) < 180
    assert repr(ff.SimSettings(start_deg=[1, 2])) == "SimSettings(start_deg=(1.0, 2.0))"


def test_a_law_drives_a_plant_with_a_wheel_from_lists():
    robot = ff.load_robot("cepheus")
    plant = ff.Plant(robot, start=ff.State.of(robot, [0, 0.5, 0]))
    law = ff.make_law("pdc_amc", ff.Gains(kp=0.5))
    for _ in range(800):
        plant.step(law(plant.state, ff.at_rest([0.2, 0.8])), 0.005)
    assert plant.state.positions[:2] == pytest.approx([0.2, 0.8], abs=1e-3)


def test_published_attitudes_and_a_plan_from_a_script():
    planner = ff.CartesianPlanner(
        ff.load_robot("nanos2012_planar"), [[2, 0], [-1, 1.5]], 5, margin=5
    )
    (_, low), (high, _) = planner.admissible_deg["elbow_positive"]
    assert [low, high] == pytest.approx([80.4, 270.9], abs=0.15)
    assert ff.Tip(planner.plan(np.radians(10)).states[-1]).position[:2] == pytest.approx([-1, 1.5])


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        (lambda r: ff.load_robot("cepheu"), "Choose from: cepheus"),
        (lambda r: ff.load_robot(r), "name or a path"),
        (lambda r: ff.State.of(r, [0, 0]), "3 values, not 2: .* shoulder, elbow, reaction_wheel"),
        (lambda r: ff.State.of(r, [0, 0, 0], rotation_base_to_world=[1, 0, 0]), r"\(3, 3\)"),
        (lambda r: ff.make_law("pd")(ff.State.of(r, [0, 0, 0]), ff.at_rest([1, 2, 3])), "2 values"),
        (lambda r: ff.make_law("pid"), "Choose from: pd"),
        (lambda r: ff.SimSettings(drag=0), "Choose from: .*drag_time"),
        (lambda r: ff.Drive(backlash_deg=-1), "must lie in 0 to"),
        (lambda r: ff.Trajectory([0, 1], [[0, 0]]), "each of its 2 times"),
        (lambda r: r.with_wheels([1, 2, 3]), "arm takes 2 values"),
        (lambda r: ff.CartesianPlanner(r, [[0.4, 0, 0]] * 2), r"shape \(T, 2\)"),
        (lambda r: ff.plan_three_phase(r, [0], [0, 1]), "start needs 2 values"),
        (lambda r: ff.plan_deployment(r, [0, 1], duration=0), "duration must lie"),
    ],
)
def test_a_wrong_shape_or_name_says_what_was_expected(call, expected):
    with pytest.raises(ff.FreefloatError, match=expected):
        call(ff.load_robot("cepheus"))


def number_before(unit, text):
    return float(re.findall(rf"([\d.e+-]+) ?{unit}", text)[-1])


def test_the_example_that_identifies_from_a_log(tmp_path):
    (bag,) = EXAMPLES.parent.glob("src/ff_identification/test/**/bag")
    output = python(EXAMPLES / "identify_from_a_log.py", bag, "cepheus", "out", cwd=tmp_path)
    for stored in json.loads((bag.parent / "result.json").read_text())["parameters"][:8]:
        assert f"{stored['name']} = {stored['estimate']:.5g} ±" in output
    assert (tmp_path / "out" / "report.html").exists()


def test_the_example_with_a_law_of_ones_own():
    plain, own = python(EXAMPLES / "write_your_own_law.py").splitlines()
    assert number_before("°", own) < number_before("°", plain) / 3


def test_the_example_that_plans_and_simulates(tmp_path):
    lines = python(EXAMPLES / "reactionless_move.py", cwd=tmp_path).splitlines()
    planned, straight = (number_before("°", line) for line in lines[-2:])
    assert planned < straight / 10
