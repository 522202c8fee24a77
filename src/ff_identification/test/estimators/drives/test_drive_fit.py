from dataclasses import replace

import numpy as np
import pytest

from ff_dynamics import Drive, Robot
from ff_identification.estimators.drives.drive_fit import fit_drives
from ff_identification.results.truth import drive_values
from geared import LAB, with_arm_drives
from recordings import between, run_experiment, sensed
from robots import random_urdf

SMALL = Drive(gear_ratio=50, rotor_inertia=1e-6, coulomb_friction=0.15, backlash_deg=1.0)


@pytest.fixture(scope="module")
def geared(plant):
    return plant.with_drives({"shoulder": SMALL, "elbow": LAB})


@pytest.fixture(scope="module")
def log(geared):
    return sensed(run_experiment(geared))


def check(found, plant, tolerance):
    """Each interval holds the truth, and each reflected inertia is within `tolerance`."""
    assert set(plant.arm_names) <= set(found.estimates)
    for joint, estimates in found.estimates.items():
        truth = drive_values(plant.drives[plant.joint_index(joint)])
        for key, estimate in estimates.items():
            assert abs(estimate.value - truth[key]) < estimate.half_width, estimate
            if key == "reflected_inertia" and truth[key]:
                assert estimate.value == pytest.approx(truth[key], rel=tolerance)


def test_friction_and_even_a_small_inertia_are_found_despite_play(geared, log):
    found = fit_drives(geared, [log])
    check(found, geared, 0.015)
    assert found.warnings == []
    assert found.estimates["shoulder"]["reflected_inertia"].half_width < 0.05 * SMALL.armature
    assert found.estimates["reaction_wheel"]["coulomb_friction"].interval[0] > 0


def test_ideal_joints_have_no_reflected_inertia(plant, run):
    found = fit_drives(plant, [sensed(run)])
    check(found, plant.with_drives({"reaction_wheel": Drive()}), 0.0)  # The run has no friction.
    assert all(
        found.estimates[name]["reflected_inertia"].half_width < 2e-4 for name in plant.arm_names
    )


def test_late_noisy_commands_with_gaps_and_spikes_will_do(geared, log):
    rng = np.random.default_rng(0)
    torques = np.roll(log.torques, 3, axis=0) + rng.normal(0, 0.002, log.torques.shape)
    torques[:, geared.arm] += 0.01
    torques[rng.integers(len(torques), size=30)] = np.nan
    torques[rng.integers(len(torques), size=5), 0] = 4.0
    torques[3000:3400] = np.nan
    check(fit_drives(geared, [replace(log, torques=torques)]), geared, 0.03)


def test_a_spatial_arm_is_fitted_too():
    robot = Robot(random_urdf(np.random.default_rng(1), arms=(3,), wheels=3))
    plant = with_arm_drives(robot, replace(LAB, rotor_inertia=1e-5, backlash_deg=0.3))
    check(fit_drives(plant, [sensed(run_experiment(plant))], latencies=[0.008]), plant, 0.02)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda torques: -torques, "-1 times"),
        (lambda torques: 1000 * torques, "1000 times"),
        (lambda torques: torques / 4, "0.25 times"),
        (lambda torques: 0 * torques, "all zero"),
        (lambda torques: torques[:, ::-1], "little to do"),
    ],
)
def test_torques_that_contradict_the_motion_are_not_used(geared, log, change, cause):
    torques = log.torques.copy()
    torques[:, geared.arm] = change(torques[:, geared.arm])
    found = fit_drives(geared, [replace(log, torques=torques)])
    assert list(found.estimates) == ["reaction_wheel"]
    assert cause in found.warnings[0]


def test_torques_with_their_friction_turned_round_are_not_used(geared, log):
    torques = log.torques.copy()
    torques[:, 1] -= 2 * LAB.coulomb_friction * np.sign(np.gradient(log.positions[:, 1]))
    assert "negative friction" in fit_drives(geared, [replace(log, torques=torques)]).warnings[0]


def test_a_motor_constant_that_is_a_little_off_is_found_out(geared, log):
    found = fit_drives(geared, [replace(log, torques=1.15 * log.torques)])
    check(found, geared, 0.02)
    assert "1.15 at shoulder" in found.warnings[0]


def test_without_torques_or_motion_nothing_is_claimed(geared, log):
    assert fit_drives(geared, [replace(log, torques=None)]) == ({}, [])
    found = fit_drives(geared, [between(log, 0, 1.5)])
    assert not set(found.estimates) & set(geared.arm_names)
    assert "shoulder, elbow is not identified" in found.warnings[0]
