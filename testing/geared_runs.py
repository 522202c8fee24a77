"""Identifying and controlling a geared MuJoCo robot over real topics, with positions only."""

import numpy as np
import yaml

from ff_dynamics import Configuration, State, load_robot
from ff_ros import messages, topics
from live import CEPHEUS, ExternalRobot, Running
from recordings import worst_error


def backend(lockstep):
    return "--backend", "external", *(("--pace", "lockstep") if lockstep else ())


def robot_file(folder, links, plant, keys):
    """A robot file with the URDF of `links` that tells only these `keys` of the plant's drives."""
    (folder / "prior.urdf").write_text(links.urdf)
    drives = {
        name: {key: float(getattr(plant.drives[plant.joint_index(name)], key)) for key in keys}
        for name in plant.arm_names
    }
    (folder / "prior.yaml").write_text(yaml.safe_dump({"robot": "prior.urdf", "drives": drives}))
    return folder / "prior.yaml"


def identification_error(domain, prior, plant, out, *flags, lockstep=True):
    """The largest relative error of a parameter."""
    words = ("identify", "--robot", prior, "--out", out, *backend(lockstep), *flags)
    with (
        ExternalRobot(domain, plant, latency=0.008, lockstep=lockstep, listeners=2) as robot,
        Running(*CEPHEUS, *words, domain=domain) as stack,
    ):
        assert stack.finish(600) == 0
        assert not robot.torque.any()
    return worst_error(load_robot(out / "identified.yaml"), plant)


def holding_error_deg(domain, model, plant, lockstep=True):
    """The largest error at the encoders under `pdc_amc`, 4 to 6 s after a spin-up to 2 rad/s."""
    words = ("control", "--robot", model, "--law", "pdc_amc", *backend(lockstep))
    with (
        ExternalRobot(domain, plant, latency=0.008, lockstep=lockstep) as robot,
        Running(*CEPHEUS, *words, domain=domain),
    ):
        robot.await_state("running")
        robot.move_joints(shoulder=0.7, elbow=1.0)
        robot.run(2.5)
        robot.spin(2.0)
        robot.run(4)
        angles = watched(robot, 2, lambda world: world.positions[:2])
    return np.degrees(np.abs(angles - [0.7, 1.0]).max())


def tip_error(domain, model, plant, lockstep=True):
    """The tip's largest error [m] under `tjc_amc` at 0.1 rad/s, 10 to 25 s after its goal came."""
    angles, goal = np.radians([-40, 100]), np.array([0.4, 0.55, 0])
    start = State.of(
        plant, angles, momentum=0.1 * Configuration(plant, angles).locked_inertia[0, 0]
    )
    words = ("control", "--robot", model, "--law", "tjc_amc", *backend(lockstep))
    with (
        ExternalRobot(domain, plant, start, lockstep=lockstep) as robot,
        Running(*CEPHEUS, *words, domain=domain),
    ):
        robot.await_state("running")
        robot.send(topics.TARGET_POSE, messages.pose_stamped(0, goal, np.eye(3)))
        robot.run(10)
        places = watched(robot, 15, lambda world: world.pose("tip")[0])
    return np.linalg.norm(places - goal, axis=1).max()


def watched(robot, seconds, what):
    seen, end = [], robot.steps + seconds / robot.STEP
    while robot.steps < end:
        robot.run(robot.STEP)
        seen.append(robot.read(what))
    assert robot.status["state"] == "running"
    return np.array(seen)
