"""The base as a witness: a joint that moves turns it, whatever its encoder says."""

import numpy as np

from ff_common.arrays import Array
from ff_controllers.estimation.base_turns import SPAN, BaseTurns, bends, turns_at
from ff_controllers.safety.silent_joint import SilentJoint
from ff_dynamics import State

_LEAD_IN = 0.2  # s of poses from before, so that the first moments have second differences too
_LAG = 0.04  # s
_EXPLAINED = 0.8  # share of the variance that the counts leave unexplained
_LEAST_SHARE, _MOST_SHARE = 0.3, 3.0
_BEYOND_PLAY = 0.03  # rad: a link may move less while its motor is truly at rest


def moves_unseen(turns: BaseTurns, state: State, joints: dict[int, SilentJoint]) -> bool:
    """Whether the poses show that these joints, by their indices, move as the model has them."""
    if not any(joint.has_telling_path() for joint in joints.values()):
        return False
    kept = min(len(joint.path) for joint in joints.values())
    paths = np.array([list(joint.path)[-kept:] for joint in joints.values()])
    # Each path is of a joint that is free alone. Several that are free also move each other.
    inertia = state.configuration.inertia[np.ix_(list(joints), list(joints))]
    travels = np.linalg.solve(inertia, inertia.diagonal()[:, None] * paths[..., 1])
    turn = state.configuration.velocity_map[3:6, list(joints)] @ travels
    share = _share_shown(turns, np.column_stack([paths[0, :, 0], *turn]))
    travel = share * float(np.ptp(travels, axis=1).max())
    return _LEAST_SHARE < share < _MOST_SHARE and travel > _BEYOND_PLAY


def _share_shown(turns: BaseTurns, expected: Array) -> float:
    """The share of an `expected` turn, in rows as theirs, that `turns` clearly show; otherwise 0.

    What the counts explain, with any gain and a little early or late, is taken out first, and so
    is a steady torque. A bump has another course in time, so it shows nothing.
    """
    rows = [row for row in turns.measured if row[0] > expected[0, 0] - _LEAD_IN]
    if len(rows) < 5 * SPAN:
        return 0.0
    measured, modelled = np.array(rows), np.array(turns.modelled)
    times = measured[:, 0]
    counted = [turns_at(times + lag, modelled) for lag in (-_LAG, 0.0, _LAG)]
    series = np.array([measured.T[1:], turns_at(times, expected), *counted])
    bent = bends(times, series)
    bent -= bent.mean(axis=2, keepdims=True)
    asked, known = np.hsplit(bent.reshape(len(series), -1).T, [2])
    seen, due = (asked - known @ (np.linalg.pinv(known) @ asked)).T
    common = seen @ due
    clear = common**2 > _EXPLAINED * (seen @ seen) * (due @ due)
    return float(common / (due @ due)) if clear else 0.0
