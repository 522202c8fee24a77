import numpy as np
import pytest

from ff_dynamics import load_robot
from ff_dynamics.motion.trajectory import fourier_quintic
from ff_identification.experiment.criteria import CRITERIA, ConditionNumber
from ff_identification.experiment.design import Designer, design_excitation
from ff_identification.experiment.excitation import Excitation, ExcitationSettings, torque_share
from ff_identification.parameters.regressor import Regressor
from robots import random_robot


@pytest.fixture
def table1(tmp_path):
    """The paper's robot as printed, with joints free to use ±1.5 rad."""
    urdf = (
        load_robot().urdf.replace("0.173 0.091", "0.17 0.09").replace('"revolute"', '"continuous"')
    )
    (tmp_path / "table1.urdf").write_text(urdf)
    return load_robot(tmp_path / "table1.urdf")


@pytest.mark.parametrize(("momentum", "expected"), [(0.4934, 143.6), (-0.3355, 212.6)])
def test_regression_condition_number_of_table_2(table1, momentum, expected):
    criterion = ConditionNumber(Regressor(table1), np.array([momentum]), 5.0)
    sines = np.array([[-0.1642, 0.2786, 0.3582], [0.0846, -0.1692, 0.0498]])
    cosines = np.array([[0.0010, 0.2090, -0.1000], [0.3682, 0.0597, -0.32835]])
    position, rate, _ = fourier_quintic(sines, cosines, 5.0, criterion.times)
    assert criterion(table1.with_wheels(position), table1.with_wheels(rate)) == pytest.approx(
        expected, abs=0.06
    )


def test_regression_the_search_reaches_the_best_known_condition_number(table1):
    designer = Designer(table1, ExcitationSettings(duration=5), "condition", (-0.3355,))
    best = designer.optimise(starts=12)
    assert designer.value(best) <= 15.8
    motion = fourier_quintic(
        *designer.family.paper_coefficients(best), 5.0, np.linspace(0, 5, 5001)
    )
    assert (np.abs(motion).max(axis=(1, 2)) <= np.array([1.5, 2, 5]) * 1.0001).all()


@pytest.mark.parametrize("name", CRITERIA)
def test_gradients_match_differences(name):
    robot, rng = random_robot(0), np.random.default_rng(0)
    criterion = CRITERIA[name](Regressor(robot), np.array([0.5]), 5.0)
    joints = rng.normal(size=(2, len(criterion.times), 3))
    nudge = rng.normal(size=(2, len(criterion.times), 2))
    ahead, behind = (
        criterion(*(joints + step * robot.with_wheels(nudge))) for step in (1e-5, -1e-5)
    )
    slope = np.sum(criterion.log_and_gradient(*joints)[1] * nudge)
    assert slope == pytest.approx(np.log(ahead / behind) / 2e-5, rel=1e-3)


def test_the_search_is_seeded_and_beats_a_random_motion():
    first, second = (
        Designer(load_robot(), ExcitationSettings(duration=8, seed=3)) for _ in range(2)
    )
    best = first.optimise(starts=2)
    assert np.array_equal(best, second.optimise(starts=2))
    assert first.value(best) < 0.8 * first.value(first.draw())


@pytest.mark.parametrize("preset", ["cepheus", "cepheus_2025"])
def test_the_default_excitation_keeps_within_the_robots_limits(preset):
    robot = load_robot(preset)
    designer = Designer(robot, ExcitationSettings())
    excitation = designer.family.excitation(designer.quick())
    assert (excitation.arm.position > robot.lower[robot.arm]).all()
    assert (excitation.arm.position < robot.upper[robot.arm]).all()
    assert np.abs(excitation.arm.rate).max() <= 2.0001
    assert torque_share(robot, excitation) <= 0.6
    assert excitation.wheel_rates[[0, -1], 0] == pytest.approx([170, -170])


def test_the_default_excitation_keeps_the_gears_more_loaded_than_random_motions():
    designer, rng = Designer(load_robot(), ExcitationSettings()), np.random.default_rng(1)
    random = [designer.slack(designer.family.random(rng)) for _ in range(9)]
    assert designer.slack(designer.quick()) < 0.6 * np.median(random)


def test_a_saved_excitation_reads_back(tmp_path):
    robot, settings = load_robot(), ExcitationSettings(duration=3)
    designed = design_excitation(robot, settings, starts=1)
    designed.save(tmp_path / "motion.csv", robot)
    read = Excitation.read(tmp_path / "motion.csv", robot, settings)
    assert read.arm.position == pytest.approx(designed.arm.position, abs=1e-9)
    assert read.wheel_rates == pytest.approx(designed.wheel_rates, abs=0.5)
