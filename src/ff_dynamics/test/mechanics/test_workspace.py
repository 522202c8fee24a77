import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from ff_dynamics import Robot, State, Tip, load_robot
from ff_dynamics.mechanics.workspace import Workspace
from robots import random_urdf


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


def test_no_singularity_of_a_spatial_arm_lies_in_its_path_independent_part():
    """This arm has a small singular piece near the mass centre, which a quick search misses."""
    rng = np.random.default_rng(0)
    robot = Robot(random_urdf(rng, arms=(3,)))
    singular = []
    for start, end in rng.uniform(-np.pi, np.pi, (1500, 2, 3)):

        def tip(share, start=start, end=end):
            return Tip(State.of(robot, start + share * (end - start)))

        def determinant(share):
            return np.linalg.det(tip(share).jacobian)

        if determinant(0) * determinant(1) < 0:
            singular.append(np.linalg.norm(tip(brentq(determinant, 0, 1, xtol=1e-6)).position))
    assert all(map(Workspace.of(robot).is_path_dependent, singular))
    assert not all(map(Workspace.of(robot, quick=True).is_path_dependent, singular))
