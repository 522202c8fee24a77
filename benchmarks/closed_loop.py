"""The plant in closed loop with `pdc_amc` at 200 Hz, against MuJoCo with the same law."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.tools import compared, race
from ff_controllers import make_law
from ff_dynamics import Configuration, State, load_robot
from ff_dynamics.motion.trajectory import Sample, at_rest
from ff_sim import Plant, SimSettings
from geared import GearedMujoco
from robots import Mujoco

STEP, SAMPLES = 0.005, 1000
LAW = make_law("pdc_amc")
INTEGRATORS = {"Euler": 0, "RK4": 1, "implicitfast": 3}  # MuJoCo's numbers


class Outcome(NamedTuple):
    """The arm's encoders at each sample [rad], and how far the momentum has drifted [N m s]."""

    path: np.ndarray
    drift: float


def ideal(preset: str, momentum: float | tuple[float, ...]) -> tuple[str, ...]:
    """One RK4 step per sample in both."""
    robot = load_robot(preset)
    start = State.of(robot, np.full(len(robot.joints), 0.3), momentum=momentum)
    goals = [at_rest(np.full(len(robot.arm), 0.5))] * SAMPLES
    ours = partial(_in_plant, SimSettings(ideal=True), start, goals)
    return _row(f"`{preset}`", ours, partial(_in_mujoco, Mujoco(robot, STEP), 1, start, goals))


def geared(preset: str) -> tuple[str, ...]:
    """Joints that swing, stick and cross their play.

    MuJoCo runs at the fastest of its settings that follow the true path as closely as the plant
    does, or at most a quarter less so. The truth is its own, at steps of 50 µs.
    """
    robot = load_robot(preset)
    start = State.of(robot, np.full(len(robot.joints), 0.3), momentum=0.3)
    rates = 2.0 + np.arange(len(robot.arm))
    goals = [
        Sample(0.6 - 0.3 * np.cos(rates * time), 0.3 * rates * np.sin(rates * time), 0 * rates)
        for time in STEP * np.arange(SAMPLES)
    ]
    settings = replace(
        SimSettings(ideal=True).resolved(), ideal=False, friction=True, backlash=True
    )
    ours = partial(_in_plant, settings, start, goals)

    def mujoco(integrator: str, steps: int) -> partial[Outcome]:
        world = GearedMujoco(robot, STEP / steps)
        world.model.opt.integrator = INTEGRATORS[integrator]
        return partial(_in_mujoco, world, steps, start, goals)

    truth = mujoco("RK4", 100)().path
    allowed, rivals = 1.25 * np.linalg.norm(ours().path - truth), {}
    for integrator in INTEGRATORS:
        for steps in (1, 2, 3, 4, 6, 8, 12, 16, 24, 32):
            if np.linalg.norm((rival := mujoco(integrator, steps))().path - truth) <= allowed:
                rivals[f"{steps} {integrator} steps a sample"] = rival
                break
    best = list(rivals)[np.argmin(race(*rivals.values(), rounds=3))]
    return _row(f"geared `{preset}`, against {best}", ours, rivals[best])


def _row(what: str, ours: partial[Outcome], theirs: partial[Outcome]) -> tuple[str, ...]:
    drift = f"momentum drift {ours().drift:.1e} against {theirs().drift:.1e} N m s"
    return compared(f"Closed loop, {what}; {drift}", *race(ours, theirs, rounds=7), 1)


def _in_plant(settings: SimSettings, start: State, goals: Sequence[Sample]) -> Outcome:
    robot, path = start.robot, []
    plant = Plant(robot, settings, start)
    for goal in goals:
        state = plant.body.state_of(plant.motion, at_motors=True)
        path.append(state.positions)
        plant.step(robot.with_wheels(LAW(state, goal)), STEP)
    return Outcome(np.array(path)[:, robot.arm], np.linalg.norm(state.momentum - start.momentum))


def _in_mujoco(world: Mujoco, steps: int, start: State, goals: Sequence[Sample]) -> Outcome:
    robot, path = start.robot, []
    world.set(start)
    for goal in goals:
        configuration = Configuration(robot, world.positions)
        state = State(configuration, world.rates, world.pose(robot.base)[1], world.momentum()[1])
        path.append(state.positions)
        world.step(robot.with_wheels(LAW(state, goal)), steps)
    return Outcome(np.array(path)[:, robot.arm], np.linalg.norm(state.momentum - start.momentum))
