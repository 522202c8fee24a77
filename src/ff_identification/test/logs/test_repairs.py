"""What sensors, drivers and clocks do to a log is undone. All data here are simulated."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ff_dynamics import FreefloatError
from ff_identification import read_log
from ff_identification.logs import wraps
from lab_logs import assert_joints, assert_poses, joint_columns, pose_columns, write_rows
from recordings import EPOCH, Messages, between, sensed

TURN = 2 * np.pi


@pytest.fixture(scope="module")
def log(run):
    return between(sensed(run), 0, 12)


@pytest.fixture
def columns(log, prior):
    return joint_columns(log, prior), pose_columns(log, prior)


@pytest.fixture
def read(columns, prior, tmp_path):
    def run(*maps, order=None):
        return read_log(write_rows(tmp_path / "a.csv", *columns, order), prior, maps)

    return run


@pytest.mark.parametrize("lowest", [0, -np.pi, -TURN])
def test_angles_that_wrap(log, prior, columns, read, lowest):
    for name in prior.joint_names:
        columns[0][name] = (columns[0][name] - lowest) % TURN + lowest
    found = read()
    assert_allclose(found.positions[:, :2], log.positions[:, :2], atol=1e-6)
    assert_allclose(np.diff(found.positions[:, 2]), np.diff(log.positions[:, 2]), atol=1e-6)
    assert not found.warnings


def test_a_belts_encoders_wrap_each_by_itself_in_degrees(log, columns, read):
    shoulder, elbow = (np.degrees(columns[0].pop(name)) for name in ("shoulder", "elbow"))
    columns[0].update(a=shoulder % 360, b=(-shoulder - elbow) % 360)
    assert_joints(read("shoulder=a:deg", "elbow=-b:deg - a:deg"), log)


@pytest.mark.parametrize(("bits", "signed"), [(8, 0), (12, 0), (16, 0), (16, 1), (32, 1)])
@pytest.mark.parametrize("unit", [1, TURN / 4096, 0.00123])
def test_a_counter_of_any_width_in_any_unit(log, bits, signed, unit):
    counts = np.rint(log.positions[:, 2] * 4096 / TURN) + (2**31 - 9999) * (bits == 32)
    half = signed * 2 ** (bits - 1)
    kept = np.abs(log.times - 9) > 0.02
    times, counts = log.times[kept], counts[kept]
    read = ((counts + half) % 2**bits - half) * unit
    found = wraps.unwrapped(times, read, wraps.period_of(times, read)) / unit
    assert_allclose(found - found[0], counts - counts[0], atol=1e-4 * np.ptp(counts))


def test_counters_that_roll_over_in_a_file(log, columns, read):
    period = 16 * TURN
    columns[0]["reaction_wheel"] = (log.positions[:, 2] + period / 2) % period - period / 2
    log = replace(log, positions=log.positions - np.array([0, 1, 0]))
    columns[0]["elbow"] = (log.positions[:, 1] * 20000) % 65536
    found = read("elbow=5e-5*elbow")
    assert_joints(found, log)
    assert "elbow rolls over by 65536," in found.warnings[0]
    assert "reaction_wheel rolls over by 100.53" in found.warnings[1]


def test_a_counter_that_stays_below_zero_is_beyond_the_limits(log, columns, read):
    columns[0]["shoulder"] = log.positions[:, 0] + 4
    assert "'shoulder' is mostly beyond its limits" in read().warnings[0]


def test_what_does_not_wrap_is_left_alone(log):
    rng = np.random.default_rng(0)
    still = [0.01 * rng.integers(0, 2, len(log.times)), rng.normal(size=len(log.times))]
    for values in (*still, *log.positions.T):
        assert wraps.period_of(log.times, values) is None


@pytest.mark.parametrize("sort", [False, True])
@pytest.mark.parametrize("size", [0.045, -0.045, 0.04, 0.002])
@pytest.mark.parametrize("stepped", [[0], [1], [0, 1]], ids=["joints", "mocap", "both"])
def test_a_clock_that_steps(log, columns, read, stepped, size, sort):
    columns[0]["reaction_wheel"] = log.positions[:, 2] % TURN + log.positions[0, 2] // TURN * TURN
    for each in stepped:
        columns[each]["time"] = columns[each]["time"] + size * (columns[each]["time"] > 9.1)
    times = np.append(columns[0]["time"], columns[1]["time"])
    found = read(order=np.argsort(times, kind="stable") if sort else None)
    wheel = [0, 0, log.positions[0, 2] - found.positions[0, 2]]
    assert_joints(replace(found, positions=found.positions + wheel), log, 1e-5, share=0.98)
    assert_poses(found, log, share=0.98)
    assert f"steps by {1000 * size:+.1f} ms at 9." in found.warnings[0]
    assert found.own_clock


def test_a_step_at_rest_shows_in_the_times_of_receipt(log, prior, tmp_path):
    short, messages = between(log, 0, 2), Messages()
    noise = 1e-5 * np.random.default_rng(0).normal(size=short.places.shape)
    for time, place in zip(short.pose_times, noise, strict=True):
        messages.pose(time + EPOCH + 1e-3, time + EPOCH + 0.04 * (time > 1), place, [0, 0, 0, 1])
    found = read_log(messages.add_joints(short, prior).write(tmp_path / "run"), prior)
    assert_allclose(found.pose_times, short.pose_times, atol=1e-5)


def test_dropouts_are_no_steps(log, columns, read):
    rng = np.random.default_rng(0)
    for each in columns:
        starts = np.arange(0.5, 11.5, 0.45)
        ages = each["time"][:, None] - starts
        kept = ~((ages > 0) & (ages < rng.uniform(0, 0.15, len(starts)))).any(axis=1)
        each.update({name: values[kept] for name, values in each.items()})
    found = read()
    assert_joints(found, log, share=0.7)
    assert_poses(found, log, share=0.7)
    assert not found.warnings
    assert not found.own_clock


def test_two_runs_in_one_table_are_refused(columns, read):
    for each in columns:
        again = {name: v if name == "time" else v + 0.3 for name, v in each.items()}
        each.update({name: np.append(each[name], again[name]) for name in each})
    with pytest.raises(FreefloatError, match=r"falls back by 12 s.*two runs"):
        read()


@pytest.mark.parametrize(("start", "hidden"), [(8, 0), (8, 0.3), (0, 0), (11.4, 0)])
@pytest.mark.parametrize("away", [(0.9, 0.9), (0, np.pi), (0.1, 0)])
def test_another_body_for_a_while(log, columns, read, start, hidden, away):
    poses, age = columns[1], log.pose_times - start
    other = (age >= 0) & (age <= 0.6)
    poses["x"] = np.where((age < 0) & (age > -hidden), np.nan, poses["x"] + away[0] * other)
    poses["yaw"] = np.where(np.isnan(poses["x"]), np.nan, poses["yaw"] + away[1] * other)
    found = read()
    assert_poses(found, log, share=0.92)
    assert f"another body, from {log.pose_times[other][0]:.2f} to" in found.warnings[0]


def test_wild_joint_samples(log, columns, read):
    columns[0]["elbow"] = log.positions[:, 1] + 0.8 * (np.arange(len(log.times)) % 500 == 300)
    assert_joints(read(), log, share=0.99)


def test_the_time_is_a_sum_with_factors(log, columns, read):
    for each in columns:
        each |= {"Frame": each["time"] // 1 * 100, "rest": each["time"] % 1 * 1000}
        each["time"] = 0 * each["time"]
    found = read("time=0.01*Frame + rest:ms")
    assert_joints(found, log)
    assert_poses(found, log)
    with pytest.raises(FreefloatError, match="no numeric column 'Fame'"):
        read("time=0.01*Fame")
    with pytest.raises(FreefloatError, match="takes a name only"):
        read("pose=2*mocap")
