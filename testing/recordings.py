"""Simulated identification runs from MuJoCo, and every form in which a lab might save them."""

from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np
from rosbags import rosbag1, rosbag2
from scipy.interpolate import CubicSpline
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation, Slerp

from ff_dynamics import Configuration, State
from ff_dynamics.motion.trajectory import Trajectory
from ff_dynamics.motion.trajectory_table import history_columns
from ff_identification import Log
from ff_identification.experiment.design import Designer
from ff_identification.experiment.excitation import ExcitationSettings, wheel_acceleration
from ff_identification.experiment.schedule import Schedule
from ff_identification.logs.bags import typestore
from ff_identification.logs.log import Track
from ff_identification.parameters.regressor import Regressor
from geared import GearedMujoco
from robots import Mujoco

STEP = 0.005
EPOCH = 1_780_000_000


@dataclass
class Run:
    """The truth at 200 Hz. `positions` are the motors', and each torque holds until the next."""

    robot: object
    times: np.ndarray
    positions: np.ndarray
    places: np.ndarray
    rotations: np.ndarray
    torques: np.ndarray
    link_positions: np.ndarray
    tip_places: np.ndarray | None = None
    tip_rotations: np.ndarray | None = None


def run_experiment(
    plant,
    *,
    seed=0,
    momentum=(),
    bump=None,
    held=(),
    wheels=True,
    repeats=1,
    table=True,
    loaded=False,
    unwind=True,
    **excitation,
):
    """An experiment on `plant`, with 200 s of drag and 0.003° of tilt on a table.

    `bump` is (time, angular impulse). Arm joints in `held`, and without `wheels` those, stay still.
    A plant with rotors is geared: its drives' friction and play are simulated too.
    The motion is a gentle random one or, if `loaded`, the default that keeps the gears loaded.
    Without `unwind`, a steady wheel does not turn the base back at the end.
    """
    designer = Designer(plant, ExcitationSettings(seed=seed, **excitation), momentum=momentum)
    wanted = designer.family.excitation(designer.quick() if loaded else designer.draw())
    schedule = Schedule(plant, wanted, designer.family.centre)
    arm_reference = Trajectory(schedule.arm_points()[0], *schedule.arm_points()[1])
    geared = any(drive.armature for drive in plant.drives)
    substeps = 5 if geared else 2
    world = (GearedMujoco if geared else Mujoco)(plant, step=STEP / substeps)
    start = State.of(plant, plant.with_wheels(designer.family.centre), momentum=momentum or 0.0)
    world.set(start)
    if plant.planar and table:
        mass = sum(each.mass for each in plant.inertials.values())
        world.model.dof_damping[:3] = (
            np.array([mass, mass, start.configuration.locked_inertia[0, 0]]) / 200
        )
        world.model.opt.gravity[0] = 9.81 * np.sin(np.radians(0.003))
    times, rows = np.arange(0, schedule.duration * repeats, STEP), []
    times = times[[unwind or schedule.phase(t % schedule.duration) != "Unwinding" for t in times]]
    position, rate, acceleration = arm_reference(times % schedule.duration)
    moving = np.array([name not in held for name in plant.arm_names])
    wheel_rates, wheel_accelerations = _ramped(
        schedule.wheel_rates(times % schedule.duration) * wheels, wheel_acceleration(plant)
    )
    reference = (
        plant.with_wheels(np.where(moving, position, designer.family.centre)),
        plant.with_wheels(moving * rate, wheel_rates),
        plant.with_wheels(moving * acceleration, wheel_accelerations),
    )
    arm = plant.with_wheels(np.ones(len(plant.arm)))
    stiffness, damping = 400 * arm * (not geared), np.where(arm, 40 * (not geared), 10)
    drives = _DriveControl(plant, reference[1])
    for row, (time, position, rate, acceleration) in enumerate(zip(times, *reference, strict=True)):
        positions, rates, (place, rotation) = world.positions, world.rates, world.pose(plant.base)
        if bump:
            world.data.qfrc_applied[2] = bump[1] / 0.05 * (0 <= time - bump[0] < 0.0499)
        state = State(Configuration(plant, positions), rates, rotation, world.momentum()[1])
        inertia, error, rate_error = state.configuration.inertia, position - positions, rate - rates
        torque = inertia.dot(acceleration + stiffness * error + damping * rate_error)
        torque[plant.arm] += state.bias
        if geared:
            torque += arm * drives.torque(row, inertia.diagonal(), error, rate_error)
        links = world.link_positions if geared else positions
        rows.append((positions, place, rotation, torque, links, *world.pose(plant.tip)))
        world.step(torque, substeps)
    return Run(plant, STEP * np.arange(len(times)), *map(np.array, zip(*rows, strict=True)))


def _ramped(goals, steepest):
    """The rates and accelerations of wheels that make for these rates, from rest."""
    rates = np.zeros((len(goals) + 1, len(steepest)))
    for wheel, most in enumerate((steepest * STEP).tolist()):
        rates[:, wheel] = list(
            accumulate(
                goals[:, wheel].tolist(),
                lambda rate, goal, most=most: rate + min(max(goal - rate, -most), most),
                initial=0.0,
            )
        )
    return rates[1:], np.diff(rates, axis=0) / STEP


class _DriveControl:
    """Friction's feedforward, and a PD that stays stable while a motor turns alone in its play."""

    def __init__(self, robot, wanted_rates):
        self._alone = np.array([drive.armature for drive in robot.drives])
        self._friction = robot.coulomb_friction * np.tanh(wanted_rates / 0.02)
        self._friction += robot.viscous_friction * wanted_rates

    def torque(self, row, inertia, error, rate_error):
        lightest = np.where(self._alone > 0, self._alone, 0.1 * inertia)
        damping = np.minimum(40 * inertia, 0.7 / STEP * lightest)
        return self._friction[row] + damping * (10 * error + rate_error)


def sensed(
    run,
    seed=0,
    *,
    latency=0.008,
    noise=6.6e-5,
    wander=0.0,
    rate=100.0,
    torques=True,
    tip=False,
    zeros=0.0,
):
    """The run as encoders and mocap give it. `wander` is the share of slowly varying noise.

    With `tip`, the tip has a marker too. The arm's encoders read too much by `zeros` [rad].
    """
    rng, robot = np.random.default_rng(seed), run.robot
    counts = robot.with_wheels(np.full(len(robot.arm), 121027.0), 4096 / (2 * np.pi))
    zero = rng.uniform(-0.5, 0.5, len(counts))
    positions = (np.rint(run.positions * counts + zero) - zero) / counts
    taken = np.arange(rng.uniform(0, 1 / rate), run.times[-1], 1 / rate)

    def errors(size, slow_share):
        memory = np.exp(-1 / (0.5 * rate))
        slow = lfilter(
            [np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=(len(taken), 3)), axis=0
        )
        return size * (rng.normal(size=(len(taken), 3)) + slow_share * slow)

    def seen(places, rotations):
        true = Slerp(run.times, Rotation.from_matrix(rotations))(taken)
        rotations = (Rotation.from_rotvec(errors(noise, wander)) * true).as_matrix()
        places = CubicSpline(run.times, places)(taken) + errors(1e-5, 1.7)
        return Track(taken + latency, places, rotations)

    base = seen(run.places, run.rotations)
    return Log(
        "simulated",
        run.times,
        positions + robot.with_wheels(np.zeros(len(robot.arm)) + zeros),
        base.times,
        base.rotations,
        base.places,
        torques=np.vstack([np.nan * run.torques[:1], run.torques[:-1]]) if torques else None,
        tip=seen(run.tip_places, run.tip_rotations) if tip else None,
    )


def worst_error(found, true):
    """The largest error of a minimal parameter, with off-axis terms judged with their partner."""
    regressor = Regressor(true)
    errors = regressor.parameters_of(found)[0] - regressor.prior
    return np.abs(errors / regressor.scales(regressor.prior)).max()


def between(log, start, end):
    joints, poses = ((times >= start) & (times <= end) for times in (log.times, log.pose_times))
    return replace(
        log,
        times=log.times[joints],
        positions=log.positions[joints],
        pose_times=log.pose_times[poses],
        rotations=log.rotations[poses],
        places=log.places[poses],
        torques=None if log.torques is None else log.torques[joints],
    )


def as_columns(log, robot):
    """The standard CSV layout, with empty cells where a row has no sample."""
    poses = history_columns(
        robot,
        log.pose_times,
        np.full((len(log.pose_times), len(robot.joints)), np.nan),
        log.places,
        log.rotations,
    )
    joints = {"time": log.times, **dict(zip(robot.joint_names, log.positions.T, strict=True))}
    order = np.argsort(np.concatenate([log.times, log.pose_times]))
    empty = np.full(len(log.times), np.nan)
    return {name: np.concatenate([joints.get(name, empty), poses[name]])[order] for name in poses}


class Messages:
    """Rows of (received, topic, message), for either ROS version."""

    def __init__(self, ros_version=2):
        self.version, self.store, self.rows = ros_version, typestore(ros_version), []

    def make(self, kind, *fields):
        package, name = kind.split("/")
        return self.store.types[f"{package}/msg/{name}"](*fields)

    def header(self, stamp):
        time = self.make(
            "builtin_interfaces/Time", int(stamp), min(round(stamp % 1 * 1e9), 10**9 - 1)
        )
        return self.make("std_msgs/Header", *([0] * (self.version == 1)), time, "world")

    def joints(self, received, stamp, names, positions, topic="/joint_states"):
        nan = np.full(len(names), np.nan)
        message = self.make(
            "sensor_msgs/JointState", self.header(stamp), list(names), positions, nan, nan
        )
        self.rows.append((received, topic, message))

    def pose(self, received, stamp, place, quaternion, topic="/mocap/pose", transform=False):
        turn = self.make("geometry_msgs/Quaternion", *quaternion)
        if transform:
            inner = self.make(
                "geometry_msgs/Transform", self.make("geometry_msgs/Vector3", *place), turn
            )
            message = self.make("geometry_msgs/TransformStamped", self.header(stamp), "base", inner)
        else:
            inner = self.make("geometry_msgs/Pose", self.make("geometry_msgs/Point", *place), turn)
            message = self.make("geometry_msgs/PoseStamped", self.header(stamp), inner)
        self.rows.append((received, topic, message))

    def scalar(self, received, topic, value):
        self.rows.append((received, topic, self.make("std_msgs/Float64", value)))

    def add_joints(self, log, robot):
        for time, positions in zip(log.times + EPOCH, log.positions, strict=True):
            self.joints(time + 1e-3, time, robot.joint_names, positions)
        return self

    def add_poses(self, log, **options):
        quaternions = Rotation.from_matrix(log.rotations).as_quat()
        for time, place, quaternion in zip(
            log.pose_times + EPOCH, log.places, quaternions, strict=True
        ):
            self.pose(time + 1e-3, time, place, quaternion, **options)
        return self

    def write(self, path, storage="MCAP", compression=None, part=slice(None)):
        if self.version == 1:
            writer, encode = rosbag1.Writer(path), self.store.serialize_ros1
        else:
            writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
            encode = self.store.serialize_cdr
            if compression:
                writer.set_compression(
                    rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD
                )
        connections = {}
        with writer:
            for received, topic, message in sorted(self.rows, key=lambda row: row[0])[part]:
                kind = message.__msgtype__
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, kind, typestore=self.store)
                writer.write(connections[topic], round(received * 1e9), encode(message, kind))
        return path
