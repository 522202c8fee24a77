"""Mocap exports, MATLAB files, and two files on two clocks. All data here are simulated."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat
from scipy.spatial.transform import Rotation

from ff_common.tables import write_table
from ff_dynamics import FreefloatError, Robot
from ff_identification import Log, read_log
from ff_identification.logs import matlab
from ff_identification.logs.alignment import pose_clock_offset
from ff_identification.logs.formats import read_recording
from ff_identification.logs.reading import read_logs
from lab_logs import (
    TO_Y_UP,
    assert_joints,
    assert_poses,
    joint_columns,
    pose_columns,
    write_motive,
    write_rows,
    write_vicon,
)
from recordings import EPOCH, Messages, between, sensed


@pytest.fixture(scope="module")
def whole(run):
    return sensed(run, latency=0.0)


@pytest.fixture(scope="module")
def log(whole):
    return between(whole, 4, 14)


@pytest.fixture
def joints(log, prior, tmp_path):
    write_table(tmp_path / "joints.csv", joint_columns(log, prior))
    return tmp_path / "joints.csv"


@pytest.mark.parametrize(
    ("write", "options"),
    [
        (write_motive, {"start": 1234.5}),
        (write_motive, {"rotation": "XYZ", "unit": "Millimeters"}),
        (write_motive, {"y_up": False}),
        (write_vicon, {}),
    ],
)
def test_joints_and_an_export_on_two_clocks(log, prior, joints, tmp_path, write, options):
    later = between(log, 5.3, 14)
    live = Robot(prior.urdf, sections={"mocap": {"scale": 0.5, "up_axis": "x"}})
    found = read_log([write(tmp_path / "take.csv", later, **options), joints], live, "pose=floater")
    assert_joints(found, log)
    assert_poses(found, log, late=4.9e-3, share=0.85)
    assert found.own_clock


@pytest.mark.parametrize("rotation", ["Quaternion", "XYZ", "ZXY", "rad", "deg", "quaternion"])
def test_each_convention_for_rotations(log, tmp_path, rotation):
    short = between(log, 4, 5)
    turns = Rotation.random(len(short.pose_times), random_state=0)
    short, path = replace(short, rotations=turns.as_matrix()), tmp_path / "a.csv"
    if rotation.islower():
        write_vicon(path, short, rotation)
    else:
        write_motive(path, short, rotation=rotation)
        turns = TO_Y_UP * turns * TO_Y_UP.inv()
    path.write_text(path.read_text().replace(",", ";").replace(".", ","), "utf-16")
    pose = read_recording(path, {}).poses["floater"]
    assert_allclose(
        (Rotation.from_quat(pose.values[:, 3:]) * turns.inv()).magnitude(), 0, atol=1e-9
    )
    assert_allclose(np.diff(pose.stamps), 0.01, atol=2e-6)


@pytest.mark.parametrize(
    ("write", "old", "new", "cause"),
    [
        (write_motive, "Meters", "Inches", "Length Units 'inches'"),
        (write_motive, "Rigid Body", "Bone", "without rigid bodies"),
        (write_vicon, "Global Angle", "Global Angle (Euler)", "quaternions or helical"),
        (write_vicon, "rad,rad,rad", ",,", "RX RY RZ in ''"),
        (write_vicon, "Objects", "Trajectories", "without Objects or Segments"),
    ],
)
def test_an_export_in_doubt_is_refused(log, tmp_path, write, old, new, cause):
    path = write(tmp_path / "a.csv", between(log, 4, 5))
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(FreefloatError, match=cause):
        read_recording(path, {})


def test_the_right_period_of_the_excitation_is_found(whole, prior):
    offset = pose_clock_offset(replace(whole, pose_times=whole.pose_times - 77.7), prior)
    assert offset == pytest.approx(-77.7, abs=5e-3)


def test_an_offset_does_not_win_by_leaving_out_a_disturbance(log, prior):
    once = between(log, 4, 13.9)
    times, pose_times = (np.append(each, each + 10) for each in (once.times, once.pose_times))
    positions = np.vstack([once.positions] * 2)
    positions[:, 0] += 0.2 * np.sin(9 * times) * (times < 9)
    twice = Log("twice", times, positions, pose_times, np.vstack([once.rotations] * 2))
    with pytest.raises(FreefloatError, match="does not fix their offset"):
        pose_clock_offset(twice, prior)


def test_motion_that_does_not_fix_the_offset_is_refused(log, prior):
    def thrice(times, values):
        return np.append(times, [times + 10, times + 20]), np.concatenate([values] * 3)

    once = between(log, 4, 13.9)
    again = replace(
        once,
        **dict(zip(("times", "positions"), thrice(once.times, once.positions), strict=True)),
        torques=None,
    )
    with pytest.raises(FreefloatError, match="does not fix their offset"):
        pose_clock_offset(again, prior)
    with pytest.raises(FreefloatError, match="at no offset"):
        pose_clock_offset(replace(log, positions=0 * log.positions), prior)
    with pytest.raises(FreefloatError, match="two clocks"):
        pose_clock_offset(replace(log, positions=np.sin(np.outer(log.times, [5, 7, 1]))), prior)


def test_files_with_the_same_signals_stay_separate_runs(log, prior, joints, tmp_path):
    both = write_rows(tmp_path / "a.csv", joint_columns(log, prior), pose_columns(log, prior))
    take = write_vicon(tmp_path / "take.csv", log)
    logs = read_logs([both, joints, both, take], prior)
    assert [each.own_clock for each in logs] == [False, True, False]
    with pytest.raises(FreefloatError, match="these files hold 2"):
        read_log([both, both], prior)
    with pytest.raises(FreefloatError, match="one of each for every run"):
        read_logs([joints, joints, take], prior)


@pytest.mark.parametrize("ahead", [0, 500])
def test_mocap_on_another_computer_is_marked(log, prior, tmp_path, ahead):
    short = between(log, 4, 5)
    bag = Messages().add_joints(short, prior)
    for time, place in zip(short.pose_times + EPOCH, short.places, strict=True):
        bag.pose(time + 1e-3, time + ahead, place, [0, 0, 0, 1])
    assert read_log(bag.write(tmp_path / "run"), prior).own_clock == bool(ahead)


@pytest.mark.parametrize("layout", ["structs", "vectors"])
def test_a_matlab_file(log, prior, tmp_path, layout):
    joints, poses = joint_columns(log, prior), pose_columns(log, prior)
    content, maps = {"run": {"arm": joints, "vicon": poses, "note": "first"}}, []
    if layout == "vectors":
        content = {"t": log.times, "q": log.positions, "t_vicon": poses.pop("time"), **poses}
        maps = ["reaction_wheel=q3"]
    savemat(tmp_path / "a.mat", content, do_compression=True)
    found = read_log(tmp_path / "a.mat", prior, maps)
    assert_joints(found, log)
    assert_poses(found, log)


def test_matlab_files_that_cannot_be_read(prior, tmp_path, monkeypatch):
    path = tmp_path / "a.mat"
    savemat(path, {"elbow": np.zeros(10_000)}, do_compression=True)
    saved = path.read_bytes()
    for content, cause in (
        (saved, "no vectors with a time vector.*It holds: elbow"),
        (saved[:-20], "not a whole MAT file"),
        (b"MATLAB 7.3 MAT-file".ljust(600), "'-v7'"),
    ):
        path.write_bytes(content)
        with pytest.raises(FreefloatError, match=cause):
            read_log(path, prior)
    path.write_bytes(saved)
    monkeypatch.setattr(matlab, "MAX_BYTES", 50_000)
    with pytest.raises(FreefloatError, match="more than the limit"):
        read_log(path, prior)
