"""What the probe has found, as data that travel between nodes, and as a table."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field

from ff_dynamics import Drive, Robot


@dataclass(frozen=True)
class Finding:
    """One fault: its kind for programs, the joint or "mocap", and two sentences for people."""

    kind: str
    subject: str
    problem: str
    fix: str


@dataclass(frozen=True)
class JointResult:
    """What was measured of one joint. None stands for what the probe did not get to, or lost.

    Attributes:
        sign: 1 if a positive torque makes the encoder count up, -1 if down, 0 if neither.
        breakaway: The torque at which it starts to move [N m]; 0 if too small to tell.
        inertia: Torque over acceleration [kg m²], with the other joints left to themselves.
        modelled_inertia: What the model gives for that [kg m²].
        reflected_inertia: The rotor's part [kg m²]; the described one, if the model is near enough.
    """

    sign: int
    breakaway: float | None = None
    inertia: float | None = None
    modelled_inertia: float | None = None
    reflected_inertia: float | None = None

    def drive(self, described: Drive) -> Drive:
        """`described`, with what was measured. A joint that never sticks has no friction at all."""
        changes: dict[str, object] = {"coulomb_friction": self.breakaway}
        if not self.breakaway:
            changes["viscous_friction"] = 0.0
        if self.reflected_inertia != rounded(described.armature):
            changes["reflected_inertia"] = self.reflected_inertia
        return described.changed(changes, "")


@dataclass(frozen=True)
class ProbeResult:
    """The outcome of a probe.

    Attributes:
        joints: By name.
        mocap: Its `rate` [Hz], and the base's `turn` and `shift` as shares of the model's.
        findings: All that is wrong.
        confirmed: The joints for which the base's reaction shows that they turn as the URDF says.
    """

    joints: dict[str, JointResult]
    mocap: dict[str, float] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    confirmed: list[str] = field(default_factory=list)

    @classmethod
    def from_json(cls, text: str) -> "ProbeResult":
        """The result that `to_json` wrote."""
        content = json.loads(text)
        joints = {name: JointResult(**each) for name, each in content["joints"].items()}
        findings = [Finding(**each) for each in content["findings"]]
        return cls(**content | {"joints": joints, "findings": findings})

    def to_json(self) -> str:
        """The result as one line of text."""
        return json.dumps(asdict(self))

    @property
    def joint_findings(self) -> list[Finding]:
        """Those with which no loop may be closed."""
        return [each for each in self.findings if not each.kind.startswith("mocap")]

    def may_have_play(self, robot: Robot) -> bool:
        """Whether the arm has friction, and so gears, whose play no encoder shows."""
        return any(self.joints[name].breakaway for name in robot.arm_names)

    def tuned(self, robot: Robot) -> Robot:
        """`robot` with the drives as measured."""
        pairs = zip(robot.joint_names, robot.drives, strict=True)
        return robot.with_drives({name: self.joints[name].drive(drive) for name, drive in pairs})


def problems(findings: Iterable[Finding]) -> str:
    """The findings in one line."""
    return " ".join(finding.problem for finding in findings)


def rounded(value: float) -> float:
    """To the three digits that a probe can give."""
    return float(f"{value:.3g}")
