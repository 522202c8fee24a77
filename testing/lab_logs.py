"""A simulated log in the files that labs have, and how what is read from them is compared."""

import numpy as np
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from ff_common.tables import write_table
from ff_dynamics.motion.trajectory_table import yaws

TO_Y_UP = Rotation.from_euler("x", -90, degrees=True)


def joint_columns(log, robot):
    return {"time": log.times, **dict(zip(robot.joint_names, log.positions.T, strict=True))}


def pose_columns(log, robot):
    x, y, _ = log.places.T
    return {"time": log.pose_times, "x": x, "y": y, "yaw": yaws(robot, log.rotations)}


def write_rows(path, joints, poses, order=None):
    """One table, with the joints' rows and then the poses', or else in the given order."""
    blank = [np.full(len(each["time"]), np.nan) for each in (joints, poses)]
    rows = slice(None) if order is None else order
    write_table(
        path,
        {
            name: np.append(joints.get(name, blank[0]), poses.get(name, blank[1]))[rows]
            for name in joints | poses
        },
    )
    return path


def write_motive(path, log, start=0.0, rotation="Quaternion", unit="Meters", y_up=True):
    """With a second body, a marker and error columns. Frames 300 to 309 are occluded."""
    world = TO_Y_UP if y_up else Rotation.identity()
    turns = world * Rotation.from_matrix(log.rotations) * world.inv()
    places = (
        world.apply(log.places + np.array([0, 0, 0.1])) * {"Meters": 1, "Millimeters": 1000}[unit]
    )
    if rotation == "Quaternion":
        angles = turns.as_quat()
    else:
        angles = turns.as_euler(rotation, degrees=True)[:, np.argsort(list(rotation))]
    count, axes = angles.shape[1], [*"XYZW"[: angles.shape[1]], *"XYZ", ""]
    quantities = ["Rotation"] * count + ["Position"] * 3 + ["Mean Marker Error"]
    rows = [
        ["Format Version", 1.23, "Rotation Type", rotation, "Length Units", unit],
        [],
        ["", "Type", *["Rigid Body"] * 2 * len(axes), *["Marker"] * 3],
        ["", "Name", *["wand"] * len(axes), *["floater"] * len(axes), *["Unlabeled 1"] * 3],
        ["", "ID", *[1] * len(axes), *[2] * len(axes), 7, 7, 7],
        ["", "", *quantities * 2, *["Position"] * 3],
        ["Frame", "Time (Seconds)", *axes * 2, *"XYZ"],
    ]
    for frame, time in enumerate(log.pose_times - log.pose_times[0] + start):
        body = [""] * len(axes) if 300 <= frame < 310 else [*angles[frame], *places[frame], 1e-4]
        rows.append([frame, f"{time:.6f}", *angles[0], *places[0], 0, *body, 1, 2, 3])
    return _written(path, rows)


def write_vicon(path, log, rotation="rad"):
    """At 100 Hz, with other sections before and after. Frames 300 to 309 are occluded."""
    turns, quaternion = Rotation.from_matrix(log.rotations), rotation == "quaternion"
    angles = turns.as_quat() if quaternion else turns.as_rotvec(degrees=rotation == "deg")
    rows = [
        *(["Devices"], [1000], ["", "", "Plate"], ["Frame", "Sub Frame", "Fx"], ["", "", "N"]),
        *([1, 0, 0.5], [], ["Objects"], [100]),
        ["", "", f"Global Angle{' (Quaternion)' * quaternion} floater:floater"],
        ["Frame", "Sub Frame", *["RX", "RY", "RZ", "RW"][: angles.shape[1]], "TX", "TY", "TZ"],
        ["", "", *([""] * 4 if quaternion else [rotation] * 3), "mm", "mm", "mm"],
    ]
    for frame, (angle, place) in enumerate(zip(angles, 1000 * log.places, strict=True)):
        rows.append([frame + 51, 0, *([] if 300 <= frame < 310 else [*angle, *place])])
    return _written(path, [*rows, [], ["Trajectories"], [100], ["Frame", "Sub Frame", "X"]])


def assert_joints(found, log, tolerance=1e-6, share=0.999):
    """At least this share of the log's samples, each at its time."""
    rows = _nearest(found.times + log.times[0], log.times, 2e-5, share)
    assert_allclose(found.positions, log.positions[rows], atol=tolerance)


def assert_poses(found, log, late=2e-5, share=0.999):
    rows = _nearest(found.pose_times + log.times[0], log.pose_times, late, share)
    assert_allclose(found.rotations, log.rotations[rows], atol=5e-4)
    assert_allclose(found.places[:, :2], log.places[rows, :2], atol=1e-7)


def _nearest(times, true, tolerance, share):
    rows = np.rint(np.interp(times, true, np.arange(len(true)))).astype(int)
    assert_allclose(times, true[rows], atol=tolerance, rtol=0)
    assert len(rows) >= share * len(true)
    return rows


def _written(path, rows):
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return path
