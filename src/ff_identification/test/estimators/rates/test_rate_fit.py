"""Fits to the base's rates. The data are simulated in MuJoCo, except for the measured throws."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cepheus_bringup.cli import main
from ff_common.tables import write_table
from ff_dynamics import FreefloatError, Robot, load_robot
from ff_identification import FitSettings, fit, read_log
from geared import LAB, with_arm_drives
from recordings import run_experiment, sensed, worst_error
from robots import perturbed, random_urdf, sample_data
from tumbling import (
    MEASURED_MOMENTS,
    PRIOR,
    as_logged,
    random_body,
    throw,
    throws_of,
    true_moments,
    with_gyro,
)

EXACT_GAIN = FitSettings(gyro_uncertainty=0.0)
BODY = random_body(2)


@pytest.fixture(scope="module")
def logs():
    return throws_of(BODY, 2, count=3)


def moments_of(result):
    return np.array([[each.value, each.half_width] for each in result.principal_moments]).T


def held(result, plant):
    """The share of the identified parameters whose interval holds the truth."""
    result.compare_with(plant)
    found = [each for each in result.parameters if each.identified]
    return np.mean([abs(each.value - each.truth) < each.half_width for each in found])


@pytest.mark.parametrize("seed", range(2))
def test_throws_give_the_moments_and_the_lag(seed):
    body = random_body(seed)
    result = fit(PRIOR, throws_of(body, seed), EXACT_GAIN)
    (found, half_widths), truth = moments_of(result), true_moments(body)
    assert_allclose(found, truth, rtol=0.01)
    assert (np.abs(found - truth) < half_widths).all()
    assert (half_widths < 0.02 * truth).all()
    assert np.mean([log["lag"] for log in result.logs]) == pytest.approx(0.001, abs=4e-4)
    assert result.validation["rms_deg_s"] < result.validation["prior_rms_deg_s"] / 3
    assert not result.warnings


def test_the_command_writes_the_moments_everywhere(logs, tmp_path, capsys):
    (tmp_path / "prior.urdf").write_text(PRIOR.urdf)
    (tmp_path / "prior.yaml").write_text("robot: prior.urdf\nplanar: false")
    for log in logs:
        gyro = dict(zip(("wx", "wy", "wz"), log.gyro.rates.T, strict=True))
        speed = np.gradient(log.positions[:, 0], log.times)
        write_table(tmp_path / f"{log.name}.csv", {"time": log.times, "speed": speed, **gyro})
    flags = [
        "--robot",
        tmp_path / "prior.yaml",
        "--map",
        "wheel=speed:rad/s",
        "--out",
        tmp_path / "out",
    ]
    with pytest.raises(SystemExit, match="0"):
        main(["fit", *map(str, [*sorted(tmp_path.glob("*.csv")), *flags])])
    stored = json.loads((tmp_path / "out/result.json").read_text())["principal_moments"]
    moments = [each["estimate"] for each in stored]
    assert_allclose(moments, true_moments(BODY), rtol=0.01)
    assert_allclose(true_moments(load_robot(tmp_path / "out/identified.yaml")), moments, rtol=1e-5)
    assert "principal_moment_3" in capsys.readouterr().out
    assert "principal_moment_3" in (tmp_path / "out/report.html").read_text()


def test_poses_serve_a_body_without_an_arm():
    exact = throw(BODY, 0, air=0.0)
    late = replace(exact, pose_times=exact.times[::5] + 0.006, rotations=exact.rotations[::5])
    result = fit(PRIOR, [late])
    assert_allclose(moments_of(result)[0], true_moments(BODY), rtol=0.002)
    assert result.logs[0]["latency"] == pytest.approx(0.006, abs=1e-4)
    assert "fewer than 3 logs" in result.warnings[0]


def test_a_throw_that_hardly_shows_a_moment_is_told():
    assert "not known to 10 %" in fit(PRIOR, throws_of(random_body(6), 6, count=1)).warnings[0]


def test_a_catch_is_left_out():
    caught = [as_logged(throw(BODY, seed, seconds=0.6, caught=0.48), seed) for seed in range(3)]
    result = fit(PRIOR, caught)
    assert_allclose(moments_of(result)[0], true_moments(BODY), rtol=0.01)
    assert sum("pushed between 0.4" in text for text in result.warnings) == 3


def test_intervals_allow_for_the_gyros_gain_and_for_logs_that_disagree(logs):
    def widths(some, settings):
        return moments_of(fit(PRIOR, some, settings))[1] / true_moments(BODY)

    plain = widths(logs, EXACT_GAIN)
    assert (widths(logs, FitSettings(gyro_uncertainty=2.0)) > np.hypot(plain, 0.015)).all()
    odd = replace(logs[0], positions=1.08 * logs[0].positions)
    assert (widths([odd, *logs[1:]], EXACT_GAIN) > 0.03).all()


@pytest.mark.parametrize(
    ("wheel", "gyro", "cause"),
    [
        (-1, 1, "sign of wheel is reversed"),
        (0, 1, "wheel never changed speed"),
        (1, 57.3, "in degrees"),
        (1, [1, -1, 1], "gyro's axes"),
        (60, 1, "not believable"),
    ],
)
def test_wrong_signs_and_units_are_refused(logs, wheel, gyro, cause):
    times, rates = logs[0].gyro
    wrong = replace(logs[0], positions=wheel * logs[0].positions, gyro=(times, rates * gyro))
    with pytest.raises(FreefloatError, match=cause):
        fit(PRIOR, [wrong])


def test_what_rates_cannot_give_is_refused(logs):
    with pytest.raises(FreefloatError, match="paper's method needs"):
        fit(PRIOR, logs, FitSettings(method="paper"))
    with pytest.raises(FreefloatError, match="payload cannot be told"):
        fit(PRIOR, logs, FitSettings(payload=True))
    with pytest.raises(FreefloatError, match="share a clock"):
        fit(PRIOR, [replace(logs[0], times=logs[0].times + 5)])
    with pytest.raises(FreefloatError, match="too little effect"):
        fit(PRIOR, [as_logged(throw(BODY, 0, kick=0.0), 0)])
    with pytest.raises(FreefloatError, match=r"throw 0 goes wrong .* No free-floating body"):
        fit(PRIOR, [*logs, as_logged(throw(random_body(0), 0), 0)])


def test_a_geared_arm_on_a_table(prior):
    plant = with_arm_drives(perturbed(prior, seed=1), LAB)
    run = run_experiment(plant)
    result = fit(prior, [with_gyro(sensed(run), run, lag=0.004, bias=0.005)], EXACT_GAIN)
    assert worst_error(result.robot, plant) < 0.015
    assert held(result, plant) == 1
    assert result.drives["elbow"]["backlash_deg"].value == pytest.approx(0.9, abs=0.3)
    assert result.drives["elbow"]["coulomb_friction"].value == pytest.approx(0.09, rel=0.05)
    assert result.logs[0]["lag"] == pytest.approx(0.004, abs=5e-4)
    assert result.logs[0]["gyro_bias"] == pytest.approx([0.005], abs=0.003)


def test_a_spatial_arm():
    prior = Robot(random_urdf(np.random.default_rng(5), arms=(2,), wheels=3))
    plant = perturbed(prior, seed=5)
    run = run_experiment(plant, duration=10)
    result = fit(prior, [with_gyro(sensed(run, torques=False), run, noise=2e-4)], EXACT_GAIN)
    assert worst_error(result.robot, plant) < 0.02
    assert held(result, plant) > 0.9
    assert result.logs[0]["gyro_bias"] == pytest.approx([0.005] * 3, abs=5e-4)


@pytest.mark.parametrize("body", ["config_empty", "config_a", "config_c"])
def test_measured_throws(body):
    folder = sample_data("throws")
    prior = load_robot(folder / "prior.yaml")
    logs = [read_log(path, prior, ["wheel=wheel_rate:rad/s"]) for path in folder.glob(f"{body}*")]
    found, half_widths = moments_of(fit(prior, logs))
    assert_allclose(1e6 * found, MEASURED_MOMENTS[body], rtol=0.02)
    assert (np.abs(1e6 * found - MEASURED_MOMENTS[body]) < 1e6 * half_widths).all()
