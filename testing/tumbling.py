"""Simulated throws from MuJoCo, and any simulated run as a gyro gives it."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from ff_dynamics import Robot
from ff_dynamics.description.inertial import Inertial
from ff_identification import Log
from robots import Mujoco

STEP = 1e-3
_URDF = """<robot name="thrown">
  <link name="base"><inertial><mass value="0.5"/>
    <inertia ixx="5e-4" iyy="5e-4" izz="5e-4" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <link name="rotor"><inertial><mass value="0.01"/>
    <inertia ixx="1e-6" iyy="1e-6" izz="1.8e-6" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <joint name="wheel" type="continuous"><parent link="base"/><child link="rotor"/>
    <axis xyz="0 0 1"/><limit effort="0.1" velocity="2000"/></joint>
</robot>"""
PRIOR = Robot(_URDF, planar=False)
MEASURED_MOMENTS = {
    "proof_body": (220.6, 313.5, 339.0),
    "config_empty": (221.9, 518.3, 520.6),
    "config_a": (325.6, 1666.0, 1712.8),
    "config_c": (901.2, 2651.7, 2924.0),
}
"""Of the bodies that Blaha et al. threw, with their logger, from geometry [1e-6 kg m²]."""


def random_body(seed):
    """Moments of 1e-4 to 3e-3 kg m², about any axes."""
    rng = np.random.default_rng(seed)
    spreads = 10 ** rng.uniform(-4.3, -2.8, 3)
    axes = Rotation.random(random_state=rng).as_matrix()
    inertia = axes @ np.diag(spreads.sum() - spreads) @ axes.T
    return PRIOR.with_inertials({"base": Inertial(0.5, np.zeros(3), inertia)})


def true_moments(body):
    return np.linalg.eigvalsh(sum(each.inertia for each in body.inertials.values()))


def throw(body, seed, *, seconds=0.5, air=5e-4, caught=np.inf, kick=-1100.0):
    """Tumbling at some 15 rad/s, while the wheel changes speed by `kick` and back.

    The air is a drag, and a torque of about `air` [N m] that depends on the attitude. A hand
    brakes the body from the time `caught`. Returns an exact log with both poses and rates.
    """
    rng, world = np.random.default_rng(seed), Mujoco(body, STEP)
    data, shape = world.data, rng.normal(size=(3, 3))
    data.qvel[3:] = *rng.normal(size=3) * 9, -200
    times, rows = np.arange(0, seconds, STEP), []
    grip = 20 * true_moments(body)[0]
    for time in times:
        rates, rotation = data.qvel[3:6].copy(), world.pose("base")[1]
        rows.append((world.positions, rotation, rates))
        drag = air / 15 + grip * (time > caught)
        data.qfrc_applied[3:6] = air * shape @ rotation[2] * (1 - 2 * time / seconds) - drag * rates
        wanted = -200 + kick * (0.1 < time < 0.3)
        world.step(1.8e-6 * (wanted - world.rates) / 0.03)
    positions, rotations, rates = map(np.array, zip(*rows, strict=True))
    return Log(f"throw {seed}", times, positions, times, rotations, gyro=(times, rates))


def as_logged(exact, seed, *, lag=0.001, bias=0.02, gain=0.0, wheel_noise=6.0):
    """With a noisy wheel rate, and with a noisy gyro in place of the poses."""
    rng = np.random.default_rng(seed)
    slips = np.cumsum(rng.normal(size=exact.positions.shape) * wheel_noise * STEP, axis=0)
    rates = CubicSpline(*exact.gyro)(exact.times - lag) * (1 + gain)
    rates += rng.normal(size=3) * bias + rng.normal(size=rates.shape) * 0.015
    return Log(exact.name, exact.times, exact.positions + slips, gyro=(exact.times, rates))


def throws_of(body, seed, count=5, gain=0.0):
    seeds = range(100 * seed, 100 * seed + count)
    return [as_logged(throw(body, each), each + 50, gain=gain) for each in seeds]


def with_gyro(log, run, seed=0, *, lag=0.004, bias=0.005, noise=0.002):
    """The log of a run of `recordings`, with a gyro at 200 Hz in place of its poses."""
    rng = np.random.default_rng(seed)
    steps = Rotation.from_matrix(run.rotations[:-1].swapaxes(1, 2) @ run.rotations[1:])
    rates = steps.as_rotvec() / np.diff(run.times)[:, None]
    rates += bias + rng.normal(size=rates.shape) * noise
    gyro = (run.times[1:] + run.times[:-1]) / 2 + lag, rates
    return replace(log, pose_times=[], rotations=[], places=None, gyro=gyro)
