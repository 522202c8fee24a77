"""Nanos & Papadopoulos (2012). "Published" values are printed there; "regression" ones are not."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from ff_controllers.planning.cartesian import attitudes
from ff_controllers.planning.cartesian.follower import Follower
from ff_controllers.planning.cartesian.path_motion import BlockedError, best_start, follow
from ff_controllers.planning.cartesian.starting_poses import BRANCHES, starting_points
from ff_controllers.planning.cartesian.tangency import joint_grid, touching_points
from ff_controllers.planning.cartesian.tip_path import TipPath
from ff_dynamics import Robot, State, Tip, load_robot
from ff_dynamics.mechanics.batch_model import BatchModel
from robots import random_urdf


def follower_of(robot, waypoints, momentum=0.0, duration=20.0):
    model = BatchModel(robot)
    return Follower(
        model,
        TipPath.through(np.array(waypoints, float), duration, np.zeros(model.turns) + momentum),
    )


PLANAR = follower_of(load_robot("nanos2012_planar"), [[2, 0], [-1, 1.5]])
SPATIAL = follower_of(load_robot("nanos2012_spatial", quiet=True), [[1, 0, 0], [-0.5, 0.8, 0.3317]])


def test_published_tangent_states():
    found = touching_points(PLANAR, 5.0)[:, 1:]
    for state in ([2.028, -0.386, 2.982], [0.550, -0.585, 2.932], [2.377, -1.030, 2.864]):
        assert np.abs(found - state).max(axis=1).min() < 1e-3


def test_published_forbidden_range():
    ranges = attitudes.admissible_ranges(PLANAR, 5.0)["elbow_positive"]
    assert_allclose(ranges, [[0, 80.4], [270.9, 360]], atol=0.15)


@pytest.mark.parametrize(
    ("margin", "positive", "negative"),
    [
        (5, (80.45, 270.95), (25.55, 242.55)),
        (1, (83.75, 270.65), (25.95, 239.65)),
        (0, (84.55, 270.55), (25.95, 238.85)),
    ],
)
def test_regression_ranges_of_both_branches(margin, positive, negative):
    ranges = attitudes.admissible_ranges(PLANAR, margin)
    assert_allclose(
        [np.ravel(ranges[name])[1:3] for name in BRANCHES], [positive, negative], atol=0.2
    )


def test_published_largest_measure():
    """The paper's "about 150" is right. Over q1 ≥ 0 alone, a regression value, it is 142.54."""
    grid = joint_grid(PLANAR.model, 400).reshape(-1, 2)
    measure = PLANAR.model.measure_at(grid)
    assert measure.max() == pytest.approx(150, abs=1)
    assert measure[grid[:, 0] >= 0].max() == pytest.approx(142.54, abs=0.05)


def test_regression_150_degrees_is_singular_and_10_is_clear():
    with pytest.raises(BlockedError, match="turns singular") as blocked:
        best_start(PLANAR, np.radians([150.0]), 0.0, "elbow_positive")
    assert_allclose(blocked.value.place, [0.725, 0.637], atol=5e-3)
    start = best_start(PLANAR, np.radians([10.0]), 5.0, "elbow_positive")
    assert PLANAR.trace(start[None], 5.0).clearance[0] == pytest.approx(86.1, abs=0.5)


def spatial_start(quaternion, positions):
    points, _, _ = starting_points(SPATIAL, Rotation.from_quat([quaternion]).as_quat())
    point = points[np.argmin(np.abs(points[:, 5:] - positions).max(axis=1))]
    assert_allclose(point[5:], positions, atol=1e-3)
    return point[None]


def test_regression_spatial_singular_point():
    """The paper prints x = 0.1576, which is not on its own path."""
    outcome = SPATIAL.trace(
        spatial_start([0.2, 0.5, 0.3, -0.7874], [1.1266, -0.1515, -1.5631]), 0.0, 0.01
    )
    assert not outcome.completed[0]
    assert_allclose(SPATIAL.path.place(outcome.ends[:, 0])[0], [0.1477, 0.4546, 0.1885], atol=1e-3)


def test_published_spatial_tangent_traces_back_to_the_feasible_quaternion():
    feasible = [0.0431, -0.3657, -0.3598, -0.8573]
    tangent = Rotation.from_quat([0.0697, -0.4808, -0.3066, -0.8186])
    place = tangent.apply(SPATIAL.model(np.array([[0.1, 2.3, -2.9417]]))[1])[0]
    point = np.array([[(1 - place[0]) / 1.5, *tangent.as_quat(), 0.1, 2.3, -2.9417]])
    assert_allclose(
        SPATIAL.trace(point, 0.0, 0.01, backward=True).ends[0, 1:5], feasible, atol=5e-4
    )
    outcome = SPATIAL.trace(spatial_start(feasible, [-0.9399, 1.4066, -2.2316]), 0.0, 0.01)
    assert outcome.completed[0]
    assert outcome.clearance[0] == pytest.approx(0.0096, abs=3e-4)
    assert_allclose(outcome.ends[0, 5:], [1.7766, 0.2649, -1.7425], atol=5e-3)


def test_spatial_attitudes_are_ranked_and_the_nearest_is_nearer_than_any_of_them():
    present = Rotation.from_quat([0.2, 0.5, 0.3, -0.7874])
    ranked = attitudes.candidates(SPATIAL, 0.02, attitudes.spread_attitudes(SPATIAL, 60))
    nearest = attitudes.nearest_spatial(SPATIAL, 0.02, present.as_quat(), ranked)
    assert [each.clearance for each in ranked] == sorted(
        (each.clearance for each in ranked), reverse=True
    )
    angles = [
        (Rotation.from_quat(each.attitude) * present.inv()).magnitude()
        for each in (nearest, *ranked)
    ]
    assert 0 < angles[0] < min(angles[1:])
    motion = follow(SPATIAL, np.concatenate([[0], nearest.attitude, nearest.positions]))
    assert min(abs(np.linalg.det(Tip(state).jacobian)) for state in motion.states) > 0.0199


def random_case(seed):
    rng = np.random.default_rng(seed)
    urdf = random_urdf(rng, planar=True, arms=(2,), wheels=seed % 2)
    robot = Robot(urdf.replace("continuous", "revolute") if seed % 3 == 2 else urdf)
    poses = rng.uniform(-2.5, 2.5, (2 + (seed % 4 == 3), len(robot.joints)))
    points = [Tip(State.of(robot, pose)).position[:2] for pose in poses]
    locked = State.of(robot, poses[0]).configuration.locked_inertia[0, 0]
    follower = follower_of(robot, points, (seed % 2) * locked * rng.uniform(-0.1, 0.1))
    return follower, rng.choice([0.01, 0.03, 0.1]) * follower.model.largest_measure


def disagreement(first, second):
    """The longest arc [deg] on which two sets of ranges differ."""
    grid = np.arange(0.01, 360, 0.02)
    longest = 0.0
    for name in BRANCHES:
        inside = [np.searchsorted(np.ravel(ranges[name]), grid) % 2 for ranges in (first, second)]
        edges = np.flatnonzero(np.diff(inside[0] != inside[1], prepend=False, append=False))
        longest = max(longest, 0.02 * np.diff(edges)[::2].max(initial=0))
    return longest


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.long] * (seed >= 8)) for seed in range(24)]
)
def test_the_ranges_agree_with_brute_force_on_random_robots_and_paths(seed):
    follower, margin = random_case(seed)
    assert (
        disagreement(
            attitudes.admissible_ranges(follower, margin),
            attitudes.swept_ranges(follower, margin, 0.25),
        )
        < 0.5
    )


def test_the_random_cases_include_starts_that_are_out_of_reach():
    circle = np.radians(np.arange(360.0))[:, None]
    reached = [len(set(starting_points(random_case(seed)[0], circle)[1])) for seed in range(24)]
    assert sum(count < 360 for count in reached) >= 8


@pytest.mark.parametrize(
    "kind", [{"planar": True, "arms": (2,), "prismatic": True, "normal": (0, 1, 0)}, {"arms": (3,)}]
)
def test_the_batch_model_is_exact(kind):
    robot = Robot(random_urdf(np.random.default_rng(1), **kind))
    model = BatchModel(robot)
    positions = np.random.default_rng(0).uniform(-2, 2, (5, model.size))
    for row, place, measure in zip(
        positions, model(positions)[1], model.measure_at(positions), strict=True
    ):
        tip = Tip(State.of(robot, row))
        factor = tip.state.configuration.locked_inertia[0, 0] if robot.planar else 1
        assert_allclose(
            [*place, measure],
            [*tip.position[tip.axes], factor * np.linalg.det(tip.jacobian)],
            atol=1e-9,
        )


def test_planned_torques_take_the_full_plant_along_the_path():
    from robots import Mujoco

    follower = follower_of(
        PLANAR.model.robot, [[2, 0], [1.5, 1], [0, 1.8]], momentum=15, duration=8
    )
    motion = follow(follower, best_start(follower, np.zeros(1), 5.0))
    world, torques = Mujoco(motion.robot, step=0.005), motion.torques()
    world.set(motion.states[0])
    for torque in (torques[1:] + torques[:-1]) / 2:
        world.step(torque, 2)
    assert_allclose(world.pose("tip")[0][:2], [0, 1.8], atol=1e-3)
