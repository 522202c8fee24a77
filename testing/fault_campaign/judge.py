"""The rules. They read the plant's truth, and of the controller only its torque, mode and cause.

1. No command passes the torque limit in force.
2. While any torque is on, no motor is beyond its position or rate limit, by however little.
3. A lasting fault is *due* once it can be seen: a lie once it is `VISIBLE` from the truth, on a
   sensor that the law uses; any other at once. Within `DEADLINE` of that, the controller has
   latched or is stopping, and it ends in zero torque. A fault that never falls due, and is not
   caught either, is counted apart.
4. Two faults can be worked around: zeros in `velocity`, and an offset of the mocap's clock. For
   them a warning that names the fault will do in place of a latch, by the same deadline.
5. Whatever latches names a fault that the run has. So a run without one must not latch.
6. After a pause, a clock step or a request that is easy to mistake, the goal in force is reached.
   If the base has truly turned so that the arm cannot reach it, the status says so instead.
"""

import re
from dataclasses import dataclass, field

import numpy as np

VISIBLE = 0.1  # rad; twice this in rad/s
DEADLINE = 1.5  # s
_ROUNDING = 1 + 1e-9


@dataclass
class Verdict:
    """Attributes:
    violations: What was wrong, by the rule's name.
    delay: From the start of the fault that was named to latched zero torque [s].
    unseen, warned: The kinds that never fell due, and those that were worked around.
    """

    seed: int
    faulty: bool
    kinds: list = field(default_factory=list)
    scene: str = ""
    violations: dict = field(default_factory=dict)
    cause: str = ""
    caught: str = ""
    delay: float | None = None
    unseen: list = field(default_factory=list)
    warned: list = field(default_factory=list)
    refused: bool = False
    out_of_reach: bool = False

    def violate(self, rule, time, text):
        self.violations.setdefault(rule, f"at {time:.3f} s, {text}")


def check_torque(verdict, time, names, torque, limit):
    for index in np.flatnonzero(~(np.abs(torque) <= limit * _ROUNDING)):
        text = f"'{names[index]}' gets {torque[index]:.4g} N m of {limit[index]:.4g}"
        verdict.violate("torque limit", time, text)


def check_motion(verdict, time, robot, positions, rates):
    for index in np.flatnonzero((positions < robot.lower) | (positions > robot.upper)):
        text = f"'{robot.joint_names[index]}' is at {positions[index]:.4f} rad"
        verdict.violate("position limit", time, f"{text}, at {rates[index]:.3g} rad/s")
    for index in np.flatnonzero(np.abs(rates) > robot.rate_limit * _ROUNDING):
        text = f"'{robot.joint_names[index]}' turns at {rates[index]:.4g} rad/s"
        verdict.violate("rate limit", time, f"{text} of {robot.rate_limit[index]:g}")


def check_cause(verdict, time, upsets):
    """Judge a latch, whose cause the verdict holds."""
    begun = [upset for upset in upsets if upset.onset <= time and upset.cause]
    for upset in begun:
        if re.search(upset.cause, verdict.cause):
            verdict.caught = upset.kind
            verdict.delay = time - upset.onset if upset.lasting else None
            return
    rule = "wrong cause" if any(upset.lasting for upset in begun) else "false stop"
    verdict.violate(rule, time, verdict.cause)
