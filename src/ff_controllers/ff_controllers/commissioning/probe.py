"""The probe: first the wiring of all joints, then their inertias, then the mocap."""

import logging

import numpy as np

from ff_common.arrays import Array
from ff_common.errors import Fault
from ff_controllers.commissioning.bench import Bench, Script
from ff_controllers.commissioning.findings import Finding, JointResult, ProbeResult, rounded
from ff_controllers.commissioning.nudging import Nudge, nudge
from ff_controllers.commissioning.reaction import judge_mocap
from ff_controllers.commissioning.swinging import Swing, swing
from ff_controllers.commissioning.timing import irregular
from ff_controllers.commissioning.wiring import coupling_findings, wiring_findings
from ff_controllers.estimation.mocap_feed import MocapFeed
from ff_controllers.safety.monitor import Monitor
from ff_dynamics import State
from ff_dynamics.description.mocap import MocapSettings

logger = logging.getLogger(__name__)

_NUDGE_ROOM = 0.03  # rad
_MOST_ROUNDS = 5
_TRAVEL = 1.0  # rad from its start, beyond which a drifting arm joint ends the probe


class Probe:
    """Gives a torque for each sample, until it has a `result`.

    No joint moves by more than a degree or two until the wiring of all is known to be right.
    """

    def __init__(
        self,
        time: float,
        state: State,
        period: float,
        limits: tuple[Array, Array],
        mocap: MocapSettings,
    ) -> None:
        self.result: ProbeResult | None = None
        self._mocap, self._poses = mocap, MocapFeed(mocap)
        self._bench = Bench(state, period, *limits)
        # A first nudge goes the wrong way if its motor is reversed, also from right at a limit.
        here, robot = state.positions, state.robot
        outward = np.where(robot.upper - here < here - robot.lower, _NUDGE_ROOM, -_NUDGE_ROOM)
        self._monitor = Monitor(robot, time, here + outward)
        self._verdict: object = None
        self._script = self._run()

    def add_pose(self, stamp: float, raw: Array, now: float, shift: float) -> None:
        """Take what `MocapFeed.add` takes. Only the attitude must be plausible, not the scale."""
        record = self._bench.record
        record.frames += 1
        pose = self._poses.add(stamp, np.append(np.zeros(3), raw[3:]), now, shift=shift)
        whole = self._mocap.base_pose(raw)
        if pose and whole and not (record.poses and pose.time <= record.poses[-1].time):
            record.poses.append(pose._replace(position=whole[0]))

    def torque(self, time: float, state: State) -> Array:
        """The torque [N m] at a new sample, shape (n,). Raises a `Fault` beyond a limit."""
        bench, robot = self._bench, state.robot
        bench.state = state
        bench.record.times.append(time)
        bench.record.positions.append(state.positions)
        self._monitor.check_limits(time, state, bench.rate_limit)
        travel = np.abs(state.positions - bench.start.positions)[robot.arm]
        for joint in robot.arm[travel > _TRAVEL]:
            raise Fault(
                f"'{robot.joint_names[joint]}' drifted by {_TRAVEL:g} rad during the probe. Start "
                "with the arm at rest, on a base that spins more slowly, and with cores to spare."
            )
        try:
            return np.clip(next(self._script), -bench.torque_limit, bench.torque_limit)
        except StopIteration as end:
            self.result = end.value
            return np.zeros(len(robot.joints))

    def _run(self) -> Script[ProbeResult]:
        bench, robot, names = self._bench, self._bench.robot, self._bench.robot.joint_names
        yield from bench.listen()
        nudges: dict[int, Nudge] = {}
        for group in (robot.arm, robot.wheels):
            for joint in group:
                logger.info("Probing the wiring of '%s'.", names[joint])
                nudges[joint] = yield from nudge(bench, joint)
            findings = (yield from self._confirmed_findings(nudges)) if nudges else []
            # A miswired arm is not left to drift meanwhile, unless a wheel has a part in it.
            furthest = {
                np.argmax(np.abs(each.response)) for each in nudges.values() if each.seen.any()
            }
            if findings and furthest.isdisjoint(robot.wheels):
                break
        if findings:
            signs = {names[joint]: JointResult(each.sign) for joint, each in nudges.items()}
            return ProbeResult(signs, findings=findings)
        swings, bench.trusted[:] = {}, True
        for joint in (*robot.wheels, *robot.arm):  # The wheels first, while the arm is quiet.
            logger.info("Probing the inertia of '%s'.", names[joint])
            swings[joint] = yield from swing(bench, joint, nudges[joint])
        yield np.zeros(len(names))  # No torque may be held while the rest is worked out.
        geared = any(
            nudges[joint].bracket[0] or nudges[joint].inertia * bench.mobility[joint, joint] < 0.3
            for joint in robot.arm
        )
        joints = {
            name: self._measured(nudges[joint], swings[joint], geared)
            for joint, name in enumerate(names)
        }
        findings, figures, confirmed = judge_mocap(bench, swings, geared, self._mocap)
        if not geared and all(finding.subject == "mocap" for finding in findings):
            findings += coupling_findings(bench, confirmed)
        figures = {name: rounded(value) for name, value in figures.items()}
        return ProbeResult(joints, figures, findings, [*confirmed])

    def _confirmed_findings(self, nudges: dict[int, Nudge]) -> Script[list[Finding]]:
        """Nudge each suspect anew, until its moves are plain or the same is found twice running.

        Commands that were held up on their way leave no trace but a move that does not repeat.
        """
        bench, suspects = self._bench, set[int]()
        for _ in range(_MOST_ROUNDS):
            findings = wiring_findings(bench, nudges)
            suspects |= {bench.robot.joint_index(finding.subject) for finding in findings}
            suspects |= {joint for joint, _ in bench.contrary}
            verdict = {(each.kind, each.subject) for each in findings}, set(bench.contrary)
            doubtful = [joint for joint in sorted(suspects) if not nudges[joint].mirrored]
            before, self._verdict = self._verdict, verdict
            if not doubtful or verdict == before:
                if findings:
                    bench.timing.check()
                return findings
            for joint in doubtful:
                logger.info("Probing the wiring of '%s' again.", bench.robot.joint_names[joint])
                nudges[joint] = yield from nudge(bench, joint, nudges[joint])
        raise irregular("the same push has another effect each time")

    def _measured(self, nudge: Nudge, swing: Swing, geared: bool) -> JointResult:
        bench, joint = self._bench, nudge.joint
        # A push that moves a free joint too little to be seen is no sign of friction.
        smallest = max(bench.stillness[joint], bench.record.resolution(joint))
        unseen = nudge.inertia * smallest / nudge.duration**2
        stuck, moved = nudge.bracket
        breakaway = (stuck + moved) / 2 - unseen if stuck > 2 * unseen else 0.0
        # Inertia that an error in the links would explain is not put down to the rotor. Nor is that
        # of a heavy joint with little friction, whose swings are lost in its neighbours' play.
        rotor, share = bench.robot.drives[joint].armature, swing.inertia / swing.modelled
        if not 0 < swing.inertia < np.inf:
            return JointResult(1, rounded(breakaway), reflected_inertia=rounded(rotor))
        if (breakaway or not geared) and (share > 1.6 or share < 0.5 < rotor / swing.modelled):
            rotor = np.clip(rotor + swing.inertia - swing.modelled, 0.0, 1.3 * nudge.inertia)
        return JointResult(1, *map(rounded, (breakaway, swing.inertia, swing.modelled, rotor)))
