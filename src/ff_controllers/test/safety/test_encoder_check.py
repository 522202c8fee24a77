"""The check on made-up counts, for a robot whose numbers can be followed by hand.

Two arm joints and a wheel each have an inertia of 2 kg m². Samples come every 1/64 s.
"""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ff_common.errors import Fault
from ff_controllers.estimation.base_turns import BaseTurns
from ff_controllers.safety import encoder_check
from ff_controllers.safety.encoder_check import EncoderCheck
from ff_dynamics import Drive

STEP, TIMEOUT = 1 / 64, 0.25
A, B, WHEEL = range(3)
FROZEN = (
    "joint_states are frozen: no position has changed for 0.25 s although the robot should move. "
    "The driver is dead, or the joints are stuck"
)
LOOSE = Drive(reflected_inertia=1, backlash_deg=1)


def only(index, value):
    return value * np.eye(3)[index]


class Bench:
    """Joint `silent` stops counting at the first `tick`, at the rate `last`. The others count."""

    def __init__(self, silent=B, last=0.0, friction=0.0, room=(9.0, 9.0), place=1.0, **changes):
        self.robot = SimpleNamespace(
            joints=range(3),
            joint_names=("a", "b", "wheel"),
            arm=np.array([A, B]),
            wheels=np.array([WHEEL]),
            drives=[changes.pop("drive", Drive(coulomb_friction=friction))] * 3,
            arm_names=("a", "b"),
            coulomb_friction=np.full(3, friction),
            lower=np.full(3, place - room[0]),
            upper=np.full(3, place + room[1]),
            with_wheels=lambda arm, wheel=0.0: np.append(arm, wheel),
        )
        self.inertia, self.bias, self.rate_limit = 2 * np.eye(3), np.zeros(2), np.full(3, 4.0)
        self.error, self.gravity, self.yields, self.end = 0.0, 0.0, False, 0.0
        self.time, self.timeout, self.torque_limit = 0.0, TIMEOUT, np.full(3, 1e6)
        vars(self).update(changes)
        self.positions, self.rates = np.full(3, place), only(silent, last)
        self.counting, self.turns = 1 - only(silent, 1), BaseTurns()
        self.check = EncoderCheck(self.time, self._inputs()[0], self.turns)
        self.started = self.check.update(self.time, *self._inputs(), self.timeout)
        self.rates = np.zeros(3)

    @property
    def suspects(self):
        return [i for i, joint in self.check._silent.items() if joint.behind_since is not None]

    def tick(self, torque=(0, 0, 0), count=1, step=STEP):
        """Send a torque, and then take a sample. Returns what the last update did."""
        for _ in range(count):
            self.sent = self.guarded(torque)
            self.time += step
            self.positions = self.positions + 1e-9 * self.counting
            freed = self.check.update(self.time, *self._inputs(), self.timeout)
        return freed

    def guarded(self, torque=(0, 0, 0)):
        return self.check.guarded(np.array(torque, float), *self._inputs())

    def until_withheld(self, torque=(0, 0, 0)):
        """The number of samples that this takes; None for over 100."""
        for count in range(1, 101):
            self.tick(torque)
            if self.check.withheld:
                return count
        return None

    def until_fault(self, torque=(0, 0, 0)):
        for count in range(1, 201):
            try:
                self.tick(torque)
            except Fault as fault:
                self.cause = str(fault)
                return count
        return None

    def _inputs(self):
        state = SimpleNamespace(
            robot=self.robot,
            positions=self.positions,
            rates=self.rates.copy(),
            bias=self.bias,
            configuration=SimpleNamespace(inertia=self.inertia, velocity_map=np.ones((9, 3))),
            gravity_torque=lambda gravity: np.array([0.0, gravity]),
        )

        def demand(given, reference):
            assert (given, reference) == (state, self.time)
            return np.full(2, self.error), None

        def reference(time):
            return time

        reference.end = self.end
        law = SimpleNamespace(gravity=self.gravity, yields=self.yields, joint_demand=demand)
        return state, SimpleNamespace(
            law=law,
            reference=reference,
            rate_limit=self.rate_limit,
            torque_limit=self.torque_limit,
            lag=np.abs(self.error).max(),
            last_torque=np.zeros(3),
        )


def test_joints_that_count_or_get_no_torque_are_left_alone():
    bench = Bench(error=1.0)
    assert (bench.started, bench.until_withheld([90, 0, 90])) == (False, None)
    assert bench.sent.tolist() == [90, 0, 90]
    assert bench.tick() is False


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("limit", "count"), [(4, 5), (400, 41)])
def test_a_wheel_is_spent_at_a_quarter_of_its_rate_limit_or_at_ten(sign, limit, count):
    bench = Bench(WHEEL, rate_limit=np.full(3, limit))
    assert bench.until_withheld(only(WHEEL, 32 * sign)) == count
    assert bench.check.withheld == ["wheel"]
    assert bench.guarded([1, 2, 3]).tolist() == [1, 2, 0]


@pytest.mark.parametrize("holding", [{"bias": np.array([0, 8.0])}, {"gravity": 8.0}])
@pytest.mark.parametrize("sign", [1, -1])
def test_friction_and_holding_take_their_share_and_the_joint_is_braked_blind(holding, sign):
    bench = Bench(friction=4, **holding)
    assert bench.until_withheld(only(B, 8 + 68 * sign)) == 3
    assert_allclose(bench.guarded([1, 2, 3]), [1, 8 - sign * 2 * 20 * 1.5, 3])
    bench.torque_limit = np.array([9, 13, 1.0])
    assert_allclose(bench.guarded([0, 2, 3]), [0, -13 * sign, 1])
    assert Bench(friction=4, **holding).until_withheld(only(B, 8 + 4 * sign)) is None


def test_braking_leaves_the_neighbours_acceleration_as_it_was():
    inertia = np.array([[2, 1, 0], [1, 2, 0], [0, 0, 2.0]])
    bench = Bench(last=2.0, inertia=inertia, bias=np.array([1.0, 3]))
    bench.rates = np.array([0.5, 0, 0])
    assert bench.until_withheld([1, 3, 0]) == 1
    # The neighbour has taken 0.25 rad/s from it. Of its jolt, only 5 rad/s² count as a load.
    load = (5 * 2 + 1 / 2) * STEP / 0.05
    wanted = np.linalg.solve(inertia, [4 - load, 1, 0])
    got = np.linalg.solve(inertia, bench.guarded([5, 4, 0]) - [1 + load, 3, 0])
    assert_allclose(got, [wanted[A], -20 * 1.75, 0], atol=1e-9)


def test_a_driver_may_repeat_a_reading_for_a_moment():
    for step, withheld in ((0.0119, []), (0.012, ["b"])):
        bench = Bench(last=2.0)
        bench.tick(step=step)
        assert bench.check.withheld == withheld


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("room", "count"), [(9, 10), (0.125, 5), (0.0, 1)])
def test_a_slow_joint_is_spent_before_it_gets_far_or_halfway_to_its_limit(sign, room, count):
    assert Bench(last=0.5 * sign, room=(9, room)[::sign]).until_withheld() == count


@pytest.mark.parametrize(("last", "count"), [(0.004, 77), (0.1 / (STEP + 0.05), 2)])
def test_the_least_and_the_most_unseen_travel(last, count):
    bench = Bench(last=last, room=(0, 0) if last < 1 else (9, 9), rate_limit=np.full(3, 40))
    assert bench.until_withheld() == count


@pytest.mark.parametrize("sign", [1, -1])
def test_a_joint_may_use_just_half_of_its_room(sign):
    ahead = 0.5 * STEP + 0.5 / 20
    assert Bench(last=0.5 * sign, place=0.0, room=(9, 2 * ahead)[::sign]).until_withheld() == 2


def test_a_wheel_may_turn_any_distance_unseen():
    assert Bench(WHEEL, last=0.9).until_withheld() is None


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("held", "friction", "step", "load", "grip"),
    [
        (4, 0, 0.025, 2, 3),
        (4, 0, 0.1, 4, 6),
        (4, 3, 0.1, 4, 4),
        (4, 5, 0.1, 4, 5),
        (8, 1, 0.1, 8, 11),
        (40, 0, 0.1, 30, 45),
        (-4, 1, 0.1, -4, 1),
    ],
)
def test_a_load_that_it_bore_while_it_counted_goes_on(sign, held, friction, step, load, grip):
    bench = Bench(friction=friction)
    bench.counting = np.ones(3)
    bench.tick(only(B, sign * held), step=step)
    bench.counting = 1 - only(B, 1)
    assert bench.until_withheld(only(B, sign * (grip + 96))) == 2
    assert_allclose(bench.guarded(), only(B, -sign * 2 * 20 * 1.5))


def test_a_load_is_learnt_by_degrees_and_less_the_joints_own_acceleration():
    bench = Bench()
    bench.counting = np.ones(3)
    for rate in (0.025, 0.05):
        bench.rates = only(B, rate)
        bench.tick(only(B, 6), step=0.025)
    bench.counting, bench.rates = 1 - only(B, 1), np.zeros(3)
    assert bench.until_withheld(only(B, 1.5 * 3 + 96)) == 2
    assert_allclose(bench.guarded(), only(B, -2 * 20 * 1.55))


@pytest.mark.parametrize(
    ("changes", "count"),
    [
        ({}, None),
        ({"last": -0.099}, None),
        ({"last": 0.1}, 1),
        ({"end": STEP}, 1),
        ({"yields": False}, 1),
    ],
)
def test_a_resting_impedance_may_hold_any_push(changes, count):
    assert Bench(**{"yields": True} | changes).until_withheld(only(B, 256)) == count


def test_an_impedance_that_fell_silent_within_its_move_holds_no_push_after_it():
    bench = Bench(yields=True, end=STEP)
    bench.tick(count=4)
    assert bench.until_withheld(only(B, 256)) == 1


def test_an_impedance_that_is_withheld_is_braked_all_the_same():
    plain, yielding = Bench(), Bench(yields=True, end=STEP)
    for bench in (plain, yielding):
        bench.tick(only(B, 256), 3)
    assert_allclose(yielding.guarded(), plain.guarded())


def test_without_torque_a_silent_joint_gathers_no_speed():
    bench = Bench()
    bench.guarded(only(B, 256))
    bench.check.coast()
    bench.positions = bench.positions + bench.counting
    bench.check.update(STEP, *bench._inputs(), TIMEOUT)
    assert not bench.check.withheld


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("friction", "error", "last", "suspect"),
    [
        (0, 0.1, 0.1, False),
        (0, 0.101, 0, True),
        (0, 0, 0.101, True),
        (1, 0.01, 0, False),
        (1, 0.011, 0, True),
    ],
)
def test_only_a_joint_that_lags_or_was_moving_is_suspect(sign, friction, error, last, suspect):
    bench = Bench(last=sign * last, friction=friction, error=sign * error)
    bench.tick(only(B, 256))
    assert (bench.check.withheld, bench.suspects) == (["b"], [B] * suspect)
    assert bench.check.has_doubts
    bench.counting = np.ones(3)
    assert bench.tick() is suspect
    assert (bench.check.withheld, bench.check.has_doubts) == ([], False)


@pytest.mark.parametrize(
    ("error", "count", "cause"),
    [([1, 1], 17, FROZEN + " for want"), ([0, 1], 50, "The encoder of 'b'")],
)
def test_where_nothing_counts_one_that_lags_is_blocked_and_two_are_a_dead_driver(
    error, count, cause
):
    bench = Bench(error=np.array(error), time=1.0)
    bench.counting = np.zeros(3)
    assert bench.until_fault(only(B, 256)) == count
    assert bench.cause.startswith(cause)


def test_without_a_suspect_one_that_lags_is_left_to_the_drivers_check():
    bench = Bench(error=np.array([0, 1]), time=1.0)
    bench.tick(count=2)
    bench.counting = np.zeros(3)
    assert (bench.until_fault(), bench.cause.startswith(FROZEN)) == (17, True)


def test_an_arm_that_is_stuck_is_given_its_time_from_the_timeout_on():
    bench = Bench(error=1.0, friction=1.0, time=1.0)
    bench.counting = np.zeros(3)
    bench.tick(step=4.25)
    assert (bench.until_fault(), bench.cause[:16]) == (1, "The arm is stuck")


def test_an_arm_whose_joints_are_all_suspect_is_frozen_although_the_wheel_counts():
    bench = Bench(error=1.0, time=1.0)
    bench.counting[A] = 0
    bench.tick(only(B, 256))
    assert (bench.until_fault(only(A, 256)), bench.cause) == (17, FROZEN + ".")


@pytest.mark.parametrize("counts_on", [True, False])
def test_two_suspects_are_no_dead_driver_if_the_arm_has_counted_since(counts_on):
    bench = Bench(last=2.0, time=1.0)
    bench.tick()
    bench.counting = only(A, counts_on)
    assert (bench.until_fault(only(WHEEL, 256)), bench.cause[:22]) == (18, "The encoder of 'wheel'")


@pytest.mark.parametrize(("joint", "name", "count"), [(B, "b", 14), (WHEEL, "wheel", 6)])
def test_an_arm_joint_gets_three_timeouts_and_a_wheel_one(joint, name, count):
    bench = Bench(joint, error=1.0, time=1.0, timeout=4 * STEP)
    assert bench.until_fault(only(joint, 256)) == count
    assert bench.cause == (
        f"The encoder of '{name}' has not counted for {count * STEP:.2f} s although its joint "
        "should move. It is stuck, or the joint is blocked, or has far more friction than the "
        "model."
    )


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("last", "room", "at_once"),
    [
        (2, 3 * STEP, False),
        (2, 2.99 * STEP, True),
        (0.02 / 1.5 / STEP * 0.99, 0, False),
        (0.02 / 1.5 / STEP * 1.01, 0, True),
    ],
)
def test_a_joint_that_may_be_leaving_its_range_is_a_fault_at_once(sign, last, room, at_once):
    bench = Bench(last=sign * last, room=(9, room)[::sign])
    assert (bench.until_fault() == 1) == at_once


@pytest.mark.parametrize("sign", [1, -1])
def test_a_suspect_is_tried_again_gently_and_gets_its_travel_anew(sign):
    bench = Bench(friction=0.5, error=1.0, timeout=9.0, time=1.0)
    bench.tick(only(B, 512 * sign))
    bench.tick(count=12)
    assert bench.check.withheld == ["b"]
    bench.tick()
    assert not bench.check.withheld
    most = 3 * 0.5 + 2 * 1 / 0.05
    for asked, given in ((99, most), (-99, -most), (1, 1)):
        assert_allclose(bench.guarded([1, asked, 3]), [1, given, 3])
    assert bench.until_withheld(only(B, 8.5 * sign)) == 11


def test_the_wait_between_tries_must_be_over():
    bench = Bench(last=2.0, time=0.2 - STEP)
    bench.tick()
    bench.time = 0.2
    bench.tick(step=0.2)
    assert bench.check.withheld == ["b"]


@pytest.mark.parametrize(
    ("changes", "neighbour_counts", "count"),
    [({}, 1, 26 + 49), ({}, 0, None), ({"friction": 1}, 1, None), ({"end": 9.0}, 1, None)],
)
def test_a_joint_without_friction_is_suspect_if_it_alone_rests(changes, neighbour_counts, count):
    bench = Bench(**changes)
    bench.tick()
    bench.counting[A] = neighbour_counts
    bench.tick(only(B, 256))
    assert bench.until_fault() == (count and count - 1)


@pytest.mark.parametrize(
    ("joint", "rate", "at_once"), [(A, -2.41, True), (A, 2.4, False), (WHEEL, 3.0, False)]
)
def test_a_suspect_whose_neighbour_nears_its_rate_limit_is_a_fault_at_once(joint, rate, at_once):
    bench = Bench(last=2.0)
    bench.rates = only(joint, rate)
    assert (bench.until_fault() == 1) == at_once


def test_a_rate_that_outlasts_the_count_is_no_push():
    bench = Bench(last=2.0)
    bench.rates = only(B, 1.0)
    bench.tick()
    assert_allclose(bench.guarded(), only(B, -2 * 20 * 2))


def test_a_joint_may_use_just_its_whole_travel():
    bench = Bench(last=1.0)
    bench.tick(step=0.05)
    assert not bench.check.withheld


def test_where_there_is_play_the_braking_is_gentler_and_sets_in_by_degrees():
    bench = Bench(last=2.0, drive=LOOSE)
    bench.tick(step=0.015)
    for share in (0.5, 0.75):
        assert_allclose(bench.guarded(), only(B, -2 * 7 * 2.0 * share))


def test_after_a_long_step_the_braking_is_whole_and_no_more():
    bench = Bench(last=2.0, drive=LOOSE)
    bench.rates = only(B, 2.0)
    bench.tick(step=0.1)
    assert_allclose(bench.guarded(), only(B, -2 * 7 * 2.0))


@pytest.mark.parametrize(
    ("step", "end", "counts", "suspect"),
    [(0.401, 0.4, 1, True), (0.4, 0, 1, False), (0.5, 0.5, 1, False), (0.5, 0, 0, False)],
)
def test_resting_alone_takes_time_an_ended_move_and_a_neighbour(step, end, counts, suspect):
    bench = Bench(end=end)
    bench.counting[A] = counts
    bench.tick(only(B, 8), step=step)
    assert (bench.check.withheld, bench.suspects) == (["b"], [B] * suspect)


@pytest.mark.parametrize(("quiet", "suspect"), [(0.149, True), (0.15, False)])
def test_a_neighbour_that_has_just_counted_is_not_at_rest(quiet, suspect):
    bench = Bench(time=-0.375, end=-9.0)
    bench.tick(only(B, 8), step=0.375)
    bench.counting[A] = 0
    bench.tick(step=quiet)
    assert bench.suspects == [B] * suspect


@pytest.mark.parametrize("sign", [1, -1])
def test_a_wheels_swing_to_and_fro_counts_from_end_to_end(sign):
    bench = Bench(WHEEL)
    bench.tick(only(WHEEL, 32 * sign), 3)
    assert bench.until_withheld(only(WHEEL, -32 * sign)) == 5


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("friction", "grip"), [(0.5, 1.5 * (1.5 + 1.5) - 0.5), (0, 1.5 * 7.5)])
def test_where_friction_is_described_a_jolt_is_no_greater_load_than_was_borne(sign, friction, grip):
    bench = Bench(friction=friction, bias=np.array([0, 1.0]))
    bench.counting = np.ones(3)
    for rate in (-0.1, -0.2):  # As if under 8 N m more than it gets.
        bench.rates = only(B, sign * rate)
        bench.tick(only(B, 1 + sign * 2), step=0.025)
    bench.counting, bench.rates = 1 - only(B, 1), np.zeros(3)
    assert bench.until_withheld(only(B, 1 + sign * (grip + 96))) == 2
    assert_allclose(bench.guarded(), only(B, 1 - sign * 2 * 20 * 1.3))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("change", "again"), [(0.01, False), (0.011, True)])
def test_one_that_is_not_behind_is_tried_again_once_its_reference_moves_on(sign, change, again):
    bench = Bench(error=np.array([9, -sign * 0.01]), end=9.0)
    bench.tick(only(B, 256))
    bench.tick(count=20)
    bench.error = np.array([9, sign * (change - 0.01)])
    bench.tick()
    assert (bench.check.withheld, bench.suspects) == (["b"] * (not again), [])
    assert bench.check.has_doubts


def witnessed(monkeypatch, bench, moving):
    """What the base is asked about, and when. It answers yes for the joints `moving`."""
    asked = []

    def moves_unseen(turns, state, joints):
        assert (turns, state.positions.tolist()) == (bench.turns, bench.positions.tolist())
        assert all(joint is bench.check._silent[index] for index, joint in joints.items())
        asked.append((bench.time, list(joints)))
        return list(joints) == moving

    monkeypatch.setattr(encoder_check, "moves_unseen", moves_unseen)
    return asked


def test_the_base_is_asked_ten_times_a_second_about_a_joint_that_has_long_been_silent(monkeypatch):
    bench = Bench(timeout=4 * STEP)
    asked = witnessed(monkeypatch, bench, [])
    bench.tick(count=22)
    assert asked == [(15 * STEP, [B]), (22 * STEP, [B])]
    bench = Bench(timeout=0.01, time=-0.1)
    asked = witnessed(monkeypatch, bench, [])
    bench.tick(step=0.1, count=2)
    assert asked == [(0.0, [B]), (0.1, [B])]


@pytest.mark.parametrize(
    ("counting", "moving", "cause"),
    [
        ([0, 0, 1], [A, B], FROZEN.replace("0.25", "0.5") + "."),
        ([0, 0, 0], [A, B, WHEEL], FROZEN.replace("0.25", "0.5") + "."),
        ([1, 0, 0], [B, WHEEL], None),
        (
            [0, 0, 1],
            [B],
            "The encoder of 'b' has not counted for 0.56 s although the base's turning shows that "
            "its joint moves.",
        ),
    ],
)
def test_what_the_base_shows_is_a_fault(monkeypatch, counting, moving, cause):
    bench = Bench(cause=None)
    bench.counting = np.array(counting)
    witnessed(monkeypatch, bench, moving)
    assert (bench.until_fault(), bench.cause) == (cause and 36, cause)


def test_an_arm_of_one_joint_is_no_whole_driver(monkeypatch):
    bench = Bench()
    bench.check._arm = [B]
    witnessed(monkeypatch, bench, [B])
    assert bench.until_fault() and bench.cause.startswith("The encoder of 'b'")
