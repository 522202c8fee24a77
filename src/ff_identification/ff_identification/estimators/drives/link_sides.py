"""Where each link is within its play, by simulating the links between their measured motors.

A link's offset δ from its motor follows

    δ̈ = a − q̈ + W τ,        |δ| ≤ play / 2

a is the links' acceleration if nothing held them, q̈ the motors', and W the links' inverse inertia
on the floating base. The gears' torque τ is zero inside the play, and only pushes at its sides.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pinocchio as pin
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from ff_common.arrays import Array
from ff_dynamics import Robot
from ff_identification.estimators.segments import Segment, interpolate

_STEP = 0.01  # s
_SMOOTHING = 0.015, 0.08  # s: the least and most, against encoders' steps and stamps' jitter
_NARROWEST = 1e-4  # rad: the least play simulated, so that a joint without any still has sides
_FIRM = 0.05  # rad/s²: a link pressed against a side more weakly may as well be adrift
_AHEAD = 64  # steps that are simulated at once
_BEFORE, _AFTER = 0.03, 0.08  # s around a link's flight in which it may leave early, or bounce


class _Forces(NamedTuple):
    """a − q̈ [rad/s²], shape (T, a), and W [1/(kg m²)], shape (T, a, a), at even `times`."""

    times: Array
    drift: Array
    mobility: Array


def with_sides(segment: Segment, links: Robot, plays: Array, latency: float) -> Segment:
    """The segment with its links' sides, and with the poses at which those are sure.

    `links` is the present estimate of the robot, without its rotors. `plays` are the arm joints'
    [rad], and `latency` is the poses' [s].
    """
    forces = _forces(segment, links, plays, latency)
    sides, torques = _simulate(forces, np.maximum(plays, _NARROWEST) / 2)
    loose = np.abs(torques) * np.diagonal(forces.mobility, axis1=1, axis2=2) < _FIRM
    loose |= np.gradient(sides, axis=0) != 0
    before, after = round(_BEFORE / _STEP), round(_AFTER / _STEP)
    adrift = maximum_filter1d(loose * 1.0, before + after + 1, axis=0, origin=(after - before) // 2)
    return replace(
        segment,
        sides=np.clip(interpolate(segment.times, forces.times, sides), -1, 1),
        adrift=interpolate(segment.times, forces.times, adrift) > 0.5,
        seated=np.interp(segment.pose_times - latency, forces.times, adrift.max(axis=1)) == 0,
        slips=None,
    )


def _forces(segment: Segment, links: Robot, plays: Array, latency: float) -> _Forces:
    times = np.arange(segment.times[0], segment.times[-1], _STEP)
    positions = interpolate(times, segment.times, segment.link_positions(plays))
    motors = segment.positions_at(times)
    width = _smoothing(motors[:, links.arm])
    turning = _rate(interpolate(times + latency, segment.pose_times, segment.turned), width)
    base_rates = np.einsum("tji,tj->ti", segment.to_world(times + latency), turning)
    velocities = _rate(positions, width) @ links.joint_selection.T
    velocities[:, 3:6] = base_rates @ links.turning_axes.T
    motors = np.gradient(_rate(motors, width), _STEP, axis=0)

    model, data = links.model, links.data
    inertias, biases = np.empty((len(times), model.nv, model.nv)), np.empty_like(velocities)
    wheels = motors[:, links.wheels] @ links.joint_selection[:, links.wheels].T
    for row, coordinates in enumerate(map(links.coordinates, positions)):
        inertias[row] = pin.crba(model, data, coordinates)
        biases[row] = pin.rnea(model, data, coordinates, velocities[row], wheels[row])
    base = np.eye(model.nv)[:, :6] @ links.base_freedom
    free, count = np.hstack([links.joint_selection[:, links.arm], base]), len(links.arm)
    inverse = np.linalg.inv(free.T @ inertias @ free)[:, :count]
    unheld = -np.einsum("tij,tj->ti", inverse, biases @ free)
    return _Forces(times, unheld - motors[:, links.arm], inverse[..., :count])


def _smoothing(positions: Array) -> float:
    """The width [s] of the Gaussian that leaves too little noise to shake a seated link loose."""
    third = np.abs(np.diff(positions, 3, axis=0))
    noise = np.quantile(third, 0.68, axis=0).max() / np.sqrt(20)
    # White noise's second derivative keeps the variance noise² Δt · 3 / (8 √π width⁵).
    width = ((noise / _FIRM) ** 2 * _STEP * 3 / (8 * np.sqrt(np.pi))) ** 0.2
    return float(np.clip(width, *_SMOOTHING))


def _rate(values: Array, width: float) -> Array:
    rates = np.gradient(values, _STEP, axis=0)
    return gaussian_filter1d(rates, width / _STEP, axis=0, mode="nearest")


def _simulate(forces: _Forces, half: Array) -> tuple[Array, Array]:
    """Sides from −1 to 1, and the gears' torques [N m]. Impacts are plastic (Moreau's scheme).

    It guesses that the same links go on touching, which makes many steps one sum. At the first
    step in which a gear would pull, or a link be outside its play, it corrects the guess.
    """
    sides, pushes = np.zeros((2, *forces.drift.shape))
    offset, speed, touching = np.zeros((3, len(half)))
    drifts, row, guesses = forces.drift[:-1] * _STEP**2, 0, 0
    while row < len(drifts):
        drift, held = drifts[row : row + _AHEAD], touching != 0
        mobility = forces.mobility[row : row + len(drift)]
        wanted, landing = -drift, touching * half - offset
        wanted[0] += landing - speed
        wanted[1:2] -= landing
        push = np.zeros_like(drift)
        push[:, held] = np.linalg.solve(mobility[:, held][..., held], wanted[:, held, None])[..., 0]
        speeds = speed + np.cumsum(drift + np.einsum("tij,tj->ti", mobility, push), axis=0)
        offsets = np.where(held, touching * half, offset + np.cumsum(speeds, axis=0))
        touches = np.where(held, push * touching < 0, np.abs(offsets) > half)
        wrong, guesses = np.nonzero(touches != held)[0], guesses + 1
        if len(wrong):
            touching = touches[wrong[0]] * np.sign(offsets[wrong[0]])
        if count := max(wrong[0] if len(wrong) else len(drift), guesses >= 2 * len(half)):
            path = np.vstack([offset, np.minimum(np.maximum(offsets[:count], -half), half)])
            done = slice(row + 1, row + 1 + count)
            sides[done], pushes[done] = path[1:] / half, push[:count]
            offset, speed, row, guesses = path[-1], path[-1] - path[-2], row + count, 0
    return sides, pushes / _STEP**2
