"""Each format and each kind of mess must give the same robot. All data here are simulated."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from ff_common.tables import write_table
from ff_dynamics import FreefloatError, Robot
from ff_dynamics.motion.trajectory_table import yaws
from ff_identification import fit, read_log
from recordings import EPOCH, Messages, as_columns, between, sensed, worst_error
from robots import sample_data


@pytest.fixture(scope="module")
def log(run):
    return sensed(run)


@pytest.fixture(scope="module")
def short(log):
    return between(log, 7, 10)


@pytest.fixture
def accurate(prior, plant):
    def check(path, *maps, robot=prior, bar=0.005):
        result = fit(robot, [read_log(path, robot, maps)])
        assert worst_error(result.robot, plant) < bar
        return result

    return check


def assert_same(found, log):
    assert_allclose(found.times, log.times - log.times[0], atol=1e-6)
    assert_allclose(found.positions, log.positions, atol=1e-7)
    assert_allclose(found.pose_times, log.pose_times - log.times[0], atol=1e-6)
    assert_allclose(found.rotations, log.rotations, atol=5e-4)
    assert_allclose(found.places[:, :2], log.places[:, :2], atol=1e-8)


@pytest.mark.parametrize(
    ("storage", "compression"),
    [
        ("MCAP", None),
        ("MCAP", "STORAGE"),
        ("MCAP", "FILE"),
        ("SQLITE3", None),
        ("SQLITE3", "MESSAGE"),
        ("SQLITE3", "FILE"),
    ],
)
def test_ros2_bags_as_a_folder_and_as_a_bare_file(prior, short, tmp_path, storage, compression):
    bag = (
        Messages()
        .add_joints(short, prior)
        .add_poses(short)
        .write(tmp_path / "run", storage, compression)
    )
    assert_same(read_log(bag, prior), short)
    (bag / "metadata.yaml").unlink()
    assert_same(read_log(bag, prior), short)
    assert_same(read_log(next(bag.iterdir()), prior), short)


def test_a_split_bag(prior, short, tmp_path):
    messages = (
        Messages().add_joints(short, prior).add_poses(short, topic="/vicon/robot", transform=True)
    )
    first = messages.write(tmp_path / "run_9", part=slice(400))
    shutil.copy(messages.write(tmp_path / "run_10", part=slice(400, None)) / "run_10.mcap", first)
    assert_same(read_log(first, prior), short)


def test_a_ros1_bag(prior, short, tmp_path):
    assert_same(
        read_log(
            Messages(1).add_joints(short, prior).add_poses(short).write(tmp_path / "a.bag"), prior
        ),
        short,
    )


@pytest.mark.parametrize(
    ("storage", "compression"), [("MCAP", None), ("MCAP", "STORAGE"), ("SQLITE3", None)]
)
def test_a_bag_cut_short_by_a_power_loss(prior, log, tmp_path, accurate, storage, compression):
    bag = (
        Messages()
        .add_joints(log, prior)
        .add_poses(log)
        .write(tmp_path / "run", storage, compression)
    )
    (bag / "metadata.yaml").unlink()
    file = next(bag.iterdir())
    file.write_bytes(file.read_bytes()[: int(0.85 * file.stat().st_size)])
    result = accurate(bag, bar=0.02)
    assert "cut short" in result.warnings[0]
    assert 20 < result.logs[0]["seconds"] < 32


def test_the_labs_ros1_scalar_topics_with_receive_jitter(prior, log, tmp_path, accurate):
    rng, messages = np.random.default_rng(0), Messages(1)
    for time, (q1, q2, wheel) in zip(log.times + EPOCH, log.positions, strict=True):
        for topic, value in (
            ("/cepheus/q1", q1),
            ("/belt", -q1 - q2),
            ("/read_reaction_wheel_position", wheel),
        ):
            messages.scalar(time + rng.uniform(0, 0.002), topic, value)
    for time, yaw in zip(log.pose_times + EPOCH, yaws(prior, log.rotations), strict=True):
        messages.scalar(
            time + rng.uniform(0, 0.002), "/cepheus/theta0", (yaw + np.pi) % (2 * np.pi) - np.pi
        )
    result = accurate(messages.write(tmp_path / "lab.bag"), "elbow=-/belt - /cepheus/q1")
    assert "no base position" in result.warnings[0]


@pytest.mark.parametrize("clock", ["same", "other", "zero"])
def test_mocap_as_it_really_arrives(prior, log, tmp_path, accurate, clock):
    rng, messages = np.random.default_rng(1), Messages().add_joints(log, prior)
    to_y_up = Rotation.from_euler("x", -90, degrees=True)
    quaternions = (to_y_up * Rotation.from_matrix(log.rotations) * to_y_up.inv()).as_quat()
    place = quaternion = None
    for index, time in enumerate(log.pose_times + EPOCH):
        if index % 97 != 5:  # else the last pose again
            place, quaternion = (
                1000 * to_y_up.apply(log.places[index]),
                quaternions[index] * rng.choice([-1, 1]),
            )
        sent = place, quaternion
        if index % 400 > 380:
            sent = np.zeros(3), np.zeros(4)
        elif index % 211 == 50:
            sent = place + rng.normal(size=3) * 200, Rotation.random(random_state=rng).as_quat()
        elif index % 211 == 90:
            sent = (
                place,
                (Rotation.from_euler("y", 0.01) * Rotation.from_quat(quaternion)).as_quat(),
            )
        stamp = {"same": time, "other": time - 4321.0, "zero": 0}[clock]
        messages.pose(time + rng.uniform(0, 0.002), stamp, *sent)
    robot = Robot(prior.urdf, sections={"mocap": {"scale": 0.001, "up_axis": "y"}})
    bag = messages.write(tmp_path / "run")
    assert len(accurate(bag, robot=robot).mass_centre) == 6
    with pytest.raises(FreefloatError, match="up_axis"):
        read_log(bag, prior)


def test_joints_split_over_two_publishers_with_a_wrapped_wheel(prior, log, tmp_path, accurate):
    messages = Messages().add_poses(log)
    for index, (time, positions) in enumerate(zip(log.times + EPOCH, log.positions, strict=True)):
        messages.joints(time, time, ["elbow", "shoulder"], positions[[1, 0]])
        if index % 2:
            messages.joints(time, time, ["reaction_wheel"], positions[2:] % (2 * np.pi))
    accurate(messages.write(tmp_path / "run"))


def test_states_restamped_by_ros2_control(prior, log, tmp_path, accurate):
    """1 to 11 ms late, with repeats. The driver's own topic is preferred where it was recorded."""
    rng, messages = np.random.default_rng(2), Messages().add_poses(log)
    for tick in np.arange(0.02, log.times[-1], 0.005):
        time = tick + rng.uniform(0, 0.001)
        newest = np.searchsorted(log.times, time - rng.uniform(0.001, 0.006)) - 1
        messages.joints(time + EPOCH, time + EPOCH, prior.joint_names, log.positions[newest])
    accurate(messages.write(tmp_path / "copy"))
    for time, positions in zip(log.times + EPOCH, log.positions, strict=True):
        messages.joints(time, time, prior.joint_names, positions, "/robot_joint_states")
    assert accurate(messages.write(tmp_path / "both")).logs[0]["latency"] == pytest.approx(
        0.008, abs=1e-4
    )


def test_long_pauses_of_either_sensor(prior, plant, log):
    joints, poses = np.abs(log.times - 12) > 0.5, np.abs(log.pose_times - 19) > 1.5
    paused = replace(
        log,
        times=log.times[joints],
        positions=log.positions[joints],
        torques=log.torques[joints],
        pose_times=log.pose_times[poses],
        rotations=log.rotations[poses],
        places=log.places[poses],
    )
    assert worst_error(fit(prior, [paused]).robot, plant) < 0.005


def test_csv_with_mapped_columns_and_units(prior, short, tmp_path):
    columns = as_columns(short, prior)
    write_table(tmp_path / "plain.csv", columns)
    assert_same(read_log(tmp_path / "plain.csv", prior), short)
    other = {
        "clock": 1000 * columns["time"],
        "Shoulder [deg]": np.degrees(columns["shoulder"]),
        "enc 2": -np.degrees(columns["elbow"]),
        "Reaction Wheel": columns["reaction_wheel"],
        "x_mm": 1000 * columns["x"],
        "y_mm": 1000 * columns["y"],
        "heading": columns["yaw"],
    }
    write_table(tmp_path / "lab.csv", other)
    (tmp_path / "map.yaml").write_text("time: clock:ms\nelbow: −enc 2:deg", "utf-8")
    assert_same(
        read_log(tmp_path / "lab.csv", prior, [str(tmp_path / "map.yaml"), "yaw=heading"]), short
    )


def test_a_plotjuggler_export(prior, short, tmp_path):
    spatial = as_columns(short, Robot(prior.urdf, planar=False))
    time = spatial["time"] + 100
    columns = {"__time": time + np.random.default_rng(0).uniform(0, 0.001, len(time))}
    columns["/joint_states/header/stamp"] = time + 0 * spatial["elbow"]
    columns["/mocap/pose/header/stamp"] = time + 0 * spatial["x"]
    for name in prior.joint_names:
        columns[f"/joint_states/{name}/position"] = spatial[name]
        columns[f"/joint_states/{name}/velocity"] = 0 * spatial[name]
    columns |= {f"/mocap/pose/pose/position/{axis}": spatial[axis] for axis in "xyz"}
    columns |= {f"/mocap/pose/pose/orientation/{axis}": spatial[f"q{axis}"] for axis in "xyzw"}
    write_table(
        tmp_path / "export.csv", columns | {"/mocap/pose/pose/orientation/yaw": 0 * spatial["x"]}
    )
    assert_same(read_log(tmp_path / "export.csv", prior), short)


def test_ambiguous_topics_are_listed(prior, short, tmp_path):
    messages = (
        Messages()
        .add_joints(short, prior)
        .add_poses(short, topic="/vicon/a")
        .add_poses(short, topic="/vicon/b")
    )
    bag = messages.write(tmp_path / "run")
    with pytest.raises(FreefloatError, match=r"/vicon/a, /vicon/b.*--map pose="):
        read_log(bag, prior)
    assert_same(read_log(bag, prior, ["pose=/vicon/b"]), short)


def test_the_wrong_bag_is_refused_with_what_it_holds_and_lacks(prior):
    with pytest.raises(FreefloatError, match=r"lacks the position of shoulder.*pose.*It holds: /"):
        read_log(sample_data("force_sensor_ros1.bag"), prior)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.mcap", b"", "before its first message"),
        ("a.bag", b"#ROSBAG V2.0\nxx", "rosbag reindex"),
        ("a.csv", b"", "no header row"),
        ("a.csv", bytes(range(256)) * 9, "no header row|not a CSV"),
        ("a.xlsx", b"PK\x03\x04....", "Save it as CSV"),
        ("a.csv", b"a,b\n1,2\n", "no numeric column 'time'"),
    ],
    ids=range(6),
)
def test_what_is_no_log_is_refused(prior, tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(FreefloatError, match=cause):
        read_log(tmp_path / name, prior)
