"""What is refused, and what becomes of the reference. Most tests need no plant for that."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ff_common.tables import write_table
from ff_controllers.controller import Controller
from ff_controllers.references.moves import pose_rates
from ff_controllers.references.stored_plan import StoredPlan
from ff_controllers.references.tip_sample import coordinate_rates
from ff_controllers.settings import ControllerSettings
from ff_dynamics import FreefloatError, Robot, load_robot
from ff_dynamics.motion.trajectory import Trajectory
from robots import two_link_urdf

CEPHEUS, ENDLESS = load_robot("cepheus"), Robot(two_link_urdf())
EPOCH = 1.8e9
TIMES = np.linspace(0, 6, 61)
WAVE = 0.4 * np.outer(1 - np.cos(np.pi * TIMES / 3), [1, -1])


class Desk:
    """A running controller whose reference is advanced by hand."""

    def __init__(self, robot=CEPHEUS, start=(0, 0), **settings):
        settings = ControllerSettings(momentum_source="parameter", check_goals=False, **settings)
        self.controller = controller = Controller(robot, settings)
        for index in range(25):
            controller.step(EPOCH + index * 0.005, robot.with_wheels(start))
        self.reference, self.time = controller.loop.reference, controller.time

    def ahead(self, seconds):
        return np.array([self.reference.coordinates(self.time + t).position for t in seconds])

    def run(self, seconds):
        """The limiter's output, which must be the very course that was planned."""
        times = 0.01 * np.arange(1, round(100 * seconds) + 1)
        planned = self.ahead(times)
        for time, position in zip(self.time + times, planned, strict=True):
            self.reference.advance(time)
            assert (self.reference.coordinates(time).position == position).all()
        self.time = self.controller.time = time
        return planned


@pytest.mark.parametrize(
    ("times", "shoulder", "rates", "reason"),
    [
        ([0, 10.01, 10.026, 24], [0, 0, 0.9, 0.9], [0] * 4, "'shoulder' at 105 rad/s after 10.01"),
        ([0, 10.01, 10.026, 24], [0, 0, 0.02, 0.02], [0] * 4, "accelerates 'shoulder' at 451"),
        ([0, 2, 4], [0, 1.3, 1.3], [0, 1, 0], "takes 'shoulder' to 1.695 rad"),
        ([0, 2], [0, 1], [0, 0.5], "ends with 'shoulder' at 0.5 rad/s, and must end at rest"),
        ([2], [1], [-0.5], "must end at rest"),
        ([np.nan], [1], [0], "finite"),
        ([-1], [1], [0], "negative"),
    ],
)
def test_a_trajectory_that_asks_too_much_is_refused_and_the_old_goes_on(
    times, shoulder, rates, reason
):
    controller = Desk().controller
    controller.move_joints([0.1, 0.2])
    with pytest.raises(FreefloatError, match=reason):
        controller.follow_joints(times, *(np.outer(each, [1, 0]) for each in (shoulder, rates)))
    assert_allclose(controller.joint_goal, [0.1, 0.2])


def line(desk, times, length):
    """Poses and twists of a smooth move along y."""
    course = Trajectory(times[[0, -1]], [[0], [length]], *np.zeros((2, 2, 1)))(times)
    return desk.reference.goal + course.position * np.eye(7)[1], course.rate * np.eye(6)[1]


@pytest.mark.parametrize("length", [0.1, 0.001])
def test_a_twist_in_millimetres_or_at_the_end_is_refused(length):
    desk = Desk(start=(0, 1), law="tjc")
    poses, twists = line(desk, TIMES, length)
    with pytest.raises(FreefloatError, match="Give them in m/s"):
        desk.controller.follow_tip(TIMES, poses, 1000 * twists)
    with pytest.raises(FreefloatError, match="must end at rest"):
        desk.controller.follow_tip(
            TIMES, poses, twists + 0.006 * np.eye(6)[0] * (TIMES > 5.9)[:, None]
        )
    with pytest.raises(FreefloatError, match="moves 'tip y' at"):
        desk.controller.follow_tip(TIMES * length / 20, poses)
    desk.controller.follow_tip(TIMES, poses, twists)
    assert_allclose(desk.run(6)[9::10], poses[1:], atol=1e-7)


def test_a_long_tip_trajectory_is_checked_before_it_is_handed_over(monkeypatch):
    desk, times = Desk(start=(0, 1), law="tjc"), np.linspace(0, 50, 10_000)
    (poses, twists), before, built = line(desk, times, 0.1), desk.reference.goal, []
    hand_over, stale = (desk.controller.prepare_tip(times, poses, twists) for _ in range(2))
    assert_allclose(desk.reference.goal, before)
    monkeypatch.setattr(
        Trajectory,
        "__setattr__",
        lambda self, name, value: (
            built.append(len(value)) if name == "times" else 0,
            object.__setattr__(self, name, value),
        ),
    )
    hand_over()
    assert built == [2]
    assert_allclose(desk.reference.goal, poses[-1])
    desk.controller.configure(ControllerSettings(momentum_source="parameter"))
    with pytest.raises(FreefloatError, match="law changed"):
        stale()


def test_twists_become_the_rates_of_quaternions():
    poses, twists = np.random.default_rng(0).normal(size=(2, 5, 7))
    expected = [
        coordinate_rates(pose, twist[:6]) for pose, twist in zip(poses, twists, strict=True)
    ]
    assert_allclose(pose_rates(poses, twists[:, :6]), expected)


def test_a_continuous_joint_takes_the_short_way_and_a_trajectory_keeps_its_shape():
    desk = Desk(ENDLESS, (3, 0))
    desk.controller.move_joints([-3, 0.1 + 4 * np.pi])
    assert_allclose(desk.controller.joint_goal, [2 * np.pi - 3, 0.1])
    desk.controller.follow_joints([0, 20], [[3 - 2 * np.pi, 0], [3 + 2 * np.pi, -7]])
    assert_allclose(desk.controller.joint_goal, [3 + 4 * np.pi, -7])
    bounded = Desk(start=(0, -0.9))
    bounded.controller.move_joints([0, 2.3])
    assert_allclose(bounded.controller.joint_goal, [0, 2.3])


def test_a_trajectory_stamped_ahead_waits_while_the_old_one_goes_on():
    desk = Desk(start=(0.5, 0.5))
    desk.controller.move_joints([0, 0])
    old = desk.ahead(0.01 * np.arange(1, 401))
    desk.controller.follow_joints(TIMES, WAVE, start=desk.controller.stamp + 4)
    assert_allclose(desk.run(4), old, atol=1e-12)
    assert_allclose(desk.run(6)[9::10], WAVE[1:], atol=1e-6)


@pytest.mark.parametrize(("late", "met"), [(0.01, 0.2), (2, 1.5), (5.9, 0.7)])
def test_a_trajectory_partly_in_the_past_is_met_on_its_schedule(late, met):
    desk = Desk()
    desk.controller.follow_joints(TIMES, WAVE, start=desk.controller.stamp - late)
    positions = desk.run(2)
    assert np.abs(np.diff(positions, axis=0, prepend=0)).max() < 0.015
    expected = Trajectory(TIMES, WAVE)(late + 0.01 * np.arange(1, 201)).position
    assert_allclose(positions[round(100 * met) :], expected[round(100 * met) :], atol=1e-6)


def test_stamps_that_have_expired_or_come_from_another_clock():
    controller = Desk().controller
    now = controller.stamp
    for times, positions, start, reason in (
        (TIMES, WAVE, now - 6.5, r"expired: it ended 0\.5 s ago"),
        ([0], [[1, 1]], now - 1.1, "expired"),
        (TIMES, WAVE, now + 4000, "4000 s ahead"),
    ):
        with pytest.raises(FreefloatError, match=reason):
            controller.follow_joints(times, positions, start=start)
    controller.follow_joints([0], [[1, 1]], start=now + 100)
    assert "100 s ahead" in controller.loop.reference.warning
    controller.follow_joints([0], [[1, 1]], start=now - 0.5)
    assert controller.loop.reference.end - controller.time == pytest.approx(1.875)


def test_a_goal_behind_a_fast_arm_near_its_limit_is_reached_after_braking():
    desk = Desk(move_rate=2)
    desk.controller.move_joints([1.32, 0])
    desk.run(0.8)
    desk.controller.follow_joints([8], [[-1, 0]])
    positions = desk.run(9)
    assert positions.max() < 1.33
    assert_allclose(positions[-1], [-1, 0])


def test_a_limit_that_is_lowered_holds_for_the_move_under_way():
    desk = Desk()
    desk.controller.move_joints([1, 0])
    desk.controller.configure(
        ControllerSettings(momentum_source="parameter", rate_limit=(0.4, 4, 9))
    )
    rates = [desk.reference.advance(desk.time + 0.01 * k).rate[0] for k in range(250)]
    assert max(rates) == pytest.approx(0.4)
    assert desk.reference.end > desk.time + 2.5


def test_a_plan_that_starts_and_ends_on_the_move_is_eased_and_taken(tmp_path):
    times = np.linspace(0, 2, 401)
    write_table(tmp_path / "plan.csv", {"time": times, "shoulder": 0.5 * times, "elbow": times})
    plan, desk = StoredPlan.read(tmp_path / "plan.csv", CEPHEUS), Desk()
    desk.controller.follow_joints(plan.times, *plan.arm)
    assert_allclose(desk.run(2)[:, 1], times[2::2], atol=0.025)


@pytest.mark.parametrize(("seconds", "harder"), [(0.3, False), (0.95, True)])
def test_a_hold_brakes_smoothly_and_harder_near_the_end_of_the_range(seconds, harder):
    desk = Desk()
    desk.controller.follow_joints([0, 1.2], [[0, 0], [1.33, 0]])
    desk.run(seconds)
    (here, _), (rate, _), _ = desk.reference.coordinates(desk.time)
    desk.controller.hold()
    rest = min(here + 0.15 * rate, here + 0.75 * (1.33 - here))
    assert desk.run(0.4)[-1, 0] == pytest.approx(rest)
    assert (rest < here + 0.15 * rate) == harder
