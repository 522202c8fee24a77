from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ff_dynamics import Configuration, Robot, load_robot
from ff_dynamics.description.urdf import parse_urdf
from ff_dynamics.description.urdf_attributes import serialised
from ff_identification import fit
from ff_identification.estimators.marker.kinematic_fit import fit_kinematics
from ff_identification.logs.log import Track
from geared import LAB, with_arm_drives
from recordings import between, run_experiment, sensed, worst_error
from robots import random_urdf

ZEROS = np.radians([0.3, -0.5])
"""By how much the encoders read too little."""


def with_origins(robot, **origins):
    root = parse_urdf(robot.urdf)
    for joint, attributes in origins.items():
        root.find(f"joint[@name='{joint}']/origin").attrib.update(attributes)
    return robot.with_urdf(serialised(root))


@pytest.fixture(scope="module")
def longer(plant):
    return with_arm_drives(with_origins(plant, elbow={"xyz": "0.183 0 0"}), LAB)


@pytest.fixture(scope="module")
def log(longer):
    return between(sensed(run_experiment(longer), tip=True, zeros=-ZEROS), 4, 20)


def moved(log, offset=(0, 0, 0), turn=0.0):
    """With the marker elsewhere on the tip; without its attitude if `turn` is None."""
    times, places, rotations = log.tip
    turned = None if turn is None else rotations @ Rotation.from_euler("z", turn).as_matrix()
    return replace(log, tip=Track(times, places + rotations @ np.array(offset), turned))


def check(found, truths):
    estimates = {each.name: each for each in found.estimates}
    for name, truth in truths.items():
        assert estimates[name].identified == (truth is not None), name
        if truth is not None:
            assert abs(estimates[name].value - truth) < estimates[name].half_width, name
            assert estimates[name].half_width < (0.1 if estimates[name].unit == "°" else 5e-4)


def test_a_point_marker_gives_zeros_and_lengths_despite_play_gaps_and_wild_samples(
    prior, longer, log
):
    times, places, _ = moved(log).tip
    places[::37] += 0.05
    seen = (times < 12) | (times > 15)
    found = fit_kinematics(prior, [replace(log, tip=Track(times[seen], places[seen], None))])
    check(found, {"zero(shoulder)": 0.3, "zero(elbow)": -0.5, "length(upper_arm)": 0.183})
    assert found.warnings == []
    readings = np.array([0.4, 1.0])
    tip, true = (
        Configuration(robot, robot.with_wheels(angles)).link_poses()["tip"].translation
        for robot, angles in ((found.robot, readings), (longer, readings + ZEROS))
    )
    assert tip == pytest.approx(true, abs=1e-4)
    assert found.robot.upper[:2] + ZEROS == pytest.approx(prior.upper[:2], abs=5e-4)
    assert found.robot.lower[:2] + ZEROS == pytest.approx(prior.lower[:2], abs=5e-4)


def test_a_marker_beside_the_tip_gives_the_last_zero_only_if_it_points_as_the_tip(prior, log):
    found = fit_kinematics(prior, [moved(log, (0.02, 0.03, 0.05))])
    check(found, {"zero(elbow)": -0.5, "length(forearm)": None, "marker(tip.y)": 0.03})
    found = fit_kinematics(prior, [moved(log, (0.02, 0.03, 0.05), turn=2.0)])
    check(found, {"zero(shoulder)": 0.3, "zero(elbow)": None, "length(upper_arm)": 0.183})
    assert "does not decide zero(elbow), length(forearm)" in found.warnings[0]


def test_a_place_and_an_attitude_that_disagree_widen_the_interval(prior, log):
    found = fit_kinematics(prior, [moved(log, (0, 0.002, 0))])
    (elbow,) = (each for each in found.estimates if each.name == "zero(elbow)")
    assert elbow.interval[0] < -0.5 and elbow.value == pytest.approx(0.0, abs=0.05)
    assert "holds both" in found.warnings[0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda log: replace(log, tip=Track(log.pose_times, 0 * log.places, None)), "strays"),
        (lambda log: moved(log, (-0.23, 0, 0), None), "does not move with the arm's last joint"),
        (
            lambda log: replace(log, positions=log.positions + np.array([0.3, 0, 0])),
            "make zero(shoulder)",
        ),
        (lambda log: replace(log, tip=Track(*(each[:50] for each in log.tip))), "too seldom"),
        (lambda log: replace(log, places=None), "base's position"),
    ],
)
def test_a_marker_that_cannot_be_on_the_tip_is_not_used(prior, log, change, cause):
    found = fit_kinematics(prior, [change(log)])
    assert found.robot is prior and not found.estimates
    assert cause in found.warnings[0]


def test_a_spatial_arm_is_calibrated_too():
    robot = Robot(random_urdf(np.random.default_rng(1), arms=(3,), wheels=3))
    zeros = np.array([0.3, -0.5, 0.4])
    log = sensed(run_experiment(robot), tip=True, zeros=-np.radians(zeros))
    found = fit_kinematics(robot, [between(log, 4, 20)])
    check(found, {f"zero({name})": zero for name, zero in zip(robot.arm_names, zeros, strict=True)})


def test_the_marker_wins_back_what_a_wrong_elbow_zero_costs(prior, plant, run, tmp_path):
    log = sensed(run, torques=False, tip=True, zeros=np.radians([0, 0.5]))
    assert worst_error(fit(prior, [replace(log, tip=None)]).robot, plant) > 0.008
    result = fit(prior, [log])
    assert worst_error(result.robot, plant) < 0.003
    result.compare_with(with_origins(plant, elbow={"rpy": f"0 0 {np.radians(-0.5)}"}))
    assert result.kinematics
    for each in result.kinematics:
        assert abs(each.value - each.truth) < each.half_width, each
    result.save(tmp_path)
    assert "zero(elbow): [-0.5" in (tmp_path / "identified.yaml").read_text()
    saved = load_robot(tmp_path / "identified.yaml")
    assert saved.joints[1].roll_pitch_yaw[2] == pytest.approx(np.radians(-0.5), abs=2e-4)
