"""The torque at each joint, from whichever of a log's signals tell it beyond doubt."""

import re

import numpy as np
from scipy.ndimage import median_filter
from scipy.sparse.csgraph import connected_components

from ff_common.arrays import Array
from ff_dynamics import Robot
from ff_identification.logs import mapping, timing
from ff_identification.logs.map_entries import Term
from ff_identification.logs.selection import Selection
from ff_identification.logs.signals import Recording, Signal
from ff_identification.logs.units import FACTORS, split_unit

_COMMANDS = "effort_controller/commands"
_LONGEST_HOLD = 0.25  # s: beyond this, a driver may have timed out


def read_torques(
    recording: Recording, selection: Selection, robot: Robot, clock: Signal, times: Array
) -> Array | None:
    """The mean torque [N m] from the sample before up to each of `times`, shape (T, n).

    `times` are on the clock of the signal `clock`. What is not known is NaN, or None if all is.
    """
    reader = _Reader(recording, robot, clock, times)
    terms = [selection.terms(joint) for joint in robot.joint_names]
    torques = reader.at_joints(terms)
    for index, joint in enumerate(robot.joint_names):
        if told := selection.terms(f"torque_{joint}"):
            torques[:, index] = np.sum([reader.mean(term) for term in told], axis=0)
        elif np.isnan(torques[:, index]).all() and (
            reader.named(joint) or any(reader.recorded_with(term.source) for term in terms[index])
        ):
            recording.warnings.append(
                f"The torque of '{joint}' is left out, since --map leaves its sign or scale in "
                f"doubt. Give it with --map torque_{joint}=SOURCE."
            )
    mapped = [t.source for joint in robot.joint_names for t in selection.terms(f"torque_{joint}")]
    recording.warnings += [
        f"Column '{name}' is left out, since its unit is not known. Use N m or mNm, or --map it."
        for name in recording.scalars
        if re.fullmatch(r"(?i).*(torque|effort).*[\[(].*\D[\])]", name)
        and not split_unit(name)[1]
        and name not in mapped
    ]
    return torques if np.isfinite(torques).any() else None


class _Reader:
    def __init__(self, recording: Recording, robot: Robot, clock: Signal, times: Array) -> None:
        self._robot, self._clock, self._times = robot, clock, times
        self._scalars, self._roles = recording.scalars, recording.roles
        self._live = [
            name for name, signal in self._scalars.items() if np.nan_to_num(signal.values).any()
        ]

    def at_joints(self, terms: list[list[Term]]) -> Array:
        """Joints at q = A s take the torques τ for which Aᵀτ are those of the sources s.

        A factor other than ±1 may be a gear or a unit, so it leaves the torque unknown.
        """
        sources = sorted({term.source for each in terms for term in each})
        mixing = np.zeros((len(terms), len(sources)))
        for row, each in enumerate(terms):
            for term in each:
                mixing[row, sources.index(term.source)] += term.factor
        torques = np.full((len(self._times), len(terms)), np.nan)
        count, groups = connected_components(np.abs(mixing) @ np.abs(mixing).T)
        for rows in (np.flatnonzero(groups == group) for group in range(count)):
            columns = np.flatnonzero(mixing[rows].any(axis=0))
            block = mixing[np.ix_(rows, columns)]
            found = [self.recorded_with(sources[column]) for column in columns]
            if found == [None] and np.array_equal(block, [[1]]):
                joint, source = self._robot.joint_names[rows[0]], sources[columns[0]]
                found = [self.named(joint, source)]
            invertible = len(rows) == len(columns) == np.linalg.matrix_rank(block)
            if invertible and all(found) and np.isin(block, (-1, 0, 1)).all():
                means = np.column_stack([self.mean(Term(name)) for name in found if name])
                torques[:, rows] = means @ np.linalg.inv(block)
        return torques

    def recorded_with(self, source: str) -> str | None:
        """The torque of the motor whose position is `source`."""
        joints = [j for j in self._robot.joint_names if mapping.is_named_for(source, j)]
        return mapping.find_torque(source, self._live) or (
            self.named(joints[0], source) if joints else None
        )

    def named(self, joint: str, source: str = "") -> str | None:
        """The column with a joint's name, or its command in the namespace of `source`."""
        if column := mapping.find_torque(joint, self._live):
            return column
        names = self._robot.joint_names
        last, beyond, own = (
            mapping.beside(source, f"{_COMMANDS}/data[{index}]", self._scalars)
            for index in (len(names) - 1, len(names), names.index(joint))
        )
        return own if last and not beyond and own in self._live else None

    def mean(self, term: Term) -> Array:
        """A command holds from its receipt on; a measured torque holds up to its stamp."""
        signal, self._roles[term.source] = self._scalars[term.source], "torque"
        commanded = _COMMANDS in term.source or timing.clock_offset(signal) is None
        if commanded:
            edges, first = np.unique(self._on_clock(signal.received), return_index=True)
            edges, values = np.append(edges, edges[-1] + _LONGEST_HOLD / 10), signal.values[first]
        else:
            edges, values = timing.on_common_clock(signal, timing.clock_offset(self._clock) or 0.0)
            values = values[1:]
        factor = term.factor * FACTORS.get(term.unit or split_unit(term.source)[1], np.nan)
        return factor * _means(edges, values, self._times)

    def _on_clock(self, received: Array) -> Array:
        """Times of receipt on the joints' clock, which in a simulation runs at its own pace."""
        clock = self._clock
        if timing.clock_offset(clock) is None:
            return received
        stamped = clock.stamps != 0
        ahead = median_filter((clock.received - clock.stamps)[stamped], 21, mode="nearest")
        return received - np.interp(received, clock.received[stamped], ahead)


def _means(edges: Array, values: Array, times: Array) -> Array:
    """Of `values` that hold between `edges`, over the step up to each of `times`."""
    spans, steps = np.diff(edges), np.diff(times)
    known = np.isfinite(values) & (spans <= _LONGEST_HOLD)
    impulse, covered = (
        np.diff(np.interp(times, edges, np.append(0.0, np.cumsum(spans * each))))
        for each in (np.where(known, values, 0.0), known)
    )
    enough = covered > 0.9 * steps
    return np.append(np.nan, np.where(enough, impulse / np.where(enough, covered, 1), np.nan))
