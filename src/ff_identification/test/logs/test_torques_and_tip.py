"""Torques and the tip's marker, from logs made up here."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from ff_common.tables import write_table
from ff_dynamics import Robot
from ff_identification import read_log
from recordings import EPOCH, Messages

TIMES = np.arange(100) * 0.01
POSITIONS = np.sin(np.outer(TIMES, [1, 2, 3]))
TORQUES = np.cos(np.outer(TIMES, [5, 7, 9]))
TIP = np.column_stack([1 + 0.1 * TIMES, 0.2 * TIMES, 0.3 + 0 * TIMES])


def bag_of(robot, efforts, namespace="", version=2):
    messages = Messages(version)
    for time, positions, effort in zip(TIMES, POSITIONS, efforts, strict=True):
        header, names = messages.header(EPOCH + time), list(robot.joint_names)
        state = messages.make(
            "sensor_msgs/JointState", header, names, positions, np.zeros(0), effort
        )
        messages.rows.append((EPOCH + 50 + time, f"{namespace}/joint_states", state))
        turn = Rotation.from_euler("z", time).as_quat()
        messages.pose(EPOCH + 50 + time, EPOCH + time, [time, 0, 0], turn, "/vicon/base")
    return messages


def add_commands(messages, times, torques, namespace=""):
    layout = messages.make("std_msgs/MultiArrayLayout", [], 0)
    for time, torque in zip(times, torques, strict=True):
        command = messages.make("std_msgs/Float64MultiArray", layout, torque.copy())
        messages.rows.append(
            (EPOCH + 50 + time, f"{namespace}/effort_controller/commands", command)
        )
    return messages


def csv_of(robot, path, **more):
    joints = dict(zip(robot.joint_names, POSITIONS.T, strict=True))
    write_table(path, {"time": TIMES, **joints, "yaw": TIMES, **more})
    return path


@pytest.mark.parametrize("version", [1, 2])
def test_efforts_go_before_commands(prior, tmp_path, version):
    messages = add_commands(bag_of(prior, TORQUES, version=version), TIMES, 2 * TORQUES)
    log = read_log(messages.write(tmp_path / "a.bag"), prior)
    assert_allclose(log.torques[1:], TORQUES[1:], atol=1e-4)


@pytest.mark.parametrize("effort", [np.zeros(0), np.zeros(3), np.full(3, np.nan)])
def test_commands_of_the_same_namespace_hold_from_their_receipt(prior, tmp_path, effort):
    messages = add_commands(bag_of(prior, [effort] * 100, "/a"), TIMES, -TORQUES, "/b")
    assert read_log(messages.write(tmp_path / "other"), prior).torques is None
    add_commands(messages, TIMES[:50] + 0.0025, TORQUES[:50], "/a")
    torques = read_log(messages.write(tmp_path / "own"), prior).torques
    assert_allclose(torques[2:51], 0.25 * TORQUES[:49] + 0.75 * TORQUES[1:50], atol=1e-4)
    assert np.isnan(torques[55:]).all()


def test_commands_for_another_number_of_joints_are_not_used(prior, tmp_path):
    messages = add_commands(bag_of(prior, 0 * TORQUES), TIMES, TORQUES[:, :2])
    assert read_log(messages.write(tmp_path / "run"), prior).torques is None


def test_a_belt_and_a_reversed_joint_keep_the_motors_power(prior, tmp_path):
    bag = bag_of(prior, TORQUES).write(tmp_path / "run")
    log = read_log(bag, prior, ["elbow=elbow - shoulder", "reaction_wheel=-reaction_wheel"])
    power = np.sum(log.torques[1:] * np.diff(log.positions, axis=0), axis=1)
    assert_allclose(power, np.sum(TORQUES[1:] * np.diff(POSITIONS, axis=0), axis=1), atol=1e-5)


@pytest.mark.parametrize("entry", ["elbow=-enc", "elbow=0.01*elbow", "elbow=elbow - enc"])
def test_a_torque_in_doubt_is_unknown_until_it_is_mapped(prior, tmp_path, entry):
    columns = {"torque_shoulder [mNm]": 1000 * TORQUES[:, 0], "torque_elbow": TORQUES[:, 1]}
    path = csv_of(prior, tmp_path / "a.csv", enc=TIMES, **columns)
    log = read_log(path, prior, [entry])
    assert_allclose(log.torques[1:, 0], TORQUES[1:, 0], atol=1e-8)
    assert np.isnan(log.torques[:, 1:]).all()
    assert "--map torque_elbow=" in log.warnings[0]
    log = read_log(path, prior, [entry, "torque_elbow=-torque_elbow"])
    assert_allclose(log.torques[1:, 1], -TORQUES[1:, 1], atol=1e-8)
    assert not log.warnings


@pytest.mark.parametrize(("topic", "maps"), [("/mocap/tip_pose", []), ("/hand", ["tip=hand"])])
def test_the_tip_takes_the_mocaps_scale_but_not_the_bases_marker(prior, tmp_path, topic, maps):
    messages = bag_of(prior, TORQUES)
    for time, place in zip(TIMES, TIP, strict=True):
        messages.pose(EPOCH + 50 + time, EPOCH + time, 1000 * place, [0, 0, 0, 1], topic)
    mocap = {"scale": 0.001, "marker_pose": [0.1, 0, 0, 0, 0, 1, 0]}
    robot = Robot(prior.urdf, sections={"mocap": mocap})
    tip = read_log(messages.write(tmp_path / "run"), robot, maps).tip
    assert_allclose(tip.times, TIMES, atol=1e-6)
    assert_allclose(tip.places, TIP)
    assert_allclose(tip.rotations[0], np.eye(3))


def test_torque_units_in_a_legacy_code_page_and_unknown_ones(prior, tmp_path):
    columns = {"Torque Shoulder [N·m]": TORQUES[:, 0], "torque_elbow [oz in]": TORQUES[:, 1]}
    path = csv_of(prior, tmp_path / "a.csv", **columns)
    path.write_bytes(path.read_text("utf-8").encode("cp1252"))
    log = read_log(path, prior)
    assert_allclose(log.torques[1:, 0], TORQUES[1:, 0], atol=1e-8)
    assert np.isnan(log.torques[:, 1]).all()
    assert "'torque_elbow [oz in]' is left out" in log.warnings[0]


def test_a_tip_in_columns_is_a_point(prior, tmp_path):
    path = csv_of(prior, tmp_path / "a.csv", tip_x_mm=1000 * TIP[:, 0], tip_y=TIP[:, 1])
    log = read_log(path, prior)
    assert_allclose(log.tip.places, TIP * [1, 1, 0], atol=1e-9)
    assert log.tip.rotations is log.places is log.torques is None
