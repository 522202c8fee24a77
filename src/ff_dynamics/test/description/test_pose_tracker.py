import numpy as np
from numpy.testing import assert_allclose

from ff_dynamics.description.pose_messages import Sighting
from ff_dynamics.description.pose_tracker import PoseTracker

QUARTER = [0, 0, np.sqrt(0.5), np.sqrt(0.5)]


def seen(parent, child, stamp, x, turn=(0, 0, 0, 1)):
    return Sighting(parent, child, stamp, np.array([x, 0, 0, *turn], float))


def test_a_chain_is_composed_when_its_last_moving_part_comes_and_while_all_are_fresh():
    tracker = PoseTracker("base")
    assert not tracker.add([seen("marker", "base", 0, 0.1)], static=True)
    assert not tracker.add([seen("world", "table", 1.0, 1.0), seen("base", "arm", 1.0, 9.0)])
    found = tracker.add([seen("table", "marker", 1.01, 2.0, QUARTER)])
    assert found[:3] == ("world", "base", 1.01)
    assert_allclose(found.pose, [3, 0.1, 0, *QUARTER], atol=1e-12)
    assert not tracker.add([seen("base", "arm", 1.02, 9.0)])
    assert not tracker.add([seen("table", "marker", 1.2, 2.0)])


def test_one_rigid_body_is_picked_from_many():
    tracker = PoseTracker("robot")
    assert tracker.add([seen("map", "wand", 1, 5.0), seen("map", "robot", 1, 2.0)]).pose[0] == 2
    assert not tracker.add([seen("map", "wand", 2, 5.0)])
    assert tracker.frames_seen == ["robot", "wand"]
