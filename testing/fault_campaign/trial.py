"""One run: the controller between the world's sensors and its motors, under the judge's eye."""

import math
from collections import deque

import numpy as np

from fault_campaign import judge
from fault_campaign.errands import send_errand
from fault_campaign.fleet import machine
from fault_campaign.world import World
from ff_common.errors import FreefloatError
from ff_common.settings import updated
from ff_controllers.controller import Controller
from ff_controllers.settings import ControllerSettings
from ff_controllers.status import status_of
from ff_dynamics.description.mocap import MocapSettings
from ff_dynamics.mechanics.rotations import to_quaternion

ERRAND_TIME = 0.45  # s
_EPOCH = 1000.0  # s: the stamp at time zero
_MOCAP_PERIOD = 0.01  # s, which is also how late a frame is sent and stamped
_COMMAND_TIMEOUT = 0.09  # s after which the watchdog zeroes a command
_TIME_TO_ARRIVE = 3.0  # s after the last upset
_LONGEST_STOP = 21.0  # s
_AFTERMATH = 0.15  # s for which a latch is watched


class Trial:
    """Attributes:
    awake: Whether the controller's process runs at this sample.
    heard: The positions of the newest honest sample [rad].
    stamp: That of the newest sample which the controller got [s].
    errand: The goal in force, if it is one that can be judged.
    """

    def __init__(self, scene, upsets, rng, verdict):
        self.scene, self.robot, self.verdict = scene, scene.robot, verdict
        self._upsets, self._rng = upsets, rng
        self.world = World(scene, rng.spawn(1)[0])
        self.controller = Controller(
            machine(scene.design).model,
            updated(ControllerSettings(), scene.settings),
            mocap=MocapSettings(latency=_MOCAP_PERIOD),
        )
        self.time, self.stamp, self.awake = 0.0, _EPOCH, True
        self.heard, self.errand = scene.positions, None
        self.torque_limit = self.robot.effort_limit
        self._zero = self._command = np.zeros(len(self.robot.joints))
        self._in_flight = deque([self._zero] * (scene.delay - 1))
        self._waiting, self._active = list(upsets), []
        self._commanded_at = self._heard_at = 0.0
        self._frame, self._errand_sent = None, False

    @property
    def arm(self):
        return self.world.positions[self.robot.arm]

    def request(self, errand, call, *arguments, **keywords):
        """Make a request. Returns whether it was accepted."""
        try:
            call(*arguments, **keywords)
        except FreefloatError as refusal:
            self.verdict.refused, self.refusal = True, str(refusal)
            return False
        self.errand = errand
        return True

    def run(self, on_sample=None):
        while self.controller.mode != "fault" and not self._is_over():
            self._tick(on_sample)
        if self.controller.mode == "fault":
            self.verdict.cause = self.controller.cause
            judge.check_cause(self.verdict, self.time, self._upsets)
            self._watch_latch(on_sample)
        elif not self._errand_sent:
            self.verdict.violate("no start", self.time, f"it is {self.controller.mode}")
        self.verdict.unseen = [
            upset.kind
            for upset in self._upsets
            if upset.lasting and upset.due == math.inf and not self.verdict.cause
        ]

    def _is_over(self):
        upsets, time = self._upsets, self.time
        watched = max(ERRAND_TIME + 1, *(upset.watched_until for upset in upsets))
        if self.controller.mode == "stopping":
            if late := time > watched + _LONGEST_STOP:
                self.verdict.violate("not caught", time, "the stop has no end")
            return late
        due = [upset for upset in upsets if upset.lasting and upset.due < math.inf]
        for upset in due:
            if time > upset.due + judge.DEADLINE and not self._is_worked_around(upset):
                self.verdict.violate("not caught", time, f"{upset.kind} has gone unnoticed")
                return True
        return not due and time > watched and self._has_arrived(time > watched + _TIME_TO_ARRIVE)

    def _is_worked_around(self, upset):
        if upset.notice and upset.notice in status_of(self.controller, "", "").text:
            upset.lasting = False
            self.verdict.warned.append(upset.kind)
        return not upset.lasting

    def _has_arrived(self, too_late):
        upsets, law = self._upsets, self.scene.law
        wanted = any(u.must_arrive for u in upsets) and not any(u.lasting for u in upsets)
        if not (wanted and self.errand and (law.cartesian or law.follows_joints)):
            return True
        miss = self.errand.miss(self.world)
        if too_late and miss > 1 and not self._says_why_it_cannot():
            self.verdict.violate("no arrival", self.time, f"{miss:.3g} times too far off")
        return too_late or miss <= 1

    def _says_why_it_cannot(self):
        warns = "dynamic singularity" in status_of(self.controller, "", "").text
        self.verdict.out_of_reach = warns and self.errand.is_out_of_reach(self.world)
        return self.verdict.out_of_reach

    def _watch_latch(self, on_sample):
        end = self.time + _AFTERMATH
        while self.time < end:
            self._tick(on_sample)
            if self._command.any() and self._commanded_at == self.time:
                self.verdict.violate("not latched", self.time, "there is torque after a fault")

    def _tick(self, on_sample):
        stale = self.time - self._commanded_at > _COMMAND_TIMEOUT
        self._in_flight.append(self._zero if stale else self._command)
        torque, world = self._in_flight.popleft(), self.world
        world.step(torque)
        self.time += self.scene.period
        if torque.any():
            judge.check_motion(self.verdict, self.time, self.robot, world.positions, world.rates)
        self._befall()
        self._send_pose()
        command = self._send_joints()
        if command is not None:
            self._command, self._commanded_at = np.array(command), self.time
            names = self.robot.joint_names
            judge.check_torque(self.verdict, self.time, names, command, self.torque_limit)
        if on_sample:
            on_sample(self, torque)

    def _befall(self):
        if self.time >= ERRAND_TIME and self.controller.mode == "running" and not self._errand_sent:
            self._errand_sent = True
            send_errand(self, self._rng)
            if not self.errand:
                self.verdict.violate("false refusal", self.time, self.refusal)
        for upset in [each for each in self._active if each.end < self.time]:
            self._active.remove(upset)
            upset.finish(self)
        for upset in [each for each in self._waiting if each.onset <= self.time]:
            self._waiting.remove(upset)
            self._active.append(upset)
            upset.begin(self)
        self.awake = True
        for upset in self._active:
            upset.act(self)

    def _send_pose(self):
        if round(self.time / self.scene.period) % round(_MOCAP_PERIOD / self.scene.period):
            return
        frame, self._frame = self._frame, self.world.mocap()
        frame = frame and (_EPOCH + self.time, *frame)
        for upset in self._active:
            frame = frame and upset.pose(self, *frame)
        if frame and self.awake:
            self.controller.add_pose(frame[0], frame[1], to_quaternion(frame[2]))

    def _send_joints(self):
        self.heard, rates = self.world.encoders()
        sample = _EPOCH + self.time, self.heard.copy(), rates
        for upset in self._active:
            sample = sample and upset.joints(self, *sample)
        if not self.awake:
            return None
        if not sample:
            return self._zero if self.controller.silence(self.time - self._heard_at) else None
        self.stamp, positions, rates = sample
        self._heard_at, rates = self.time, rates.tolist() if self.scene.sends_rates else []
        return self.controller.add_joint_state(
            self.stamp, self.robot.joint_names, positions.tolist(), rates, arrival=self.time
        )
