"""A gyro in each format, from logs made up here."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ff_common.tables import write_table
from ff_dynamics import FreefloatError, Robot
from ff_identification import Log, read_log
from recordings import EPOCH, Messages
from tumbling import PRIOR

TIMES = np.arange(100) * 0.005
RATES = 5 * np.sin(np.outer(TIMES, [3, 4, 5]) + np.arange(3))


def bag_of(version=2, frame="imu", topics=("/imu",)):
    messages, unknown = Messages(version), np.zeros(9)
    for time, rates in zip(TIMES + EPOCH, RATES, strict=True):
        messages.joints(time, time, ["wheel"], np.array([100 * (time - EPOCH)]))
        header, vector = messages.header(time), messages.make("geometry_msgs/Vector3", *rates)
        header.frame_id, level = frame, messages.make("geometry_msgs/Quaternion", 0, 0, 0, 1)
        imu = messages.make(
            "sensor_msgs/Imu", header, level, unknown, vector, unknown, vector, unknown
        )
        messages.rows += [(time, topic, imu) for topic in topics]
    return messages


def csv_of(path, rates=RATES, names=("wx", "wy", "wz"), **more):
    gyro = dict(zip(names, rates.T, strict=False))
    write_table(path, {"time": TIMES, "wheel": 100 * TIMES, **gyro, **more})
    return path


@pytest.mark.parametrize("version", [1, 2])
def test_imu_messages(tmp_path, version):
    log = read_log(bag_of(version).write(tmp_path / "a.bag"), PRIOR)
    assert_allclose(log.gyro.times, TIMES, atol=1e-6)
    assert_allclose(log.gyro.rates, RATES)
    assert "100 samples of 1 joints, gyro" in repr(log)


def test_a_pose_goes_first_unless_the_gyro_is_asked_for(tmp_path):
    messages = bag_of(topics=("/a", "/b"))
    with pytest.raises(FreefloatError, match="--map gyro="):
        read_log(messages.write(tmp_path / "gyros"), PRIOR)
    for time in TIMES:
        messages.pose(EPOCH + time, EPOCH + time, [1, 0, 0], [0, 0, np.sin(time), np.cos(time)])
    bag = messages.write(tmp_path / "both")
    assert read_log(bag, PRIOR).gyro is None
    assert_allclose(read_log(bag, PRIOR, ["gyro=/b"]).gyro.rates, RATES)


def test_the_imus_frame_is_looked_up_in_the_urdf(tmp_path):
    mount = (
        '<link name="imu"/><joint name="mount" type="fixed"><parent link="base"/>'
        f'<child link="imu"/><origin rpy="0 0 {np.pi / 2}"/></joint></robot>'
    )
    robot = Robot(PRIOR.urdf.replace("</robot>", mount), planar=False)
    log = read_log(bag_of().write(tmp_path / "run"), robot)
    assert_allclose(log.gyro.rates, RATES[:, [1, 0, 2]] * [-1, 1, 1], atol=1e-9)
    with pytest.raises(FreefloatError, match="not fixed to the base"):
        read_log(bag_of(frame="rotor").write(tmp_path / "spun"), robot)


@pytest.mark.parametrize(
    ("pattern", "factor"),
    [
        ("w{} [deg/s]", 180 / np.pi),
        ("w{}_deg_s", 180 / np.pi),
        ("Gyro {} (°/s)", 180 / np.pi),
        ("W{} Deg S", 180 / np.pi),
        ("w{} (rpm) [rpm]", 30 / np.pi),
        ("w{}_rpm", 30 / np.pi),
        ("/imu/angular_velocity/{}", 1),
    ],
)
def test_columns_and_their_units(tmp_path, pattern, factor):
    unfilled = {f"/imu/orientation/{axis}": 0 * TIMES + (axis == "w") for axis in "xyzw"}
    path = csv_of(tmp_path / "a.csv", factor * RATES, map(pattern.format, "xyz"), **unfilled)
    assert_allclose(read_log(path, PRIOR).gyro.rates, RATES, atol=1e-9)


def test_wild_and_saturated_samples_are_left_out(tmp_path):
    rates = np.minimum(RATES, [4.9, 9, 9])
    rates[20, 1] = -30
    log = read_log(csv_of(tmp_path / "a.csv", rates), PRIOR)
    assert_allclose(log.gyro.rates, RATES[(RATES[:, 0] < 4.9) & (np.arange(100) != 20)], atol=1e-9)
    assert "wild or saturated" in log.warnings[0]


def test_a_table_needs_one_axis_and_free_flight_three(tmp_path):
    planar, about_z = Robot(PRIOR.urdf), csv_of(tmp_path / "z.csv", names=["wz"])
    assert_allclose(read_log(about_z, planar).gyro.rates[:, 2], RATES[:, 0], atol=1e-9)
    with pytest.raises(FreefloatError, match="lacks the base's pose, yaw or gyro"):
        read_log(about_z, PRIOR)
    with pytest.raises(FreefloatError, match="planar: false"):
        read_log(csv_of(tmp_path / "all.csv"), planar)
    with pytest.raises(FreefloatError, match="frozen"):
        read_log(csv_of(tmp_path / "dead.csv", RATES * [1, 0, 1]), PRIOR)


def test_a_log_from_lists_checks_its_shapes():
    log = Log("mine", [0, 1], [[0], [1]], gyro=([0, 1], [[0, 0, 1], [0, 0, 2]]))
    assert log.gyro.rates.shape == (2, 3)
    with pytest.raises(FreefloatError, match=r"positions must have shape \(2, n\), not \(2,\)"):
        Log("mine", [0, 1], [0, 1])
    with pytest.raises(FreefloatError, match="times must increase"):
        Log("mine", [1, 1], [[0], [1]])
