"""The speed of what needs no ROS."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pinocchio as pin
from rosbags.highlevel import AnyReader

from benchmarks import closed_loop
from benchmarks.tools import compared, duration, race
from ff_controllers import LAWS, TipSample, make_law
from ff_controllers.planning.cartesian.attitudes import admissible_ranges, swept_ranges
from ff_controllers.planning.cartesian.follower import Follower
from ff_controllers.planning.cartesian.tip_path import TipPath
from ff_dynamics import Configuration, Robot, State, Tip, load_robot
from ff_dynamics.mechanics.batch_model import BatchModel
from ff_dynamics.motion.trajectory import at_rest
from ff_identification import fit, read_log
from ff_sim import SimSettings
from recordings import Messages, between, run_experiment, sensed
from robots import perturbed, random_urdf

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
            f"`{name}` on 7 joints", *race(*_contenders(robot, name, working), calls=200), 3
        )
    for name, case, angles, behind in (
        ("tjc_amc", "far from its goal", working, 0.3),
        ("tjc_amc", "next to a singularity", (0, 30, 0, -2, 0, 50, 0), 0.002),
        ("cartesian_computed_torque", "far from its goal", working, 0.3),
    ):
        times = race(*_contenders(robot, name, angles, behind), calls=200)
        yield compared(f"`{name}` {case}", *times, 3)


def growth() -> Iterator[Row]:
    """Rows of joints, `pdc_amc`, `tjc_amc` and the plain computation."""
    for arms in ((2,), (3,), (5,), (7,), (5, 5), (7, 7)):
        robot = Robot(random_urdf(np.random.default_rng(1), planar=arms == (2,), arms=arms))
        joint, cartesian = _contenders(robot, "pdc_amc"), _contenders(robot, "tjc_amc")
        yield str(sum(arms)), *map(duration, race(joint[0], *cartesian, calls=100))


def simulation() -> Iterator[Row]:
    """`pdc_amc` at 200 Hz, on ideal joints and on geared ones."""
    yield closed_loop.ideal("cepheus", 0.3)
    yield closed_loop.ideal("ets7_like", (68, 66, 65))
    yield closed_loop.geared("cepheus_2025")


def fitting() -> Iterator[Row]:
    """A 32 s bag of ideal joints and a log of geared ones, and each ten times as long."""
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
            "Reading and fitting a 32 s bag", *race(identify(short), decode, rounds=7), 3
        )
        yield compared(
            "The same for a bag ten times as long",
            *race(identify(long), identify(short), rounds=2),
            10,
        )
    yield from _geared_fitting()


def _geared_fitting() -> Iterator[Row]:
    """Three joints with friction and play, whose torques are in the log."""
    prior = load_robot("cepheus_2025")
    whole = sensed(run_experiment(perturbed(prior, 1), repeats=10, loaded=True))
    first = between(whole, 0, whole.times[-1] / 10)
    long, short = race(lambda: fit(prior, whole), lambda: fit(prior, first), rounds=1)
    yield "Fitting a geared 32 s log", duration(short), "", "", "10 s" + ", missed" * (short > 10)
    yield compared("The same for a log ten times as long", long, short, 10)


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
