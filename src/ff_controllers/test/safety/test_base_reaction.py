"""The base as a witness, on made-up turns. Each joint turns it by its share about one axis."""

from types import SimpleNamespace

import numpy as np
import pytest

from ff_controllers.estimation.base_turns import BaseTurns
from ff_controllers.safety import base_reaction
from ff_controllers.safety.base_reaction import moves_unseen
from ff_controllers.safety.silent_joint import SilentJoint
from ff_dynamics import State, load_robot

TIMES = 5 + np.arange(-40, 51) / 64
SILENT = TIMES[TIMES >= 5]
REACTION = np.array([[0.2, 0, 0], [0, 0.1, 0], [0.1, -0.2, 0.3]])
INERTIA = np.array([[2.0, 1, 0], [1, 3, 0], [0, 0, 1]])
VELOCITY_MAP = np.vstack([REACTION + 1, REACTION, np.eye(3)])
STATE = SimpleNamespace(configuration=SimpleNamespace(inertia=INERTIA, velocity_map=VELOCITY_MAP))
AT_REST = State.of(load_robot("cepheus"), [0, 0, 0])


def step(times, at=5.3, width=0.06):
    """A try, and the braking after it."""
    return (1 + np.tanh((times - at) / width)) / 2


def followed(travel, times=SILENT, telling=True):
    path = list(zip(times, travel, strict=True))
    return SimpleNamespace(path=path, has_telling_path=lambda: telling)


def turns_of(unseen, counted=0 * TIMES, seen_of_counted=None, other=0.0, times=TIMES):
    """Joint 1 travels `unseen`, while joint 0 counts. The base spins, and a torque acts on it."""
    turns, seen = BaseTurns(), counted if seen_of_counted is None else seen_of_counted
    measured = np.outer(unseen, REACTION[:, 1]) + np.outer(seen, REACTION[:, 0]) + other
    measured += np.outer(0.3 * TIMES + 0.2 * TIMES**2, [1, 2, 3])
    turns.measured.extend(np.column_stack([TIMES, measured])[np.isin(TIMES, times)])
    turns.modelled.extend(np.column_stack([TIMES, np.outer(counted, REACTION[:, 0])]))
    return turns


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("travel", "share", "moves"),
    [
        (0.2, 0.0, False),
        (0.2, -1.0, False),
        (0.2, 0.29, False),
        (0.2, 0.31, True),
        (0.2, 2.9, True),
        (0.2, 3.1, False),
        (0.058, 0.5, False),
        (0.062, 0.5, True),
    ],
)
def test_the_turn_must_be_about_the_models_and_more_than_play_explains(sign, travel, share, moves):
    joint = followed(7 + sign * travel * step(SILENT))
    turns = turns_of(share * sign * travel * step(TIMES))
    assert moves_unseen(turns, STATE, {1: joint}) is moves


@pytest.mark.parametrize(
    ("share", "travel", "moves"), [(0.3, 1, False), (3.0, 1, False), (1.0, 0.03, False)]
)
def test_a_share_or_a_travel_at_its_bound_is_not_enough(monkeypatch, share, travel, moves):
    monkeypatch.setattr(base_reaction, "_share_shown", lambda *_: share)
    assert moves_unseen(BaseTurns(), STATE, {2: followed([0, travel], [5, 6])}) is moves


@pytest.mark.parametrize("lag", [-0.04, 0, 0.04])
@pytest.mark.parametrize("moves", [True, False])
def test_a_neighbour_that_the_model_has_wrong_and_a_late_mocap_do_not_mislead(lag, moves):
    counted = 9 * step(TIMES, 5.33, 0.04)
    turns = turns_of(
        moves * 0.1 * step(TIMES), counted, 1.3 * np.interp(TIMES + lag, TIMES, counted)
    )
    assert moves_unseen(turns, STATE, {1: followed(0.1 * step(SILENT))}) is moves


@pytest.mark.parametrize("at", [5.1, 5.2, 5.25, 5.3, 5.35, 5.4])
def test_no_bump_passes_for_a_try(at):
    for rate in (-1, -0.3, 0.3, 1):
        turns = turns_of(rate * np.maximum(TIMES - at, 0))
        assert not moves_unseen(turns, STATE, {1: followed(0.1 * step(SILENT))})


@pytest.mark.parametrize(("explained", "moves"), [(0.79, False), (0.81, True)])
def test_most_of_what_the_counts_leave_must_be_explained(explained, moves):
    across = np.linalg.norm(REACTION[:, 1]) * np.sqrt(1 / explained - 1) * np.array([1, 0, 0])
    turns = turns_of(0.1 * step(TIMES), other=np.outer(0.1 * step(TIMES), across))
    assert moves_unseen(turns, STATE, {1: followed(0.1 * step(SILENT))}) is moves


@pytest.mark.parametrize(("poses", "moves"), [(24, False), (25, True)])
def test_it_takes_enough_poses_from_shortly_before_the_silence_on(poses, moves):
    times = SILENT + 0.2 - 13 / 64  # The pose at just 0.2 s before them is too old.
    assert times[0] - 0.2 in TIMES
    turns = turns_of(0.1 * step(TIMES, 5.05, 0.01), times=TIMES[: 28 + poses])
    joint = followed(0.1 * step(times, 5.05, 0.01), times)
    assert moves_unseen(turns, STATE, {1: joint}) is moves


def test_joints_that_are_free_together_move_each_other():
    # Alone, 2 N m s² would move joint 0 by 1 rad. Together they go by 1.2 and -0.4.
    joints = {0: followed(0.03 * step(SILENT)), 1: followed(0 * TIMES, TIMES, telling=False)}
    for size, moves in ((0.85, True), (0.82, False)):
        motion = size * 0.03 * step(TIMES)
        turns = turns_of(-0.4 * motion, seen_of_counted=1.2 * motion)
        assert moves_unseen(turns, STATE, joints) is moves


def test_where_nothing_turns_nothing_is_shown():
    with np.errstate(all="raise"):
        assert not moves_unseen(turns_of(0 * TIMES), STATE, {1: followed(0 * SILENT)})


def test_a_path_that_tells_nothing_is_not_looked_for():
    joint = followed(0.1 * step(SILENT), telling=False)
    assert moves_unseen(turns_of(0.1 * step(TIMES)), STATE, {1: joint}) is False


@pytest.mark.parametrize("sign", [1, -1])
def test_an_arm_joints_path_tells_once_it_was_braked_and_until_that_is_long_ago(sign):
    joint = SilentJoint(0, AT_REST, 0.0)
    for time, push in ((0, 1), (0.5, 0), (1, -1)):
        joint.advance(time, 0.5, sign * push, 1.0)
    assert not joint.has_telling_path()
    joint.withhold(1.0, 0.0)
    for time, passed, tells in ((1.25, 0.25, False), (1.5, 0.01, True), (1.51, 0.01, False)):
        joint.advance(time, passed, 0.0, 1.0)
        assert joint.has_telling_path() is tells
    joint.travel, joint.path[0] = 0.005, (0.5, 0.0)
    assert not joint.has_telling_path()


@pytest.mark.parametrize(
    ("index", "rates", "tells"),
    [(2, [0.51, -0.51], True), (2, [0.5, -2], False), (2, [2, -0.5], False), (0, [2, -2], False)],
)
def test_a_wheels_path_tells_once_it_has_swung_both_ways(index, rates, tells):
    joint = SilentJoint(index, AT_REST, 0.0)
    for rate in rates:
        joint.advance(0.0, 0.0, rate - joint.rate, 1.0)
    assert joint.has_telling_path() is tells
