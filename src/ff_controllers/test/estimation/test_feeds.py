import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from ff_common.errors import Fault
from ff_controllers.estimation.mocap_feed import MocapFeed
from ff_controllers.estimation.other_clock import OtherClock
from ff_dynamics import load_robot
from ff_dynamics.description.mocap import MocapSettings
from ff_dynamics.mechanics.rotations import about_z
from ff_dynamics.motion.joint_feed import JointFeed


def test_joints_are_matched_by_name_joined_unwrapped_and_differenced():
    feed = JointFeed(load_robot())
    for time in np.arange(1, 1.2, 0.005):
        assert (
            feed.add(time, ["gripper", "reaction_wheel"], [0, 170 * time % (2 * np.pi)], []) is None
        )
        sample = feed.add(time, ["elbow", "shoulder"], [-time, 0.5 * time], [np.nan, 0.45])
    assert_allclose(sample.rates, [0.45, -1, 170])
    assert feed.period == pytest.approx(0.005)


def test_a_repeated_stamp_is_no_new_sample_and_nan_is_a_fault():
    robot = load_robot()
    feed = JointFeed(robot)
    assert feed.add(1.0, robot.joint_names, [0, 0, 0], [])
    assert feed.add(1.0, robot.joint_names, [0, 0, 0], []) is None
    assert feed.add(1.0, robot.joint_names, [0, 0.5, 0], []) is None
    assert feed.add(0.99, robot.joint_names, [0, 0.5, 0], []) is None
    with pytest.raises(Fault, match="non-finite value for 'elbow'"):
        feed.add(2.0, robot.joint_names, [0, np.nan, 0], [])


@pytest.mark.parametrize(
    ("gap", "move", "jumps"), [(0.04, 0.49, False), (0.4, 1.69, False), (0.4, 1.71, True)]
)
def test_a_joint_may_be_flung_for_a_moment_but_only_coasts_across_a_gap(gap, move, jumps):
    feed, names = JointFeed(load_robot(), glitches=1), load_robot().joint_names
    feed.add(1.0, names, [0, 0, 0], [])
    assert (feed.add(1 + gap, names, [move, 0, 0], []) is None) == jumps


@pytest.mark.parametrize(
    ("before", "after", "doubtful"),
    [(0.05, 0.05, False), (0.2, 0.2, True), (90, 90.05, False), (0, 2, True), (90, 0, False)],
)
def test_another_clock_is_doubtful_if_it_is_near_or_has_stepped(before, after, doubtful):
    clock = OtherClock()
    for now in np.arange(100, 100.4, 0.01):
        clock.placed(now - (before if now < 100.2 else after), now)
    assert clock.is_doubtful == doubtful


@pytest.mark.parametrize("clock", ["same", "other", "zero"])
def test_mocap_as_it_really_arrives(clock):
    """In millimetres with y up, from a marker that sits off the base's origin and is turned."""
    marker, up = Rotation.from_euler("z", 0.3), Rotation.from_euler("x", -90, degrees=True)
    feed = MocapFeed(
        MocapSettings(scale=0.001, up_axis="y", marker_pose=(0.1, 0, 0.2, *marker.as_quat()))
    )
    rng, kept = np.random.default_rng(0), 0
    for index, time in enumerate(np.arange(100, 105, 0.01)):
        base, place = Rotation.from_matrix(about_z(2 * time)), np.array([0.01 * time, 0.3, 0])
        turn = (up * base * marker * up.inv()).as_quat() * rng.choice([-1, 1])
        raw = np.append(1000 * up.apply(place + base.apply([0.1, 0, 0.2])), turn)
        if index % 100 > 85:
            raw[:] = 0
        elif index % 50 == 25:
            raw[3:] = Rotation.random(random_state=rng).as_quat()
        pose = feed.add({"same": time, "other": time + 3600, "zero": 0}[clock], raw, now=time)
        if pose:
            kept += 1
            assert pose.time == pytest.approx(time)
            assert_allclose(pose.position, place, atol=1e-9)
            assert_allclose(pose.rotation, base.as_matrix(), atol=1e-9)
    assert kept == 500 - 5 * 14 - 10


@pytest.mark.parametrize(("elbow", "held"), [(1.0, 1.0), (0.0, 0.0)])
def test_rates_are_held_for_a_moment_when_two_joints_stop_dead_at_once(elbow, held):
    feed, names = JointFeed(load_robot()), load_robot().joint_names
    rates = [
        feed.add(1 + index / 200, names, np.array([1, elbow, 0]) * min(index, 30) / 200, []).rates
        for index in range(55)
    ]
    assert_allclose([rates[30][0], rates[45][0], rates[54][0]], [1, held, 0])
