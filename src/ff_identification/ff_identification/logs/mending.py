"""Takes the steps of its clocks out of a recording."""

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import FreefloatError
from ff_dynamics.description.mocap import is_visible
from ff_identification.logs import cleaning, timing
from ff_identification.logs.clock_steps import find_steps, mended
from ff_identification.logs.signals import Recording, Signal

_LONGEST_FALL = 0.5  # s by which samples may be out of order


def mend_clock(recording: Recording, signals: list[Signal], owner: str) -> bool:
    """Whether the clock of these signals stepped. Every signal that shows a step is rid of it."""
    together = [s for s in signals if np.array_equal(s.stamps, signals[0].stamps)]
    lead = signals[0]._replace(values=np.column_stack([each.values for each in together]))
    if lead.values.shape[1] == 7 and len(together) == 1:
        lead = _as_smooth(lead)
    lead = lead.rows(timing.fresh(lead.values))
    times = timing.own_times(lead)
    steps = find_steps(times, lead.received, lead.values)
    for step in steps:
        recording.change(lambda signal, step=step: mended(signal, step))  # type: ignore[misc]
        lead = mended(lead, step)
    for step in steps[::-1][:5]:
        recording.warnings.append(
            f"The clock of {owner} steps by {1e3 * step.size:+.1f} ms at "
            f"{step.last - times[0]:.2f} s. The step is taken out."
        )
    _refuse_overlap(timing.own_times(lead), lead.values, owner)
    return bool(steps)


def _as_smooth(pose: Signal) -> Signal:
    """The visible, tame poses, with quaternions that do not change sign."""
    pose = pose.rows(is_visible(pose.values))
    places, turns = pose.values[:, :3], pose.values[:, 3:]
    if len(turns) < 2:
        return pose
    flips = np.where(np.sum(turns[1:] * turns[:-1], axis=1) < 0, -1, 1)
    turns = turns * np.cumprod(np.append(1, flips))[:, None]
    # A quaternion's parts share their noise, so each is given a little of the others'.
    mixed = turns @ (np.eye(4) + 0.1)
    return pose._replace(values=np.hstack([places, mixed])).rows(cleaning.tame(turns, 0.005))


def _refuse_overlap(times: Array, values: Array, owner: str) -> None:
    """Two runs in one file would be shuffled into one."""
    if not len(times):
        return
    again = (times < np.maximum.accumulate(times) - _LONGEST_FALL) & (times >= times[0])
    repeats = (
        len(times) - len(np.unique(np.column_stack([times, values]), axis=0)) if any(again) else 0
    )
    if again.sum() - repeats > 20:
        row = int(np.argmax(again))
        raise FreefloatError(
            f"has a clock of {owner} that falls back by {times[:row].max() - times[row]:.4g} s "
            f"after {times[:row].max() - times[0]:.2f} s, where the motion does not carry on. "
            "If it holds two runs, save each in a file of its own."
        )
