"""A simulated run as a table, and as a few figures."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ff_common.arrays import Array
from ff_controllers.references.tip_sample import TipSample
from ff_dynamics import Tip
from ff_dynamics.motion.trajectory_table import state_columns

if TYPE_CHECKING:
    from cepheus_bringup.scenarios.trace import Trace

_AXES = ("x", "y", "z", "rx", "ry", "rz")
_LATE = 0.75  # share of the run after which errors count as steady


def errors(trace: "Trace") -> dict[str, Array]:
    """Reference less actual: for each arm joint [rad], or for each axis of the tip [m, rad]."""
    robot, rows = trace.states[0].robot, []
    names = list(robot.arm_names)
    for time, state in zip(trace.times, trace.states, strict=True):
        reference = trace.reference(time)
        if isinstance(reference, TipSample):
            tip = Tip(state, pose=trace.law.pose)
            names = [_AXES[axis] for axis in tip.axes]
            rows.append(reference.error(tip))
        else:
            rows.append(reference.position - state.positions[robot.arm])
    return dict(zip(names, np.array(rows).T, strict=True))


def columns(trace: "Trace") -> dict[str, Array]:
    """The standard columns, then torques, errors and the tip."""
    table = state_columns(trace.times, trace.states, trace.torques)
    return table | {f"error_{name}": values for name, values in errors(trace).items()}


def figures_of(trace: "Trace") -> dict[str, Any]:
    """Errors are the tip's distance [m], or the largest joint error [rad]."""
    named, last = errors(trace), trace.states[-1]
    size = np.abs(list(named.values())).max(axis=0)
    if trace.law.cartesian:
        size = np.linalg.norm([named[axis] for axis in "xyz" if axis in named], axis=0)
    arm = last.robot.arm
    return {
        "error_unit": "m" if trace.law.cartesian else "rad",
        "final_error": float(size[-1]),
        "late_error": float(size[int(_LATE * len(size)) :].max()),
        "peak_error": float(size.max()),
        "peak_torque": float(np.abs(trace.torques[:, arm]).max()),
        "final_time": float(trace.times[-1]),
        "final_joints_deg": np.degrees(last.positions[arm]).tolist(),
        "final_torque": trace.torques[-1][arm].tolist(),
        "ended_early": trace.ended or None,
    }
