"""The second pass: swing a joint by a few degrees, across any play, and find its inertia."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ff_common.arrays import Array
from ff_controllers.commissioning.bench import REST, Bench, Move, Script
from ff_controllers.commissioning.nudging import Nudge
from ff_dynamics import Configuration

_PUSH_TIME = 0.1  # s
_SWING, _ACROSS_PLAY = 0.035, 0.11  # rad
_MOST_PAIRS = 6
_SLACK = 0.04  # s by which these commands may be later than others were


class Swing(NamedTuple):
    """What swinging one joint showed.

    Attributes:
        inertia: Torque over acceleration [kg m²], with the other joints left to themselves.
        modelled: What the model gives for that same motion [kg m²].
        start, end: Of the moves [s].
    """

    inertia: float
    modelled: float
    start: float
    end: float


def swing(bench: Bench, joint: int, nudge: Nudge) -> Script[Swing]:
    """Pairs of moves, out and back, that grow until two have their full size."""
    friction = nudge.bracket[0]
    spare = max(bench.torque_limit[joint] - friction, 1e-9)
    shape = nudge.response / np.abs(nudge.response / bench.scale).max()
    # The torque beyond friction, times its duration squared, for each radian of a move.
    effort = nudge.inertia * shape[joint]
    widest = _ACROSS_PLAY if friction and joint in bench.robot.arm else _SWING
    moves: list[Move] = []
    spoilt: list[tuple[float, float]] = []
    full = 0
    while full < 2 and len(moves) < 2 * _MOST_PAIRS:
        yield from bench.settle()
        way, room = bench.roomier_way(shape)
        size = float(np.clip(0.6 * room, _SWING / 3, widest))
        slowest = np.max(size * np.abs(shape) / np.minimum(0.4 * bench.rate_limit, bench.scale))
        duration = max(_PUSH_TIME, 10 * bench.period, slowest, math.sqrt(effort * size / spare))
        duration = min(duration, 1.0)
        excess = min(effort * size / duration**2, spare) * (1.0 if moves else 0.6)
        bench.steady(duration)
        for sign in (way, -way):
            push, brake = sign * (friction + excess), sign * (friction - excess)
            moves.append((yield from bench.move(joint, push, brake, duration, 0.45 * size)))
        less, more = sorted((move.peak / bench.scale).max() for move in moves[-2:])
        overshot = more > max(2 * less, 1.5 * size)  # A command was held up on its way.
        if bench.timing.must_repeat(overshot or any(move.spoilt for move in moves[-2:])):
            spoilt.append((moves[-2].start, bench.record.now))
            del moves[-2:]
            continue
        reached = (less + more) / 2
        lasted = np.mean([move.turn - move.start for move in moves[-2:]])
        effort = min(excess * lasted**2 / max(reached, 1e-9), 4 * effort)
        full += reached > 0.5 * size
    inertias = _inertias(bench, joint, moves[-4:], friction, spoilt)
    return Swing(*inertias, moves[0].start, bench.record.now)


def _inertias(
    bench: Bench,
    joint: int,
    moves: Sequence[Move],
    friction: float,
    spoilt: Sequence[tuple[float, float]],
) -> tuple[float, float]:
    """The measured and the modelled inertia, by least squares on smoothed accelerations.

    Each move has an offset of its own, for friction and load, so it is the step from push to
    brake that counts. The commands' delay is whichever fits best. The `spoilt` spans of time [s]
    are left out.
    """
    step = bench.period / 2
    times, positions = bench.record.joints(moves[0].start - REST)
    grid = np.arange(0, times[-1], step)
    window = np.hanning(max(round(0.5 * (moves[-1].turn - moves[-1].start) / step), 8))
    window /= window.sum()

    stamps = grid[1:-1] + moves[0].start - REST
    unknown = sum(((start < stamps) & (stamps < end) for start, end in spoilt), 0 * stamps)
    known = np.convolve(unknown, window, "valid") == 0

    def smoothed(values: Array) -> Array:
        return np.convolve(values, window, "valid")[known]

    inertia = Configuration(bench.robot, positions.mean(axis=0)).inertia
    acceleration, torque = (
        smoothed(np.diff(np.interp(grid, times, values), 2) / step**2)
        for values in (positions[:, joint], positions @ inertia[joint])
    )
    fits = []
    for delay in np.arange(0, _SLACK + bench.timing.extra, 0.0025):
        clock = stamps - delay
        excess, offsets = np.zeros(len(clock)), []
        for move in moves:
            pushing = (move.start <= clock) & (clock < move.turn)
            braking = (move.turn <= clock) & (clock < move.end)
            excess += (move.push - math.copysign(friction, move.push)) * (1.0 * pushing - braking)
            offsets.append(1.0 * (pushing | braking))
        columns = np.column_stack([smoothed(each) for each in (excess, *offsets, clock**0)])
        gains = np.linalg.lstsq(columns, np.column_stack([acceleration, torque]), rcond=None)[0]
        fits.append((np.linalg.norm(columns @ gains[:, 0] - acceleration), *gains[0]))
    _, per_torque, modelled_share = min(fits)
    others_free, others_locked = 1 / np.linalg.inv(inertia)[joint, joint], inertia[joint, joint]
    return 1 / per_torque, float(np.clip(modelled_share / per_torque, others_free, others_locked))
