"""All data here are simulated."""

import json
from dataclasses import replace

import numpy as np
import pytest

from ff_dynamics import Drive, FreefloatError, Robot, State, Tip, load_robot
from ff_dynamics.description.inertial import Inertial
from ff_identification import FitSettings, Log, fit, read_log
from ff_identification.parameters.payload import with_payload
from ff_identification.parameters.regressor import Regressor
from geared import with_arm_drives
from recordings import between, run_experiment, sensed, worst_error
from robots import perturbed, random_urdf, sample_data


def worst_tip_error(found, true):
    rng = np.random.default_rng(0)
    poses = rng.uniform(-1.5, 1.5, (20, len(true.joints)))
    tips = [[Tip(State.of(robot, pose)).position for pose in poses] for robot in (found, true)]
    return np.linalg.norm(np.subtract(*tips), axis=1).max()


def test_the_fit_finds_parameters_latency_drag_and_a_valid_robot(prior, plant, run, tmp_path):
    result = fit(prior, [sensed(run, latency=0.021)])
    assert worst_error(prior, plant) > 0.1
    assert worst_error(result.robot, plant) < 0.005
    assert worst_tip_error(result.robot, plant) < 1e-3
    assert result.logs[0]["latency"] == pytest.approx(0.021, abs=2e-4)
    assert result.validation["rms_deg"] < result.validation["prior_rms_deg"] / 20
    assert result.warnings == []

    result.save(tmp_path)
    saved = load_robot(tmp_path / "identified.urdf")
    assert all(each.obeys_triangle_inequality for each in saved.inertials.values())
    reported = json.loads((tmp_path / "result.json").read_text())
    assert reported["format_version"] == 1
    assert [each["estimate"] for each in reported["parameters"]] == pytest.approx(
        Regressor(saved).prior
    )
    assert load_robot(tmp_path / "identified.yaml").sections["mocap"]["latency"] == pytest.approx(
        0.021, abs=2e-4
    )


def test_wrong_arguments_are_named(prior, run):
    log = sensed(run)
    for arguments, cause in (
        ((prior, []), "at least one log"),
        ((prior, "run.csv"), "logs must be a Log from read_log"),
        ((prior, log, None, [None]), "validate_on must be a Log"),
        (("cepheus", log), "Robot from load_robot"),
        ((prior, log, FitSettings(method="best")), "method"),
        ((load_robot("cepheus_2025"), log), "a column for each of shoulder, elbow, wrist"),
    ):
        with pytest.raises(FreefloatError, match=cause):
            fit(*arguments)


def test_a_right_prior_is_left_nearly_alone(plant, run):
    found = fit(plant, [sensed(run)]).robot
    for link in ("base", "upper_arm", "forearm"):
        assert found.inertials[link].mass == pytest.approx(plant.inertials[link].mass, rel=0.02)


def test_a_prior_that_is_ten_times_off_still_converges(prior, plant, run):
    stale = {
        name: replace(each, inertia=10 * each.inertia) for name, each in prior.inertials.items()
    }
    del stale["wheel"]
    assert worst_error(fit(prior.with_inertials(stale), [sensed(run)]).robot, plant) < 0.005


@pytest.mark.parametrize(("name", "bar"), [("two_links", 0.005), ("three_links", 0.03)])
def test_the_sample_runs(name, bar):
    folder = sample_data(f"runs/{name}")
    prior, true = load_robot(folder / "cad.urdf"), load_robot(folder / "true.urdf")
    found = fit(prior, [read_log(folder / "bag", prior)]).robot
    assert worst_error(found, true) < bar
    assert worst_tip_error(found, true) < 1e-3


def test_three_links():
    prior = with_arm_drives(load_robot("cepheus_2025"), Drive())
    plant = perturbed(prior, seed=2)
    found = fit(prior, [sensed(run_experiment(plant), latency=0.015)]).robot
    assert worst_error(found, plant) < 0.03
    assert worst_tip_error(found, plant) < 1e-3


def test_two_planar_arms_about_another_axis_with_a_slider():
    options = {"planar": True, "arms": (2, 1), "wheels": 2, "normal": (0, 1, 0), "prismatic": True}
    prior = Robot(random_urdf(np.random.default_rng(3), **options))
    plant = perturbed(prior, seed=3)
    assert (
        worst_error(fit(prior, [sensed(run_experiment(plant, max_angle=0.6))]).robot, plant) < 0.03
    )


def test_a_spatial_robot_with_two_arms_and_three_wheels_predicts_a_new_run():
    prior = Robot(random_urdf(np.random.default_rng(5), arms=(3, 3), wheels=3))
    plant = perturbed(prior, seed=5)
    found = fit(prior, [sensed(run_experiment(plant, seed=1))]).robot
    fresh = run_experiment(plant, seed=2, duration=8)

    def drift(robot):
        state, worst = State.of(robot, fresh.positions[0]), 0.0
        for positions, true in zip(fresh.positions[1:], fresh.rotations[1:], strict=True):
            state = State.of(
                robot, positions, rotation_base_to_world=state.rotation_after(positions, 0.005)
            )
            worst = max(worst, np.abs(state.rotation_base_to_world - true).max())
        return worst

    assert drift(found) < drift(prior) / 20


@pytest.mark.long
def test_the_intervals_hold_the_truth_95_times_in_100(prior, plant, run):
    """With noise that is half white and half slowly wandering."""
    prior = with_arm_drives(prior, Drive())
    true = Regressor(plant).prior
    held = [
        [
            abs(each.value - value) <= each.half_width
            for each, value in zip(result.parameters, true, strict=True)
        ]
        for result in (
            fit(prior, sensed(run, seed, wander=1.0, torques=False)) for seed in range(100)
        )
    ]
    assert 0.90 <= np.mean(held) <= 0.99


def test_the_wheels_uncertainty_widens_every_interval(prior, run):
    result = fit(prior, [sensed(run)], FitSettings(scale_uncertainty=1.0))
    assert all(each.deviation >= 0.01 * abs(each.value) for each in result.parameters)


def test_the_papers_method_is_far_off_with_realistic_sensors(prior, plant, run):
    result = fit(prior, [sensed(run)], FitSettings(method="paper"))
    assert len(result.parameters) == 8
    assert (
        np.abs([each.value for each in result.parameters] / Regressor(plant).prior[:8] - 1).max()
        > 0.5
    )


def test_the_papers_method_is_right_with_perfect_ones(prior):
    run = run_experiment(prior, duration=10, table=False)
    exact = Log("exact", run.times, run.positions, run.times, run.rotations, run.places)
    result = fit(perturbed(prior, 0), [exact], FitSettings(method="paper"))
    assert worst_error(result.robot, prior) < 0.01


def test_without_a_wheel_the_momentum_sets_the_scale():
    prior = load_robot("nanos2017_planar")
    plant = perturbed(prior, seed=4)
    log = sensed(run_experiment(plant, momentum=(60.0,)))
    assert worst_error(fit(prior, [log], FitSettings(momentum=(60.0,))).robot, plant) < 0.005
    with pytest.raises(FreefloatError, match=r"no wheel.*--momentum"):
        fit(prior, [log])
    with pytest.raises(FreefloatError, match="sign of --momentum"):
        fit(prior, [log], FitSettings(momentum=(-60.0,)))


def test_several_logs_fit_together_and_another_validates(prior, plant, run):
    logs = [sensed(run, 1, latency=0.004), sensed(run, 2, latency=0.03)]
    one, both = fit(prior, logs[:1]), fit(prior, logs, validate_on=[sensed(run, 3)])
    assert [log["latency"] for log in both.logs] == pytest.approx([0.004, 0.03], abs=2e-4)
    assert both.parameters[0].deviation < 0.85 * one.parameters[0].deviation
    assert both.validation["rms_deg"] == pytest.approx(np.degrees(6.6e-5), rel=0.2)


def test_payload_mode_fits_only_what_is_held(plant):
    held = Inertial(0.25, np.array([0.03, -0.015, 0]), np.diag([5e-4, 5e-4, 8e-4]))
    loaded = with_payload(plant).with_inertials({"payload": held})
    result = fit(plant, [sensed(run_experiment(loaded))], FitSettings(payload=True))
    found = {each.name: each.value for each in result.parameters}
    expected = {"mass": 0.25, "centre_x": 0.03, "centre_y": -0.015, "izz": 8e-4}
    assert found == pytest.approx(
        {f"payload_{name}": value for name, value in expected.items()}, rel=0.02
    )
    assert result.robot.inertials["forearm"].mass == plant.inertials["forearm"].mass


def test_a_bump_is_told_and_survived(prior, plant):
    result = fit(prior, [sensed(run_experiment(plant, bump=(14.0, 0.02)))])
    assert any("bumped at 14.0 s" in text for text in result.warnings)
    assert worst_error(result.robot, plant) < 0.005


def test_a_log_that_starts_mid_spin(prior, plant):
    run = run_experiment(plant, wheel_speed=170, unwind=False)
    assert worst_error(fit(prior, [between(sensed(run), 8, 40)]).robot, plant) < 0.005
    steady = fit(prior, [between(sensed(run), 8, 25)])
    assert any("starts mid-spin" in text for text in steady.warnings)
    assert (
        abs(steady.parameters[4].value - Regressor(plant).prior[4])
        < steady.parameters[4].half_width
    )


def test_what_a_still_joint_hides_is_not_presented_as_an_estimate(prior, plant):
    result = fit(prior, [sensed(run_experiment(plant, held=("elbow",)))])
    assert any("'elbow' never moved" in text for text in result.warnings)
    entries = {each["symbol"]: each for each in result.as_json()["parameters"]}
    assert entries["π8"]["estimate"] is None
    assert entries["π5"]["estimate"] == pytest.approx(Regressor(plant).prior[4], rel=0.005)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"held": ("shoulder", "elbow")}, "arm never moved"),
        ({"wheels": False}, "wheel never turned"),
    ],
)
def test_a_run_without_motion_is_refused(prior, plant, options, cause):
    with pytest.raises(FreefloatError, match=cause):
        fit(prior, [sensed(run_experiment(plant, duration=5, **options))])


@pytest.mark.parametrize(
    ("signs", "cause"),
    [
        ([-1, 1, 1], "sign of shoulder is"),
        ([1, -1, 1], "sign of elbow is"),
        ([1, 1, -1], "sign of reaction_wheel is"),
        ([-1, -1, 1], "sign of shoulder, elbow is"),
        ([-1, -1, -1], "base turns the wrong way"),
    ],
)
def test_a_reversed_sign_is_named(prior, run, signs, cause):
    log = sensed(run)
    with pytest.raises(FreefloatError, match=cause):
        fit(prior, [replace(log, positions=log.positions * signs)])


def test_places_that_contradict_the_attitudes_do_not_spoil_them(prior, plant, run):
    log = sensed(run)
    shifted = fit(prior, [replace(log, places=log.places + log.rotations @ [0.02, 0.01, 0])])
    assert any("marker_pose" in text for text in shifted.warnings)
    assert worst_tip_error(shifted.robot, plant) < 1e-3
    in_millimetres = fit(prior, [replace(log, places=1000 * log.places)])
    assert any("mocap.scale" in text for text in in_millimetres.warnings)
    assert in_millimetres.mass_centre == []
    assert max(worst_error(each.robot, plant) for each in (shifted, in_millimetres)) < 0.005
