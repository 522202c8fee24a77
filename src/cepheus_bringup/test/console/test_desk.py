"""What the console refuses by itself, whatever a page sends."""

import time

import numpy as np
import pytest

from cepheus_bringup.console.desk import Desk
from cepheus_bringup.console.watch import Watch
from ff_common.errors import FreefloatError
from ff_dynamics import load_robot

MOVING = ("go", "hold", "spin", "set", "step")
PASSED = "The console has not reached a controller."
SENT = "A stop was sent, but the console cannot confirm it."
ROW = np.array([[1.0, *np.zeros(11), 0, 0, 0, 1, *np.zeros(6)]])


@pytest.fixture
def watch(monkeypatch):
    monkeypatch.setattr(time, "monotonic", lambda: 100.0)
    watch = Watch(load_robot("cepheus"))
    watch.hear({"state": "running", "law": "pd", "joint_goal": "0.123456 1"})
    watch.add(ROW)
    watch.locate()
    return watch


def refusals(watch, actions, stops=None, **details):
    """Without a client, a request that passes all checks ends in `PASSED`."""
    reasons = set()
    for action in actions:
        with pytest.raises(FreefloatError) as refusal:
            desk = Desk(watch, None, ([] if stops is None else stops).append)
            desk.do({"do": action, "seen": 99.9, "cartesian": False} | details)
        reasons.add(str(refusal.value))
    return " ".join(reasons)


def test_a_task_locks_all_that_moves_and_cannot_be_unlocked(watch):
    assert refusals(watch, MOVING) == PASSED
    watch.director = "identify"
    assert refusals(watch, MOVING, unlocked=True) == "Locked while `identify` directs the robot."
    assert refusals(watch, ("enable",)) == PASSED
    assert refusals(watch, ("stop", "off")) == SENT


def test_the_rig_must_be_unlocked(watch):
    watch.on_rig = True
    assert refusals(watch, MOVING) == "Locked on the rig, until you unlock it."
    assert refusals(watch, MOVING, unlocked=True) == PASSED


def test_only_stops_pass_on_old_data(watch):
    assert "too late" in refusals(watch, (*MOVING, "enable"), seen=96)
    watch.add(ROW, late=2.0)
    assert refusals(watch, (*MOVING, "enable")) == "The newest joint state is 2 s old."
    assert refusals(watch, ("stop", "off"), seen=0) == SENT


def test_a_stop_goes_out_even_before_the_client_has_found_the_controller(watch):
    refusals(watch, ("stop", "off", "enable", *MOVING), stops := [])
    assert stops == 2 * ["Stop was pressed in the console."]


def test_another_robot_is_not_shown_as_this_one(watch):
    watch.add(np.zeros((1, 30)))
    assert refusals(watch, MOVING) == "The controller runs another robot than 'cepheus'."


def test_degrees_are_never_taken_for_millimetres(watch):
    assert "another kind" in refusals(watch, ("go", "step"), cartesian=True)


def test_a_joint_that_was_not_touched_keeps_its_goal(watch):
    assert Desk(watch, None, None).goal_with([None, 90]) == pytest.approx([0.123456, np.pi / 2])
