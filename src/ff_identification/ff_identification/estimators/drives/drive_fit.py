"""`fit_drives`: friction and reflected inertia, from the torques that the links do not explain."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from ff_dynamics import Robot
from ff_dynamics.description.mocap import MocapSettings
from ff_identification.estimators.drives.link_torques import Motion, motion_of
from ff_identification.estimators.drives.torque_balance import (
    COULOMB,
    DELAY,
    INERTIA,
    LINKS,
    OFFSET,
    VISCOUS,
    Solution,
    best_balance,
)
from ff_identification.estimators.segments import segments_of
from ff_identification.logs import Log
from ff_identification.results.drive_estimates import drive_estimate
from ff_identification.results.identification import Estimate

_ARM_TERMS = [INERTIA, COULOMB, VISCOUS, OFFSET, DELAY]
_WHEEL_TERMS = [COULOMB, VISCOUS, DELAY]  # A wheel's inertia is known, and it may never reverse.
_KEYS = {COULOMB: "coulomb_friction", VISCOUS: "viscous_friction", INERTIA: "reflected_inertia"}
_SURE = 4.0  # standard deviations
_WORST_GAIN = 1.5  # A motor's constant is not off by more than this factor; a unit may be.
_LEAST_GAIN_ERROR = 0.02
_MODEL_ERROR = 0.001  # the relative error that sampling and the simulated play leave
_UNKNOWN_SPIN = 0.01  # 1 / N, for a ratio that is not given


class DriveFit(NamedTuple):
    """Entries for `Identification.drives`, and what the user must be told."""

    estimates: dict[str, dict[str, Estimate]]
    warnings: list[str]


def fit_drives(
    robot: Robot,
    logs: Sequence[Log],
    *,
    inertia_uncertainty: float = 0.003,
    latencies: Sequence[float] | None = None,
    declared: Robot | None = None,
) -> DriveFit:
    """Each joint's friction and each arm joint's N²I, as far as the logs hold torques.

    Args:
        robot: From the momentum fit, with the play and the rotors' spin that it assumed. Whatever
            spin it lacks, its links have absorbed, so the result does not depend on that.
        logs: Torques that contradict the motion are left out, with a warning.
        inertia_uncertainty: The relative standard uncertainty of the robot's inertias.
        latencies: Each log's mocap latency [s]; by default the robot file's.
        declared: The robot whose drives are shown as the prior; by default `robot`.
    """
    if latencies is None:
        latencies = [robot.settings("mocap", MocapSettings()).latency] * len(logs)
    segments = [
        segment
        for index, log in enumerate(logs)
        if log.torques is not None
        for segment in segments_of(log, index, robot)
    ]
    motions = [
        motion_of(segment, logs[segment.log], latencies[segment.log])
        for segment in tqdm(segments, "Fitting the drives", delay=2, leave=False)
    ]
    found = DriveFit({}, [])
    for group, owner in ((robot.arm, "arm's"), (robot.wheels, "wheels'")):
        joints = [
            _Joint(robot, index, motions, inertia_uncertainty)
            for index in group
            if any(np.isfinite(np.asarray(each.log.torques)[:, index]).any() for each in motions)
        ]
        still = [joint.name for joint in joints if not joint.balance.is_usable]
        if still and group is robot.arm:
            found.warnings.append(
                f"The drive of {', '.join(still)} is not identified: that takes a few seconds of "
                "motion, without sticking, in which the torque is known."
            )
        joints = [joint for joint in joints if joint.balance.is_usable]
        # One joint's wrong unit is likely the others' too, even where the motion cannot show it.
        if faults := [fault for joint in joints if (fault := joint.contradiction())]:
            found.warnings.append(
                f"The {owner} torques contradict the motion, and are not used: "
                f"{'; '.join(faults)}. They must be in N m at the joint, with the encoder's sign, "
                "and not a motor's current."
            )
            continue
        if gains := [f"{j.gain():.2f} at {j.name}" for j in joints if j.gain() != 1.0]:
            found.warnings.append(
                f"The recorded torques are not what the motion takes, but a multiple of it: "
                f"{', '.join(gains)}. The drives' values are corrected for that, and their "
                "intervals widened. Check the motors' constants and the wheel's inertia."
            )
        found.estimates.update({joint.name: joint.estimates(declared or robot) for joint in joints})
    return found


class _Joint:
    """One joint's balance, solved first without trusting the torques' scale."""

    def __init__(
        self, robot: Robot, index: int, motions: list[Motion], inertia_uncertainty: float
    ) -> None:
        self.name, self._drive = robot.joint_names[index], robot.drives[index]
        self._slides = robot.joints[index].kind == "prismatic"
        self._is_wheel, self._inertia_uncertainty = index in robot.wheels, inertia_uncertainty
        self._terms = _WHEEL_TERMS if self._is_wheel else _ARM_TERMS
        self.balance = best_balance(motions, index, [*self._terms, LINKS])

    @cached_property
    def _unscaled(self) -> Solution:
        return self._solve([*self._terms, LINKS])

    def contradiction(self) -> str:
        """Why no drive explains the torques, if none does."""
        values, deviations, _, miss = self._unscaled
        low, high = values - _SURE * deviations, values + _SURE * deviations
        if not self.balance.torques.any():
            return f"{self.name}'s are all zero"
        if miss > 0.5 * self.balance.torque_size:
            return f"{self.name}'s have little to do with it"
        if high[LINKS] < 1 / _WORST_GAIN or low[LINKS] > _WORST_GAIN:
            return f"{self.name}'s are {float(f'{values[LINKS]:.2g}'):g} times what its links take"
        for term, what in ((COULOMB, "friction"), (INERTIA, "inertia")):
            if high[term] * self.balance.size(term) < -0.05 * self.balance.torque_size:
                return f"{self.name}'s would mean a negative {what}"
        return ""

    def gain(self) -> float:
        """Recorded torque per true torque; exactly 1 unless the data show otherwise."""
        gain, deviation = self._unscaled.values[LINKS], self._unscaled.deviations[LINKS]
        return float(gain) if abs(gain - 1) > _LEAST_GAIN_ERROR + _SURE * deviation else 1.0

    def estimates(self, declared: Robot) -> dict[str, Estimate]:
        """Each is judged against itself, or against what would explain the whole torque."""
        gain = self.gain()
        solution = self._unscaled if gain != 1.0 or self._is_wheel else self._solve(self._terms)
        values = solution.values / gain
        deviations = np.hypot(solution.deviations / gain, values * (gain - 1) / 2)
        if not self._is_wheel:
            values[INERTIA], deviations[INERTIA] = self._reflected(
                values[INERTIA], deviations[INERTIA]
            )
        return {
            key: drive_estimate(
                declared,
                self.name,
                key,
                values[term],
                deviations[term],
                max(values[term], self.balance.torque_size / self.balance.size(term) / 5),
            )
            for term, key in _KEYS.items()
            if term in self._terms
        }

    def _solve(self, terms: list[int]) -> Solution:
        """The solution, with the errors that leave no scatter added to its deviations."""
        solution = self.balance.solve(terms)
        share = (
            _MODEL_ERROR if self._is_wheel else np.hypot(self._inertia_uncertainty, _MODEL_ERROR)
        )
        # No error has just the shape of one term, so half of the worst case is allowed for.
        hidden = share * self.balance.size(LINKS) * solution.leverages / 2
        hidden = np.hypot(hidden, _MODEL_ERROR * solution.values)
        return solution._replace(deviations=np.hypot(solution.deviations, hidden))

    def _reflected(self, fitted: float, deviation: float) -> tuple[float, float]:
        """N²I and its deviation from the fitted N²I − N I: the links' torques hold the spin."""
        drive = self._drive
        if self._slides:
            return fitted, deviation
        if abs(drive.gear_ratio) >= 2:
            factor = drive.gear_ratio / (drive.gear_ratio - 1)
            return factor * fitted, factor * deviation
        return fitted + drive.spin, float(np.hypot(deviation, _UNKNOWN_SPIN * fitted))
