"""The base's pose in each message that labs record it in. All data here are simulated."""

import numpy as np
import pytest
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation

from ff_dynamics import FreefloatError, Robot
from ff_identification import read_log
from lab_logs import assert_poses
from recordings import EPOCH, Messages, between, sensed

BODIES = {
    "RigidBody": "string rigid_body_name\ngeometry_msgs/Point[] markers\ngeometry_msgs/Pose pose",
    "RigidBodies": "std_msgs/Header header\nuint32 frame_number\nRigidBody[] rigidbodies",
}


@pytest.fixture(scope="module")
def log(run):
    return between(sensed(run), 8, 9)


def samples(log):
    return zip(log.pose_times + EPOCH, log.places, Rotation.from_matrix(log.rotations), strict=True)


def pose(bag, place, turn):
    point, quaternion = (f"geometry_msgs/{name}" for name in ("Point", "Quaternion"))
    parts = bag.make(point, *place), bag.make(quaternion, *turn.as_quat())
    return bag.make("geometry_msgs/Pose", *parts)


def publish(bag, topic, time, *edges):
    transforms = []
    for parent, child, place, turn in edges:
        bag.pose(time, time, place, turn.as_quat(), transform=True)
        transforms.append(bag.rows.pop()[2])
        transforms[-1].header.frame_id, transforms[-1].child_frame_id = parent, child
    bag.rows.append((time + 1e-3, topic, bag.make("tf2_msgs/TFMessage", transforms)))


@pytest.mark.parametrize("named", [True, False])
def test_a_chain_on_tf_among_other_frames(log, prior, tmp_path, named):
    bag, base = Messages().add_joints(log, prior), prior.base if named else "floater"
    room, mount = Rotation.random(2, random_state=0)
    corner, lever = np.array([1.0, 2, 3]), np.array([0.1, 0, 0.2])
    fixed = ("world", "/vicon", corner, room), ("marker", base, lever, mount)
    publish(bag, "/tf_static", EPOCH + 8, *fixed)
    for time, place, turn in samples(log):
        marker = turn * mount.inv()
        seen = room.inv().apply(place - marker.apply(lever) - corner), room.inv() * marker
        publish(bag, "/tf", time, ("vicon", "wand", -place, turn), ("vicon", "marker", *seen))
        publish(bag, "/tf", time + 0.003, (base, prior.tip, place, turn))
    path = bag.write(tmp_path / "run")
    if not named:
        with pytest.raises(FreefloatError, match=r"/tf/floater, /tf/marker, /tf/wand.*--map pose="):
            read_log(path, prior)
    assert_poses(read_log(path, prior, [] if named else ["pose=floater"]), log)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("kind", ["nav_msgs/Odometry", "geometry_msgs/PoseWithCovarianceStamped"])
def test_poses_with_a_covariance(log, prior, tmp_path, kind, version):
    bag = Messages(version).add_joints(log, prior)
    twist = bag.make("geometry_msgs/Twist", *[bag.make("geometry_msgs/Vector3", 0, 0, 0)] * 2)
    twist = bag.make("geometry_msgs/TwistWithCovariance", twist, np.zeros(36))
    for time, place, turn in samples(log):
        inner = bag.make("geometry_msgs/PoseWithCovariance", pose(bag, place, turn), np.zeros(36))
        fields = ("base", inner, twist) if "Odometry" in kind else (inner,)
        bag.rows.append((time + 1e-3, "/state", bag.make(kind, bag.header(time), *fields)))
    assert_poses(read_log(bag.write(tmp_path / "run.bag"), prior), log)


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_rigid_bodies_by_the_bags_own_definition(log, prior, tmp_path, storage):
    bag = Messages()
    bag.store = get_typestore(Stores.ROS2_JAZZY)
    for name, text in BODIES.items():
        bag.store.register(get_types_from_msg(text, f"mocap4r2_msgs/msg/{name}"))
    for time, place, turn in samples(log):
        bodies = [
            bag.make("mocap4r2_msgs/RigidBody", name, [], pose(bag, sign * place, turn))
            for name, sign in (("1", -1), ("2", 1))
        ]
        message = bag.make("mocap4r2_msgs/RigidBodies", bag.header(time), 0, bodies)
        bag.rows.append((time + 1e-3, "/rigid_bodies", message))
    path = bag.add_joints(log, prior).write(tmp_path / "run", storage)
    with pytest.raises(FreefloatError, match="/rigid_bodies/1, /rigid_bodies/2"):
        read_log(path, prior)
    assert_poses(read_log(path, prior, ["pose=2"]), log)
    assert_poses(read_log(path, Robot(prior.urdf, sections={"mocap": {"frame": "2"}})), log)
