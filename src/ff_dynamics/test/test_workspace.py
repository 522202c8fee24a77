import numpy as np
from numpy.testing import assert_allclose

from ff_dynamics import State, Tip, load_robot
from ff_dynamics.workspace import Workspace


def test_regression_radii_of_the_two_planar_robots():
    workspace = Workspace.of(load_robot("nanos2017_planar"))
    assert_allclose(workspace.reachable, [0.3936, 3.1809], atol=1e-3)
    assert_allclose(workspace.path_dependent, [[0.3936, 1.2660], [2.3298, 3.1809]], atol=1e-3)
    assert_allclose(workspace.path_independent, [[1.2660, 2.3298]], atol=1e-3)
    earlier = Workspace.of(load_robot("nanos2012_planar"))
    assert_allclose(earlier.path_independent, [[1.2553, 2.3298]], atol=1e-3)


def test_radii_agree_with_a_grid_inside_the_joint_limits():
    robot = load_robot("cepheus")
    shoulder, elbow = np.linspace(robot.lower[:2], robot.upper[:2], 70).T
    tips = [[Tip(State.of(robot, [a, b, 0])) for b in elbow] for a in shoulder]
    distance = np.array([[np.linalg.norm(tip.position) for tip in row] for row in tips])
    sign = np.sign([[np.linalg.det(tip.jacobian) for tip in row] for row in tips])
    singular = distance[:, 1:][np.diff(sign) != 0]
    workspace = Workspace.of(robot)
    assert_allclose(workspace.reachable, [distance.min(), distance.max()], atol=1e-3)
    assert_allclose(workspace.path_dependent, [[singular.min(), singular.max()]], atol=3e-3)
