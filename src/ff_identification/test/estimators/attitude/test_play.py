"""Geared plants in MuJoCo, with the rotors as bodies. All data here are simulated."""

from dataclasses import replace

import numpy as np
import pytest

from ff_dynamics import Drive
from ff_dynamics.description.inertial import Inertial
from ff_identification import FitSettings, fit
from ff_identification.estimators.drives.link_sides import with_sides
from ff_identification.estimators.segments import segments_of
from ff_identification.parameters.payload import with_payload
from geared import with_arm_drives
from geared_trials import bare, declaring, geared_plant, scores
from recordings import between, run_experiment, sensed, worst_error

ROTORS = "gear_ratio", "rotor_inertia"


@pytest.fixture(scope="module")
def geared():
    return run_experiment(geared_plant("cepheus", 0), wheel_speed=170, unwind=False)


def assert_plays_found(result, plant):
    for name, index in zip(plant.arm_names, plant.arm, strict=True):
        found, true = result.drives[name]["backlash_deg"], plant.drives[index].backlash_deg
        assert abs(found.value - true) < 3 * found.deviation < true
        assert result.robot.drives[index].backlash_deg == pytest.approx(found.value, rel=1e-4)


@pytest.mark.parametrize("encoder_noise", [0.0, 3e-4])
def test_simulated_links_are_where_mujocos_are(geared, encoder_noise):
    plant, log = geared.robot, sensed(geared)
    noise = encoder_noise * np.random.default_rng(0).normal(size=log.positions.shape)
    (segment,) = segments_of(replace(log, positions=log.positions + noise), 0, plant)
    plays = np.array([plant.drives[index].play for index in plant.arm])
    for _ in range(2):
        segment = with_sides(segment, with_arm_drives(plant, Drive()), plays, 0.008)
    true = (geared.link_positions - geared.positions)[: len(segment.times), plant.arm] / (plays / 2)
    assert np.abs(segment.sides - true).mean() < 0.06
    assert np.quantile(np.abs(segment.sides - true)[~segment.adrift], 0.99) < 0.1
    assert segment.seated.mean() > 0.4


def test_ratio_and_torques_give_links_rotors_and_play(geared):
    plant = geared.robot
    prior = declaring(bare("cepheus"), plant, "gear_ratio")
    result = fit(prior, sensed(geared, wander=1.0), validate_on=sensed(geared, 1))
    assert worst_error(result.robot, plant) < 0.01
    assert_plays_found(result, plant)
    for index in plant.arm:
        for key in ("rotor_inertia", "coulomb_friction"):
            found, true = (getattr(robot.drives[index], key) for robot in (result.robot, plant))
            assert found == pytest.approx(true, rel=0.05)
    assert result.validation["rms_deg"] < 0.03
    assert result.warnings == []


@pytest.mark.parametrize(("name", "bar"), [("heavy", 0.01), ("cepheus_2025", 0.03)])
def test_heavy_links_without_torques(name, bar):
    plant = geared_plant(name, 2)
    log = sensed(run_experiment(plant, wheel_speed=170, unwind=False), torques=False)
    result = fit(declaring(bare(name), plant, *ROTORS), log)
    assert worst_error(result.robot, plant) < bar
    assert_plays_found(result, plant)


@pytest.mark.parametrize(
    ("keys", "torques", "cause"),
    [
        ((), True, "no gear ratio: shoulder, elbow"),
        (ROTORS[:1], False, "give their rotors: shoulder, elbow"),
    ],
)
def test_an_unknown_spin_is_told_and_covered(geared, keys, torques, cause):
    prior = declaring(bare("cepheus"), geared.robot, *keys)
    result = fit(prior, sensed(geared, torques=torques))
    errors, held = scores(result, geared.robot)
    assert errors.max() > 0.03
    assert held.all()
    assert any(cause in text for text in result.warnings)


def test_play_that_is_never_crossed_is_covered_or_taken_as_declared(geared):
    plant, log = geared.robot, between(sensed(geared, torques=False), 6.5, 14)
    unaware = fit(declaring(bare("cepheus"), plant, *ROTORS), log)
    assert not unaware.drives["elbow"]["backlash_deg"].identified
    assert scores(unaware, plant)[1].all()
    told = fit(declaring(bare("cepheus"), plant, *ROTORS, "backlash_deg"), log)
    assert told.drives["elbow"]["backlash_deg"].value == pytest.approx(0.94, abs=0.3)


def test_a_payload_on_geared_joints_and_a_bump():
    plant = geared_plant("cepheus", 2)
    held = Inertial(0.25, np.array([0.03, -0.015, 0]), np.diag([5e-4, 5e-4, 8e-4]))
    run = run_experiment(with_payload(plant).with_inertials({"payload": held}), bump=(11.0, 0.02))
    result = fit(plant, sensed(run, 1), FitSettings(payload=True))
    mass, *centre = (each.value for each in result.parameters[:3])
    assert mass == pytest.approx(0.25, rel=0.01)
    assert centre == pytest.approx([0.03, -0.015], abs=2e-3)
    for each, true in zip(result.parameters, (0.25, 0.03, -0.015, 8e-4), strict=True):
        assert abs(each.value - true) < each.half_width
    assert result.robot.drives == plant.drives
    (warning,) = result.warnings
    assert "bumped at 11.0 s" in warning
