"""Ways through joint space, and their timing within the joints' limits."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from ff_common.arrays import Array
from ff_controllers.planning.limits import slowdown
from ff_controllers.planning.motion import LONGEST, ROW_RATE, Motion
from ff_dynamics import FreefloatError, Robot
from ff_dynamics.mechanics.path_dynamics import PathDynamics
from ff_dynamics.motion.trajectory import Sample, quintic


class Leg(NamedTuple):
    """From rest to rest through arm positions, shape (N, a), evenly spaced in progress."""

    points: Array
    duration: float
    phase: int = 1

    def sampled(self, duration: float, count: int) -> Sample:
        """With quintic timing, at `count` even times."""
        path = CubicSpline(np.linspace(0, 1, len(self.points)), self.points)
        done, rate, acceleration = quintic(np.linspace(0, 1, count))
        rate, acceleration = rate[:, None] / duration, acceleration[:, None] / duration**2
        return Sample(
            path(done), path(done, 1) * rate, path(done, 1) * acceleration + path(done, 2) * rate**2
        )


def timed(robot: Robot, legs: list[Leg], within_limits: bool = True) -> Motion:
    """The legs one after the other. One that would pass a rate or torque limit takes longer."""
    times, parts, phases, notes = [np.zeros(1)], [legs[0].sampled(1.0, 2)], [[legs[0].phase]], []
    parts[0] = Sample(*(part[:1] for part in parts[0]))
    for leg in legs:
        if np.ptp(leg.points, axis=0).max() < 1e-9:
            continue
        needed = _shortest(robot, leg) if within_limits else 0.0
        if needed > LONGEST:
            raise FreefloatError(
                f"Within the joints' limits this takes {needed:.0f} s; at most {LONGEST:g} s work."
            )
        steps = int(np.ceil(max(leg.duration, needed) * ROW_RATE - 1e-9))
        if needed > leg.duration:
            notes.append(
                f"Phase {leg.phase} takes {steps / ROW_RATE:g} s, to keep the joints' limits."
            )
        times.append(times[-1][-1] + np.arange(1, steps + 1) / ROW_RATE)
        parts.append(Sample(*(part[1:] for part in leg.sampled(steps / ROW_RATE, steps + 1))))
        phases.append([leg.phase] * steps)
    if len(parts) == 1:
        raise FreefloatError("There is nothing to plan: the arm is there already.")
    motion = Motion.of_arm(
        robot, np.concatenate(times), Sample(*map(np.vstack, zip(*parts, strict=True)))
    )
    motion.phases, motion.notes = np.concatenate(phases), notes
    return motion


def _shortest(robot: Robot, leg: Leg) -> float:
    positions, rates, accelerations = (robot.with_wheels(part) for part in leg.sampled(1.0, 201))
    torques = PathDynamics(robot, positions).torques(rates, accelerations)
    return float(slowdown(robot, rates, torques).max())
