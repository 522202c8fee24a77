"""A law against the plant: sampled as on a robot, or in continuous time as in a paper."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import approx_fprime
from tqdm import tqdm

from cepheus_bringup.scenarios.goals import Reference
from cepheus_bringup.scenarios.scenario import Scenario
from ff_common.arrays import Array, as_vector
from ff_controllers.estimation.mocap_feed import BasePose
from ff_controllers.estimation.momentum import MomentumEstimator
from ff_controllers.laws.base import Law
from ff_controllers.settings import ControllerSettings
from ff_controllers.wheels.attitude_loop import AttitudeLoop, planned_rates
from ff_controllers.wheels.speed_loop import WheelLoop
from ff_dynamics import Configuration, FreefloatError, State, Tip
from ff_dynamics.motion.joint_feed import JointSample
from ff_sim import Plant
from ff_sim.table.sensors import Encoders, Mocap

_SINGULAR = 1e-3  # clearance at which a law without a margin has blown up
_MOST_ROWS = 5000


@dataclass
class Trace:
    """What one law did: the plant's true states, and the torques commanded."""

    law: Law
    reference: Reference
    times: list[float] = field(default_factory=list)
    states: list[State] = field(default_factory=list)
    torques: list[Array] = field(default_factory=list)
    ended: str = ""
    """Why it ended early, if it did."""

    def add(self, time: float, state: State, torque: Array) -> None:
        """Record one instant."""
        self.times.append(time)
        self.states.append(state)
        self.torques.append(torque)

    def margin_to_failure(self, state: State) -> float:
        """Negative once a Cartesian law that does not ease off has met a singularity."""
        if self.law.margin or not self.law.cartesian:
            return 1.0
        return Tip(state, pose=self.law.pose).clearance - _SINGULAR


def simulate(scenario: Scenario, name: str) -> Trace:
    """Run one of the scenario's laws."""
    law = scenario.laws[name].build(scenario.robot, scenario.run.rate or 1e9)
    start = scenario.start.state(scenario.plant)
    trace = Trace(law, scenario.goal.reference(start, law.cartesian))
    plant = Plant(scenario.plant, scenario.sim, start)
    if trace.margin_to_failure(start) < 0:
        raise FreefloatError(f"{name} starts at a singularity, and has no singularity_margin.")
    layout = "{desc}: {percentage:3.0f}%|{bar}| {n:.0f} of {total:.0f} s"
    with tqdm(
        total=scenario.run.duration, desc=name, delay=1, leave=False, bar_format=layout
    ) as bar:
        (_sampled if scenario.run.rate else _continuous)(scenario, plant, trace, bar)
    return trace


def _as_modelled(scenario: Scenario, true: State) -> State:
    """The true state, with the terms of the law's model."""
    if scenario.robot is scenario.plant:
        return true
    return replace(true, configuration=Configuration(scenario.robot, true.positions))


def _continuous(scenario: Scenario, plant: Plant, trace: Trace, bar: tqdm) -> None:
    body, duration = plant.body, scenario.run.duration

    def torque_at(time: float, state: State) -> Array:
        return scenario.robot.with_wheels(
            trace.law(_as_modelled(scenario, state), trace.reference(time))
        )

    def slope(time: float, motion: Array) -> Array:
        bar.update(max(min(time, duration) - bar.n, 0.0))
        return body.derivative(
            motion, plant.generalized_force(torque_at(time, body.state_of(motion)))
        )

    def failure(_: float, motion: Array) -> float:
        return trace.margin_to_failure(body.state_of(motion))

    failure.terminal = True  # type: ignore[attr-defined]
    solution = solve_ivp(
        slope,
        (0, duration),
        plant.motion,
        "BDF",
        dense_output=True,
        events=failure,
        # The solvers' own differences fail on coordinates that have no effect, such as z.
        jac=lambda time, motion: approx_fprime(motion, lambda at: slope(time, at), 1e-7),
        rtol=1e-8,
        atol=1e-9,
    )
    end = solution.t[-1]
    if solution.status:
        trace.ended = (
            f"{'Singular' if solution.status > 0 else 'The integration failed'} at {end:.1f} s."
        )
    for time in np.linspace(0, end, min(round(50 * end) + 1, _MOST_ROWS // 2) + 1):
        state = body.state_of(solution.sol(time))
        trace.add(time, state, torque_at(time, state))


def _sampled(scenario: Scenario, plant: Plant, trace: Trace, bar: tqdm) -> None:
    robot, run, defaults = scenario.robot, scenario.run, ControllerSettings()
    step, count = 1 / run.rate, round(run.duration * run.rate)
    encoders, mocap = Encoders(plant), Mocap(plant)
    start = plant.state
    estimator = MomentumEstimator(
        robot, start.rotation_base_to_world, start.momentum, defaults.estimator_bandwidth
    )
    wheels = WheelLoop(np.zeros(len(robot.wheels)))
    wheels.goal = as_vector(run.wheel_speeds or wheels.goal, len(robot.wheels), "wheel_speeds")
    attitude = AttitudeLoop(start) if run.hold_attitude else None
    stride = 1 + count // _MOST_ROWS
    for index in range(count + 1):
        time = index * step
        if run.bump and index == round(run.bump_time * run.rate):
            plant.bump(run.bump)
        if run.sensors:
            for pose in mocap.read():
                estimator.add_pose(BasePose(*pose))
            state = estimator.update(JointSample(time, *encoders.read()))
        else:
            state = _as_modelled(scenario, plant.state)
            if scenario.sim.resolved().joint_stiffness:  # Even perfect sensors sit at the motors.
                positions, rates = plant.drive_side()
                state = replace(state, configuration=Configuration(robot, positions), rates=rates)
        if run.push and time >= run.push_time:
            plant.tip_wrench = np.array(run.push)
            state = replace(state, tip_wrench=plant.tip_wrench)
        reference = trace.reference(time)
        if attitude:
            wheels.goal = attitude.wheel_rates(
                state,
                planned_rates(trace.law, state, reference),
                robot.effort_limit,
                robot.rate_limit,
            )
        torque = robot.with_wheels(trace.law(state, reference))
        wheels.add_torque(
            torque, state, step, defaults.wheel_bandwidth, robot.effort_limit, trace.law.needs_base
        )
        if trace.margin_to_failure(state) < 0:
            trace.ended = f"Singular at {time:.1f} s."
        elif not np.abs(state.rates[robot.arm]).max() < 1e3:
            trace.ended = f"Unstable at {time:.2f} s: lower the gains, or raise the rate."
        if index % stride == 0 or index == count or trace.ended:
            trace.add(time, plant.state, torque)
            bar.update(min(time, run.duration) - bar.n)
        if trace.ended:
            return
        plant.step(torque, step)
