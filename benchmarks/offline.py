"""The speed of what needs no ROS."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pinocchio as pin
from rosbags.highlevel import AnyReader

from benchmarks.tools import compared, duration, race
from ff_controllers import LAWS, TipSample, make_law
from ff_controllers.planning.cartesian.attitudes import admissible_ranges, swept_ranges
from ff_controllers.planning.cartesian.follower import Follower
from ff_controllers.planning.cartesian.tip_path import TipPath
from ff_dynamics import Configuration, Robot, State, Tip, load_robot
from ff_dynamics.mechanics.batch_model import BatchModel
from ff_dynamics.motion.trajectory import at_rest
from ff_identification import fit, read_log
from ff_sim import Plant, SimSettings
from recordings import Messages, run_experiment, sensed
from robots import Mujoco, perturbed, random_urdf

Row = tuple[str, ...]


def _contenders(
    robot: Robot, name: str, angles: tuple[float, ...] = (), behind: float = 0.002
) -> tuple[Callable[[], object], Callable[[], object]]:
    """A law from raw arrays to torque; and H, bias and J_q in plain Pinocchio and NumPy.

    A tip follows a moving reference, `behind` it [m] along each axis.
    """
    rng = np.random.default_rng(0)
    positions = np.radians(angles) if angles else rng.uniform(0.3, 1.0, len(robot.joints))
    rates = rng.uniform(-0.05, 0.05, len(robot.joints))
    rotation, momentum = pin.exp3(np.array([0.1, 0.2, 0.3])), np.array([0.1, 0.2, 0.3])
    law = make_law(name, pose=len(robot.arm) > 5)
    tip = Tip(State(Configuration(robot, positions), rates, rotation, momentum), pose=True)
    twist = np.zeros(6)
    twist[tip.axes] = tip.velocity
    reference = (
        TipSample(tip.position + behind, tip.rotation_tip_to_world, twist)
        if law.cartesian
        else at_rest(positions[robot.arm])
    )
    model, data = robot.model, robot.model.createData()
    coordinates, velocity = robot.coordinates(positions), rng.normal(size=model.nv)

    def plain() -> object:
        inertia = pin.crba(model, data, coordinates)
        bias = pin.nonLinearEffects(model, data, coordinates, velocity)
        jacobian = pin.computeFrameJacobian(
            model, data, coordinates, robot.tip_frame, pin.LOCAL_WORLD_ALIGNED
        )
        reaction = np.linalg.solve(inertia[:6, :6], inertia[:6, 6:])
        return (
            inertia[6:, 6:] - inertia[6:, :6] @ reaction,
            bias[6:] - reaction.T @ bias[:6],
            jacobian[:, 6:] - jacobian[:, :6] @ reaction,
        )

    return lambda: law(
        State(Configuration(robot, positions), rates, rotation, momentum), reference
    ), plain


def laws() -> Iterator[Row]:
    """Each law on the LWR, at its working pose and at non-zero momentum."""
    robot = load_robot("dlr_lwr", quiet=True)
    working = robot.settings("sim", SimSettings()).start_deg
    for name in LAWS:
        yield compared(
            f"`{name}` on 7 joints", *race(*_contenders(robot, name, working), calls=200), 4
        )
    for case, contenders in {
        "far from its goal": _contenders(robot, "tjc_amc", working, behind=0.3),
        "next to a singularity": _contenders(robot, "tjc_amc", (0, 30, 0, -2, 0, 50, 0)),
    }.items():
        yield compared(f"`tjc_amc` {case}", *race(*contenders, calls=200), 4)


def growth() -> Iterator[Row]:
    """Rows of joints, `pdc_amc`, `tjc_amc` and the plain computation."""
    for arms in ((2,), (3,), (5,), (7,), (5, 5), (7, 7)):
        robot = Robot(random_urdf(np.random.default_rng(1), planar=arms == (2,), arms=arms))
        joint, cartesian = _contenders(robot, "pdc_amc"), _contenders(robot, "tjc_amc")
        yield str(sum(arms)), *map(duration, race(joint[0], *cartesian, calls=100))


def simulation() -> Iterator[Row]:
    """5 s of `pdc_amc` at 200 Hz, with one RK4 step per sample in both."""
    yield _closed_loop("cepheus", 0.3)
    yield _closed_loop("ets7_like", (68, 66, 65))


def _closed_loop(preset: str, momentum: float | tuple[float, ...]) -> Row:
    robot, law = load_robot(preset), make_law("pdc_amc")
    start = State.of(robot, np.full(len(robot.joints), 0.3), momentum=momentum)
    goal, world, drifts = at_rest(np.full(len(robot.arm), 0.5)), Mujoco(robot, step=0.005), {}

    def ours() -> None:
        plant = Plant(robot, SimSettings(ideal=True), start)
        for _ in range(1000):
            plant.step(robot.with_wheels(law(plant.state, goal)), 0.005)
        drifts["ours"] = np.linalg.norm(plant.state.momentum - start.momentum)

    def theirs() -> None:
        world.set(start)
        for _ in range(1000):
            configuration = Configuration(robot, world.positions)
            state = State(configuration, world.rates, world.pose("base")[1], world.momentum()[1])
            world.step(robot.with_wheels(law(state, goal)))
        drifts["theirs"] = np.linalg.norm(world.momentum()[1] - start.momentum)

    times = race(ours, theirs, rounds=7)
    drift = f"momentum drift {drifts['ours']:.1e} against {drifts['theirs']:.1e} N m s"
    return compared(f"Closed loop, `{preset}`; {drift}", *times, 1.5)


def fitting() -> Iterator[Row]:
    """A 32 s bag, and one ten times as long."""
    prior = load_robot("cepheus")
    with tempfile.TemporaryDirectory() as folder:
        short, long = (
            Messages().add_joints(log, prior).add_poses(log).write(Path(folder) / f"run{repeats}")
            for repeats in (1, 10)
            for log in [sensed(run_experiment(perturbed(prior, 1), repeats=repeats))]
        )

        def decode() -> None:
            with AnyReader([short]) as bag:
                for connection, _, data in bag.messages():
                    bag.deserialize(data, connection.msgtype)

        def identify(bag: Path) -> Callable[[], object]:
            return lambda: fit(prior, [read_log(bag, prior)])

        yield compared(
            "Reading and fitting a 32 s bag", *race(identify(short), decode, rounds=7), 5
        )
        yield compared(
            "The same for a bag ten times as long",
            *race(identify(long), identify(short), rounds=3),
            12,
        )


def attitudes() -> Iterator[Row]:
    """The paper's planar example."""
    path = TipPath.through(np.array([[2, 0], [-1, 1.5]]), 20.0, np.zeros(1))
    follower = Follower(BatchModel(load_robot("nanos2012_planar")), path)
    times = race(
        lambda: admissible_ranges(follower, 5), lambda: swept_ranges(follower, 5), rounds=5
    )
    yield compared("Admissible attitudes", *times, 0.1)


def start_up() -> Iterator[Row]:
    """In this environment, where the ROS wheels start every Python twice."""

    def command(*words: str) -> Callable[[], object]:
        return lambda: subprocess.run(words, check=True, stdout=subprocess.DEVNULL)

    cepheus = str(Path(sys.executable).with_name("cepheus"))
    yield compared(
        "`cepheus --help`",
        *race(command(cepheus, "--help"), command(sys.executable, "-c", "pass")),
        5,
    )
