import numpy as np
import pinocchio as pin
from numpy.testing import assert_allclose

from ff_dynamics.description.pose_messages import Edge, chain_to, composed


def test_a_chain_gives_what_pinocchio_does():
    poses = np.random.default_rng(0).normal(size=(3, 7))
    poses[:, 3:] /= np.linalg.norm(poses[:, 3:], axis=1, keepdims=True)
    moving = [("mocap", "marker"), ("base", "link1"), ("mocap", "other")]
    chain = chain_to("base", moving, [("world", "mocap"), ("base", "marker")])
    assert chain == [Edge("world", "mocap"), Edge("mocap", "marker"), Edge("base", "marker", True)]
    a, b, c = map(pin.XYZQUATToSE3, poses)
    assert_allclose(pin.XYZQUATToSE3(composed(chain, poses)), a * b * c.inverse(), atol=1e-12)
    stack = composed(chain, [poses[0], np.array([poses[1], np.zeros(7)]), poses[2]])
    assert_allclose(stack[0], composed(chain, poses))
    assert np.isnan(stack[1]).all()


def test_static_frames_and_loops_give_no_endless_chain():
    assert chain_to("base", [], [("world", "base")]) == []
    assert len(chain_to("a", [("a", "b"), ("b", "a")], [])) == 2
