"""The arm positions that put the tip at a path's start, for many attitudes at once."""

import numpy as np

from ff_common.arrays import Array
from ff_controllers.planning.cartesian.follower import Follower
from ff_dynamics.mechanics.batch_model import BatchModel

BRANCHES = ("elbow_positive", "elbow_negative")
_SEEDS = 12


def starting_points(follower: Follower, attitudes: Array) -> tuple[Array, Array, Array]:
    """Points (0, attitude, arm positions) within the joint limits.

    Also returns each one's index in `attitudes`, and in `BRANCHES`. A spatial arm can have two
    points on one branch, and any arm none.
    """
    model = follower.model
    place = follower.path.at(np.zeros(1)).position
    targets = follower.in_base(attitudes, np.tile(place, (len(attitudes), 1)))
    hinged_planar = model.robot.planar and not model.slides.any()
    positions, owners = (_two_links if hinged_planar else _newton)(model, targets)
    middle = np.mean(model.robot.sampling_range(), axis=0)[model.robot.arm]
    positions -= ~model.slides * 2 * np.pi * np.rint((positions - middle) / (2 * np.pi))
    inside = ((positions >= model.lower) & (positions <= model.upper)).all(axis=1)
    positions, owners = positions[inside], owners[inside]
    return (
        np.column_stack([np.zeros(len(owners)), attitudes[owners], positions]),
        owners,
        branches_of(model, positions),
    )


def branches_of(model: BatchModel, positions: Array) -> Array:
    """Indices into `BRANCHES`, by the sign of the elbow's angle from the stretched arm."""
    if not model.robot.planar:
        return (np.sin(positions[:, model.chain[-1]]) < 0).astype(int)
    by_joints = model(positions)[0][:, 1:, 1 + model.chain]
    return (np.linalg.det(by_joints) * _links(model)[3][0] < 0).astype(int)


def _links(model: BatchModel) -> tuple[complex, complex, complex, Array]:
    """a, b, c of the paper's Eq. 10, as complex numbers, and which way each joint turns."""
    angles = np.array([[0, 0], [np.pi, 0], [0, np.pi], [np.pi / 2, 0], [0, np.pi / 2]])
    _, tips = model(angles[:, model.chain])
    straight, first_back, second_back, first_across, second_across = tips[:, 0] + 1j * tips[:, 1]
    a, c = (straight + first_back) / 2, (straight - second_back) / 2
    b = straight - a - c
    ways = [
        np.imag((first_across - a) * np.conj(b + c)),
        np.imag((second_across - a - b) * np.conj(c)),
    ]
    return a, b, c, np.where(np.array(ways) < 0, -1.0, 1.0)


def _two_links(model: BatchModel, targets: Array) -> tuple[Array, Array]:
    a, b, c, ways = _links(model)
    span = targets[:, 0] + 1j * targets[:, 1] - a
    cosine = (np.abs(span) ** 2 - abs(b) ** 2 - abs(c) ** 2) / max(2 * abs(b * c), 1e-12)
    reached = np.flatnonzero(np.abs(cosine) < 1)
    owners = np.tile(reached, 2)
    elbow = np.outer([1, -1], np.arccos(cosine[reached])).ravel() - np.angle(c * np.conj(b))
    shoulder = np.angle(span[owners] * np.conj(b + c * np.exp(1j * elbow)))
    return (np.column_stack([shoulder, elbow]) * ways)[:, model.chain], owners


def _newton(model: BatchModel, targets: Array) -> tuple[Array, Array]:
    robot = model.robot
    low, high = (ends[robot.arm] for ends in robot.sampling_range())
    owners = np.repeat(np.arange(len(targets)), _SEEDS)
    positions = np.tile(
        np.random.default_rng(0).uniform(low, high, (_SEEDS, model.size)), (len(targets), 1)
    )
    active = np.arange(len(owners))
    for _ in range(40):
        matrices, tips = model(positions[active])
        miss = targets[owners[active]] - tips
        off = np.abs(miss).max(axis=1) > 1e-10 * robot.reach
        active, miss, jacobian = active[off], miss[off], matrices[off, model.turns :, model.turns :]
        if not len(active):
            break
        damping = (np.sum(miss**2, axis=1) / 2 + 1e-14)[:, None, None] * np.eye(model.size)
        transposed = jacobian.swapaxes(1, 2)
        positions[active] += np.linalg.solve(
            transposed @ jacobian + damping, transposed @ miss[..., None]
        )[..., 0]
    positions[active] = np.nan
    each = positions.reshape(len(targets), _SEEDS, -1)
    gaps = each[:, :, None] - each[:, None]
    same = np.abs(np.where(model.slides, gaps, np.sin(gaps / 2))).max(axis=-1) < 1e-5
    fresh = np.isfinite(positions[:, 0]) & ~np.tril(same, -1).any(axis=2).ravel()
    return positions[fresh], owners[fresh]
