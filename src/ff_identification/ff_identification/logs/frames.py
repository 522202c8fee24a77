"""The pose of each moving frame on `/tf`, in the root of its tree."""

from collections.abc import Mapping

import numpy as np

from ff_common.arrays import Array
from ff_dynamics.description.mocap import is_visible
from ff_dynamics.description.pose_messages import chain_to, composed
from ff_identification.logs.signals import Signal

_LONGEST_STEP = 0.25  # s over which a moving transform is interpolated


def frame_poses(edges: Mapping[tuple[str, str, str], Signal]) -> dict[str, Signal]:
    """By `TOPIC/FRAME`, from the transforms by (topic, parent, child).

    A transform that never changes counts as static, whichever topic it is on. A frame is sampled
    with the most often published transform of its chain.
    """
    signals = {(parent, child): signal for (_, parent, child), signal in edges.items()}
    topics = {(parent, child): topic for topic, parent, child in edges}
    moving = [
        pair
        for pair, signal in signals.items()
        if not topics[pair].endswith("tf_static") and (signal.values != signal.values[0]).any()
    ]
    static = [pair for pair in signals if pair not in moving]
    poses = {}
    for frame in sorted({frame for pair in signals for frame in pair}):
        if chain := chain_to(frame, moving, static):
            pairs = [edge[:2] for edge in chain]
            lead = max((p for p in pairs if p in moving), key=lambda p: len(signals[p].values))
            links = [
                _at(signals[pair], signals[lead]) if pair in moving else signals[pair].values[-1]
                for pair in pairs
            ]
            poses[f"{topics[lead]}/{frame}"] = signals[lead]._replace(values=composed(chain, links))
    return poses


def _at(edge: Signal, lead: Signal) -> Array:
    """A transform at the stamps of another; NaN where it was not published."""
    if edge is lead:
        return edge.values
    seen = is_visible(edge.values)
    times, first = np.unique(edge.stamps[seen], return_index=True)
    if len(times) < 2:
        return np.full_like(lead.values, np.nan)
    values = edge.values[seen][first]
    values[1:, 3:] *= np.cumprod(np.sign(np.sum(values[1:, 3:] * values[:-1, 3:], 1)))[:, None]
    poses = np.column_stack([np.interp(lead.stamps, times, v, np.nan, np.nan) for v in values.T])
    steps = np.diff(times)[np.clip(np.searchsorted(times, lead.stamps), 1, len(times) - 1) - 1]
    poses[steps > max(_LONGEST_STEP, 2 * float(np.median(np.diff(times))))] = np.nan
    return poses
