"""When a move has arrived, on made-up reports that a live robot would give only by chance."""

import json
import math
from functools import partial

import numpy as np
import pytest

from cepheus_bringup.client import gaps
from cepheus_bringup.client.move import Errand, Move
from cepheus_bringup.client.status import Status
from ff_common.errors import FreefloatError


def status_at(time, position, kind="revolute", **changes):
    values = {"state": "running", "law": "pd", "fault": "", "paused": "", "message": "Running."}
    values |= {"arm_joints": json.dumps({"elbow": kind}), "wheel_joints": "[]", "planar": "true"}
    values |= {"receipts": '{"mine": ""}', "arm_goal_name": "mine", "time_to_goal": "0"}
    return Status(values | {"time": str(time), "arm_positions": str(position)} | changes)


def after(positions, period=0.2, **changes):
    """A move to 1 rad, and what it has sent meanwhile."""
    sent, measure = [], partial(gaps.joint_gaps, np.ones(1), 0.01)
    move = Move(Errand("mine", "arm", measure, lambda: sent.append("goal"), lambda: None))
    for count, position in enumerate(positions):
        move._hear(status_at(count * period, position, **changes))
    return move, sent


def test_it_has_arrived_once_it_stays():
    assert not after([0, 0.5, 1, 1])[0].done
    move, _ = after([0, 0.5, 1, 1, 1.004])
    assert (move.wait(0), move.progress, move.remaining) == (True, 1, "0.23°")


@pytest.mark.parametrize(
    "reports",
    [
        {"positions": [1, 1, 1.1] * 5},
        {"positions": [math.nan] * 9},
        {"positions": [1] * 9, "period": 0},
        {"positions": [1] * 2, "period": 100},
        {"positions": [1] * 9, "paused": "joint_states are stale."},
        {"positions": [1] * 9, "time_to_goal": "2"},
        {"positions": [1] * 9, "receipts": "{}"},
        {"positions": [1 + math.tau] * 9},
    ],
    ids=["swings", "nan", "stale", "clock step", "paused", "passes", "no receipt", "a turn off"],
)
def test_it_has_not_arrived(reports):
    assert not after(**reports)[0].done


def test_a_continuous_joint_is_there_a_turn_off():
    assert after([1 + math.tau] * 3, kind="continuous")[0].wait(0)


def test_a_slow_approach_goes_on_and_a_lasting_swing_fails():
    assert not after(np.linspace(0.5, 0.9, 200))[0].done
    with pytest.raises(FreefloatError, match=r"'elbow' is 5\.73° from the goal"):
        after([1, 1.1] * 20)[0].wait(0)


def test_a_lost_goal_is_sent_again_but_not_for_ever():
    move, sent = after([0] * 60, receipts="{}")
    assert (move.state, len(sent)) == ("failed", 9)


def test_the_orientation_counts_only_if_the_task_is_the_pose():
    goal = np.array([1, 2, 0, 0, 0, 0, 1])
    tip = f"1 2.003 0.4 0 0 {-math.sin(0.05)} {-math.cos(0.05)}"
    for task, sizes in (("position", [0.003]), ("pose", [0.003, 0.1])):
        found = gaps.tip_gaps(goal, 0.01, status_at(0, 0, tip=tip, task=task, reach="1"))
        assert [gap.size for gap in found] == pytest.approx(sizes)
    assert found[1].tolerance == pytest.approx(math.radians(1))
