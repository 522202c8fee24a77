"""The examples of Nanos & Papadopoulos (2017).

"Published" tests compare with a number that the paper prints. "Regression" tests compare with an
independent implementation, under the assumptions that each example file states.
"""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cepheus_bringup.scenarios.outcome import errors
from cepheus_bringup.scenarios.scenario import read_scenario
from cepheus_bringup.scenarios.simulation import simulate
from ff_dynamics import Tip

EXAMPLES = Path(__file__).parents[4] / "examples"


@cache
def run(name, law, guess=None, **gains):
    scenario = read_scenario(EXAMPLES / f"{name}.yaml", laws=[law])
    start = replace(scenario.start, joints_deg=guess) if guess else scenario.start
    trace = simulate(
        replace(scenario, start=start, laws={law: replace(scenario.laws[law], **gains)}), law
    )
    return trace, np.array(trace.times), np.array(list(errors(trace).values())).T


def test_published_example_1_pd_stops_short():
    assert_allclose(
        np.degrees(run("example1_planar", "pd")[0].states[-1].positions), [49.67, 97.83], atol=0.01
    )
    printed = run("example1_planar", "pd", kp=(17.9, 2.3), kd=(59.7, 7.6))[0]
    assert_allclose(np.degrees(printed.states[-1].positions), [49.67, 97.83], atol=0.05)


def test_published_example_1_pdc_amc_holds_its_goal():
    trace, times, error = run("example1_planar", "pdc_amc")
    assert_allclose(trace.torques[-1], [0.105, 0.0866], atol=5e-4)
    assert np.degrees(np.abs(error[times >= 50]).max()) < 1e-3


def test_regression_example_1_final_base_rate():
    assert run("example1_planar", "pdc_amc")[0].states[-1].base_rate[2] == pytest.approx(
        0.054058, abs=1e-5
    )


def test_regression_example_1_spatial():
    _, times, error = run("example1_spatial", "pd")
    assert_allclose(
        np.degrees(np.abs(error[times >= 100]).max(axis=0)), [0.027, 0.178, 0.128], rtol=0.05
    )
    trace, times, error = run("example1_spatial", "pdc_amc")
    assert np.degrees(np.abs(error[times >= 50]).max()) < 1e-3
    assert_allclose(
        np.abs(trace.torques)[times >= 100].max(axis=0), [0.031, 0.582, 0.070], rtol=0.05
    )


def test_published_example_2_start():
    scenario = read_scenario(EXAMPLES / "example2_to_b.yaml")
    start = simulate(replace(scenario, run=replace(scenario.run, duration=0.1)), "tjc").states[0]
    assert_allclose(np.degrees(start.positions), [-37.3, 130.2], atol=0.05)


@pytest.mark.long
def test_regression_example_2_to_b():
    late = {}
    for law in ("tjc", "tjc_amc"):
        _, times, error = run("example2_to_b", law)
        late[law] = np.linalg.norm(error[times >= 150], axis=1).max()
    assert 0.045 < late["tjc"] < 0.055
    assert late["tjc_amc"] < 1e-4


def approach_to_c(attitude):
    """Times, distances from C, and when D det J_q first falls to 2."""
    trace, times, _ = run(f"example2_to_c_from_{attitude}", "tjc_amc")
    tips = [Tip(state) for state in trace.states]
    measure = [
        np.linalg.det(tip.jacobian) * tip.state.configuration.locked_inertia[0, 0] for tip in tips
    ]
    last = np.flatnonzero(np.array(measure) <= 2)[0]
    return times[:last], np.array(
        [np.linalg.norm(tip.position[:2] - [-2, 2]) for tip in tips[:last]]
    )


def test_regression_example_2_to_c():
    times, distances = approach_to_c(270)
    assert times[-1] == pytest.approx(49.6, abs=2)
    assert distances.min() > 0.1
    times, distances = approach_to_c(10)
    assert times[distances < 0.02][0] == pytest.approx(51.9, abs=2)
    assert times[-1] == pytest.approx(64.5, abs=2)


@pytest.mark.parametrize(
    ("name", "start", "millimetres"),
    [
        ("example3_planar", (134.20, 98.32), (12.2, 5.24, 30.6)),
        ("example3_spatial", (10.59, -111.17, 152.26), (3.53, 0.26, 1.08)),
        ("example3_spatial", (10.59, 52.12, -152.26), (3.70, 0.29, 1.42)),
    ],
)
@pytest.mark.long
def test_regression_example_3(name, start, millimetres):
    """As printed; damping the velocity error; and that without compensation."""
    variants = [("tjc_amc", False, 0), ("tjc_amc", True, 5), ("tjc", True, 5)]
    for (law, damp_error, after), expected in zip(variants, millimetres, strict=True):
        trace, times, error = run(name, law, start, damp_error=damp_error)
        assert_allclose(np.degrees(trace.states[0].positions), start, atol=0.01)
        assert 1000 * np.linalg.norm(error[times >= after], axis=1).max() == pytest.approx(
            expected, rel=0.1
        )


@pytest.mark.long
def test_regression_flexible_joints_degrade_feedback_linearization_and_not_impedance():
    """De Stefano et al. print no figures that could be compared: this is their finding alone."""
    peak = {
        (joints, law): 1000 * np.linalg.norm(run(f"lwr_{joints}", law)[2][:, :3], axis=1).max()
        for joints in ("rigid", "flexible")
        for law in ("impedance", "feedback_linearization")
    }
    assert max(peak["rigid", "impedance"], peak["rigid", "feedback_linearization"]) < 1
    assert peak["flexible", "impedance"] < 5
    assert peak["flexible", "feedback_linearization"] > max(10, 3 * peak["flexible", "impedance"])
