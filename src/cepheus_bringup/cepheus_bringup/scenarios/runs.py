"""A law against the plant: sampled as on a robot, or in continuous time as in a paper."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import approx_fprime
from tqdm import tqdm

from cepheus_bringup.scenarios.goals import Reference
from cepheus_bringup.scenarios.scenario import Scenario, described
from ff_common.arrays import Array, as_vector
from ff_controllers.drives.play_guard import has_play
from ff_controllers.estimation.mocap_feed import BasePose
from ff_controllers.estimation.momentum import MomentumEstimator
from ff_controllers.laws.base import Law
from ff_controllers.settings import ControllerSettings, LawSettings
from ff_controllers.torque_chain import TorqueChain
from ff_controllers.wheels.attitude_loop import AttitudeLoop
from ff_dynamics import Configuration, State, Tip
from ff_dynamics.motion.joint_feed import JointSample
from ff_sim import Plant
from ff_sim.table.sensors import Encoders, Mocap

_SINGULAR = 1e-3  # clearance at which a law without a margin has blown up
_MOST_ROWS = 5000

Rows = list[tuple[float, State, Array]]


def margin_to_failure(law: Law, state: State) -> float:
    """Negative once a Cartesian law that does not ease off has met a singularity."""
    if law.margin or not law.cartesian:
        return 1.0
    return Tip(state, pose=law.pose).clearance - _SINGULAR


def _as_modelled(scenario: Scenario, true: State) -> State:
    """The true state, with the terms of the law's model."""
    if scenario.robot is scenario.plant:
        return true
    return replace(true, configuration=Configuration(scenario.robot, true.positions))


def continuous(
    scenario: Scenario, plant: Plant, law: Law, reference: Reference, bar: tqdm
) -> tuple[Rows, str]:
    """The run as in a paper, and why it ended early, if it did."""
    body, duration = plant.body, scenario.run.duration
    nudges = np.delete(np.eye(len(plant.motion)), body.held, axis=0)

    def torque_at(time: float, state: State) -> Array:
        return scenario.robot.with_wheels(law(_as_modelled(scenario, state), reference(time)))

    def slope(time: float, motion: Array) -> list[float]:
        bar.update(max(min(time, duration) - bar.n, 0.0))
        return body.derivative(
            motion, plant.generalized_force(torque_at(time, body.state_of(motion)))
        )

    def jacobian(time: float, motion: Array) -> Array:
        """The solvers' own differences fail on coordinates that have no effect, such as z."""
        changes = approx_fprime(
            np.zeros(len(nudges)), lambda by: slope(time, motion + by.dot(nudges)), 1e-7
        )
        return changes @ nudges

    def failure(_: float, motion: Array) -> float:
        return margin_to_failure(law, body.state_of(motion))

    failure.terminal = True  # type: ignore[attr-defined]
    solution = solve_ivp(
        slope,
        (0, duration),
        plant.motion,
        "BDF",
        dense_output=True,
        events=failure,
        jac=jacobian,
        rtol=1e-8,
        atol=1e-9,
    )
    end, cause = solution.t[-1], "Singular" if solution.status > 0 else "The integration failed"
    times = np.linspace(0, end, min(round(50 * end) + 1, _MOST_ROWS // 2) + 1)
    states = ((time, body.state_of(solution.sol(time))) for time in times)
    rows = [(time, state, torque_at(time, state)) for time, state in states]
    return rows, f"{cause} at {end:.1f} s." if solution.status else ""


def chain_for(scenario: Scenario, law: Law, settings: LawSettings, start: State) -> TorqueChain:
    """What the controller would put around the law, with the scenario's wheel commands."""
    robot, run = scenario.robot, scenario.run
    chain = TorqueChain(
        law, settings, described(scenario), 1 / run.rate, _as_modelled(scenario, start)
    )
    if run.wheel_speeds:
        chain.wheels.goal = as_vector(run.wheel_speeds, len(robot.wheels), "wheel_speeds")
    if run.hold_attitude:
        chain.attitude = AttitudeLoop(start)
    if not scenario.sim.resolved().torque_limits:
        unlimited = np.full(len(robot.arm), np.inf)
        chain.torque_limit = robot.with_wheels(unlimited, robot.effort_limit[robot.wheels])
    return chain


def sampled(
    scenario: Scenario, plant: Plant, chain: TorqueChain, reference: Reference, bar: tqdm
) -> tuple[Rows, str]:
    """The run as on a robot, and why it ended early, if it did."""
    run, rows, ended = scenario.run, [], ""
    step, count = 1 / run.rate, round(run.duration * run.rate)
    seen = _measured(scenario, plant) if run.sensors else _known(scenario, plant)
    for index in range(count + 1):
        time = index * step
        if run.bump and index == round(run.bump_time * run.rate):
            plant.bump(run.bump)
        state = next(seen)
        if run.push and time >= run.push_time:
            plant.tip_wrench = np.array(run.push)
            state = replace(state, tip_wrench=plant.tip_wrench)
        torque = chain.follow(state, reference(time), step)
        if margin_to_failure(chain.law, state) < 0:
            ended = f"Singular at {time:.1f} s."
        elif not np.abs(state.arm_rates).max() < 1e3:
            ended = f"Unstable at {time:.2f} s: lower the gains, or raise the rate."
        if index % (1 + count // _MOST_ROWS) == 0 or index == count or ended:
            rows.append((time, plant.state, torque))
            bar.update(min(time, run.duration) - bar.n)
        if ended:
            break
        plant.step(torque, step)
    return rows, ended


def _measured(scenario: Scenario, plant: Plant) -> Iterator[State]:
    """The present state, each time that it is asked for, from encoders and mocap."""
    encoders, mocap, start = Encoders(plant), Mocap(plant), scenario.start.state(scenario.plant)
    bandwidth = ControllerSettings().estimator_bandwidth
    estimator = MomentumEstimator(
        scenario.robot, start.rotation_base_to_world, start.momentum, bandwidth
    )
    while True:
        for pose in mocap.read():
            estimator.add_pose(BasePose(*pose))
        yield estimator.update(JointSample(plant.time, *encoders.read()))


def _known(scenario: Scenario, plant: Plant) -> Iterator[State]:
    """The same from perfect sensors. Even those sit at the motors."""
    apart = plant.settings.joint_stiffness or (plant.settings.backlash and has_play(plant.robot))
    while True:
        state = _as_modelled(scenario, plant.state)
        if apart:
            positions, rates = plant.drive_side()
            configuration = Configuration(scenario.robot, positions)
            state = replace(state, configuration=configuration, rates=rates)
        yield state
