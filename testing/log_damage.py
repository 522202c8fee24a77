"""What can go wrong with a planar robot's log, done at random to a simulated one.

Each damage changes a `Sheet` in place, and returns a few words on what it did.
"""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ff_common.tables import write_table
from ff_dynamics.motion.trajectory_table import yaws
from ff_identification.parameters.regressor import Regressor

TURN = 2 * np.pi


@dataclass
class Sheet:
    """A log's columns by name, each group with its own `time`."""

    plant: object
    joints: dict
    poses: dict

    @classmethod
    def of(cls, log, plant):
        joints = dict(zip(plant.joint_names, log.positions.T.copy(), strict=True))
        x, y, _ = log.places.T.copy()
        poses = {"time": log.pose_times.copy(), "x": x, "y": y, "yaw": yaws(plant, log.rotations)}
        return cls(plant, {"time": log.times.copy(), **joints}, poses)

    def write(self, path):
        """As one CSV file, with empty cells where a row has no sample."""
        groups = self.joints, self.poses
        order = np.argsort(np.concatenate([group["time"] for group in groups]), kind="stable")
        columns = {
            name: np.concatenate([each.get(name, np.nan * each["time"]) for each in groups])[order]
            for name in self.joints | self.poses
        }
        write_table(path, columns)
        return path

    def moment(self, rng):
        """A time well inside the log."""
        return np.quantile(self.joints["time"], rng.uniform(0.15, 0.85))

    def sensor(self, rng):
        return (("joints", self.joints), ("poses", self.poses))[rng.integers(2)]

    def holding(self, name):
        return self.joints if name in self.joints else self.poses


def _size(rng, least, most):
    """Of either sign, and as likely in one decade as in the next."""
    return rng.choice([-1, 1]) * least * (most / least) ** rng.uniform()


def _during(group, start, seconds):
    return (group["time"] >= start) & (group["time"] < start + seconds)


def wrapped_angles(sheet, rng):
    low = rng.choice([0.0, -np.pi])
    for name in (*sheet.plant.joint_names, "yaw"):
        sheet.holding(name)[name] = (sheet.holding(name)[name] - low) % TURN + low
    return f"from {low:.2f}"


def counter_rollover(sheet, rng):
    span, signed = 2.0 ** rng.integers(14, 19) * TURN / 4096, rng.integers(2)
    for name in sheet.plant.wheel_names:
        sheet.joints[name] = (sheet.joints[name] + signed * span / 2) % span - signed * span / 2
    return f"every {span:.0f} rad"


def clock_step(sheet, rng):
    (name, group), start, step = sheet.sensor(rng), sheet.moment(rng), _size(rng, 0.002, 0.5)
    group["time"] += step * (group["time"] > start)
    return f"{name} by {step:.3f} s at {start:.1f} s"


def clock_drift(sheet, rng):
    (name, group), share = sheet.sensor(rng), _size(rng, 1e-5, 0.05)
    group["time"] *= 1 + share
    return f"{name} by {share:.1e}"


def another_body(sheet, rng):
    start, seconds, away = sheet.moment(rng), abs(_size(rng, 0.1, 3)), _size(rng, 0.01, 1.5)
    for name in ("x", "y", "yaw"):
        sheet.poses[name] += away * _during(sheet.poses, start, seconds)
    return f"{away:.2f} away for {seconds:.1f} s at {start:.1f} s"


def frozen_stretch(sheet, rng):
    (name, group), start, seconds = sheet.sensor(rng), sheet.moment(rng), abs(_size(rng, 0.05, 3))
    rows = _during(group, start, seconds)
    for column in group.keys() - {"time"}:
        group[column][rows] = group[column][rows.argmax()]
    return f"{name} for {seconds:.2f} s at {start:.1f} s"


def dropped_stretch(sheet, rng):
    (name, group), start, seconds = sheet.sensor(rng), sheet.moment(rng), abs(_size(rng, 0.05, 3))
    kept = ~_during(group, start, seconds)
    group.update({column: values[kept] for column, values in group.items()})
    return f"{name} for {seconds:.2f} s at {start:.1f} s"


def wrong_unit(sheet, rng):
    arm = sheet.plant.arm_names
    degrees = [(names, 360 / TURN) for names in (arm, arm[:1], ("yaw",), sheet.plant.joint_names)]
    names, factor = [*degrees, (arm, 1 / TURN), (("x", "y"), 1000)][rng.integers(6)]
    for name in names:
        sheet.holding(name)[name] *= factor
    return f"{', '.join(names)} times {factor:.3g}"


def wrong_scale(sheet, rng):
    """Never the wheel's: that is the same log as one of a heavier robot."""
    name, factor = rng.choice([*sheet.plant.arm_names, "yaw"]), np.exp(_size(rng, 0.003, 0.7))
    sheet.holding(name)[name] *= factor
    return f"{name} times {factor:.3f}"


def wrong_sign(sheet, rng):
    name = rng.choice([*sheet.plant.joint_names, "yaw", "y"])
    sheet.holding(name)[name] *= -1
    return name


def swapped_columns(sheet, rng):
    group = sheet.sensor(rng)[1]
    first, second = rng.choice(list(group)[1:], 2, replace=False)
    group[first], group[second] = group[second], group[first]
    return f"{first} and {second}"


def encoder_slips(sheet, rng):
    """While the arm moves. Before that, it is a wrong zero, which only a tip marker shows."""
    name, angle = rng.choice(sheet.plant.arm_names), _size(rng, 0.002, 0.5)
    travel = np.cumsum(np.abs(np.gradient(sheet.joints[name])))
    row = np.searchsorted(travel, rng.uniform(0.1, 0.9) * travel[-1])
    sheet.joints[name][row:] += angle
    return f"{name} by {angle:.3f} rad at {sheet.joints['time'][row]:.1f} s"


def encoder_sticks(sheet, rng):
    """Afterwards it reads the true angle again, or has lost the counts."""
    name, start = rng.choice(sheet.plant.joint_names), sheet.moment(rng)
    seconds, loses = abs(_size(rng, 0.02, 2)), rng.integers(2)
    angles, rows = sheet.joints[name], _during(sheet.joints, start, seconds)
    if loses:
        angles -= np.cumsum(np.diff(angles, prepend=angles[0]) * rows)
    else:
        angles[rows] = angles[rows.argmax()]
    return f"{name} for {seconds:.2f} s at {start:.1f} s" + ", losing counts" * loses


def thruster_pulses(sheet, rng):
    start, period, count = sheet.moment(rng) / 2, rng.uniform(0.2, 2), rng.integers(3, 20)
    torque, since = _size(rng, 0.003, 0.3), sheet.poses["time"] - start
    push(sheet, torque * ((since >= 0) & (since % period < 0.05) & (since < count * period)))
    return f"{torque:.3f} N m every {period:.1f} s from {start:.1f} s"


def steady_push(sheet, rng):
    start, torque = sheet.moment(rng) * rng.integers(2), _size(rng, 1e-5, 0.03)
    push(sheet, torque * (sheet.poses["time"] >= start))
    return f"{torque:.1e} N m from {start:.1f} s"


def wild_samples(sheet, rng):
    (name, group), count, size = sheet.sensor(rng), rng.integers(1, 30), _size(rng, 0.003, 100)
    for column in rng.choice(list(group)[1:], count):
        group[column][rng.integers(len(group[column]))] += size * rng.normal()
    return f"{count} in the {name}, of {abs(size):.2g}"


def push(sheet, torques):
    """Turn the robot about its mass centre as these outside torques [N m] at the poses would."""
    regressor, poses = Regressor(sheet.plant), sheet.poses
    joints = [sheet.joints[name] for name in sheet.plant.joint_names]
    positions = np.transpose([np.interp(poses["time"], sheet.joints["time"], q) for q in joints])
    axes = regressor.geometry.axes(positions, 0 * positions)
    inertia = regressor.momentum_terms(axes, regressor.prior)[0].ravel()
    momentum = cumulative_trapezoid(torques, poses["time"], initial=0)
    turn, drag = 0.0, inertia[0] / 200  # as on the table of `run_experiment`
    for _ in range(4):
        turn = cumulative_trapezoid((momentum - drag * turn) / inertia, poses["time"], initial=0)
    lever = axes.directions[regressor.centre_entries].T @ regressor.prior_centre
    shift = lever @ [1, 1j, 0] * np.exp(1j * poses["yaw"]) * (1 - np.exp(1j * turn))
    poses["x"] += shift.real
    poses["y"] += shift.imag
    poses["yaw"] += turn


DAMAGES = (
    thruster_pulses,
    steady_push,
    encoder_slips,
    encoder_sticks,
    another_body,
    frozen_stretch,
    wild_samples,
    wrapped_angles,
    counter_rollover,
    wrong_scale,
    wrong_sign,
    wrong_unit,
    swapped_columns,
    dropped_stretch,
    clock_drift,
    clock_step,
)
"""From the robot to the file."""
