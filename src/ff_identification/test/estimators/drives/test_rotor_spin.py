import pytest

from ff_dynamics import Drive
from ff_identification.estimators.drives.rotor_spin import settle_rotors
from ff_identification.results.drive_estimates import drive_estimate
from geared import with_arm_drives

DECLARED = Drive(gear_ratio=100, rotor_inertia=1e-6)


def settled(prior, drive, measured, deviation=1e-4):
    robot = with_arm_drives(prior, drive)
    estimate = drive_estimate(robot, "elbow", "reflected_inertia", measured, deviation, 0.05)
    return settle_rotors(robot, {"elbow": {"reflected_inertia": estimate}})


def test_a_declared_rotor_stays_when_the_torques_nearly_agree(prior):
    rotors = settled(prior, DECLARED, 0.011)
    assert rotors.drives["elbow"] == DECLARED
    assert 2.05 * rotors.deviations[1] >= 1e-5  # The interval reaches the measured spin.
    assert rotors.warnings == rotors.unknown == []


def test_torques_that_contradict_a_declared_rotor_win(prior):
    rotors = settled(prior, DECLARED, 0.02)
    assert rotors.drives["elbow"].spin == pytest.approx(2e-4)
    assert rotors.deviations[1] == pytest.approx(1e-6)
    assert "'elbow' a reflected inertia of 0.02 kg m², not the declared 0.01" in rotors.warnings[0]
    assert settled(prior, DECLARED, 0.02, deviation=0.004).drives["elbow"] == DECLARED


def test_a_rotor_without_its_ratio_is_not_taken_for_a_direct_drive(prior):
    rotors = settled(prior, Drive(rotor_inertia=1e-6), 0.01)
    assert rotors.unknown == ["elbow"]
    assert 2.05 * rotors.deviations[1] > 0.01 / 50


def test_ideal_joints_get_no_rotor(prior):
    rotors = settled(prior, Drive(), 3e-4)
    assert rotors.drives["elbow"] == Drive()
    assert not rotors.deviations.any()
    assert not rotors.geared
