"""The experiment node: runs the excitation, records it, and fits the recording."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from ff_common.errors import FreefloatError
from ff_common.result_folder import choose_folder, create_folder
from ff_common.settings import setting
from ff_dynamics.description.mocap import MocapSettings
from ff_identification import FitSettings
from ff_identification.experiment.design import Designer
from ff_identification.experiment.excitation import Excitation, ExcitationSettings
from ff_identification.experiment.recorder import COMPLETE, Recorder, fit_recording
from ff_identification.experiment.schedule import Schedule
from ff_identification.logs.bags import typestore
from ff_ros import messages, parameters, topics
from ff_ros.lateness import Lateness
from ff_ros.link import ControllerLink, Patience
from ff_ros.mocap import mocap_sources
from ff_ros.running import StackNode, run

_TICK = 0.05  # s
_QUEUE = 2000  # messages, so that a stall of the recorder loses none


@dataclass(frozen=True)
class Files:
    """What the experiment reads and writes."""

    out: str = setting("", "Folder for the bag and the results; empty for a new one")
    trajectory: str = setting("", "A trajectory.csv from `cepheus excite`; empty for a default")
    simulated: bool = setting(False, "The robot is the sim node: keep its time, and say so")
    fit: bool = setting(True, "Fit the recording; or leave that to whoever started this node")


class ExperimentNode(StackNode):
    """Keeps time by the joint states' stamps, so it runs alike in real time and in lockstep."""

    linger = 0.2

    def __init__(self) -> None:
        super().__init__("experiment")
        self._robot = robot = parameters.declare_robot(self)
        self._files = files = parameters.declare(self, Files())
        self._fit_settings = parameters.declare(self, FitSettings())
        settings = parameters.declare(self, robot.settings("experiment", ExcitationSettings()))
        self._out = choose_folder(files.out, "identify", robot, "bag")
        if files.trajectory:
            self._excitation = Excitation.read(files.trajectory, robot, settings)
        else:
            momentum = () if len(robot.wheels) else self._fit_settings.momentum
            designer = Designer(robot, settings, momentum=momentum)
            self._excitation = designer.family.excitation(designer.quick())
        self._recorder = Recorder(self._out / "bag", robot)
        self._schedule: Schedule | None = None
        self._recording, self._probed = False, ""
        self._kept: list[Callable[[], None]] = []
        self._positions: dict[str, float] = {}
        self._now = self._began = self._elapsed = self._told = 0.0
        self._phase: str | None = None
        self._wheel_rates = np.zeros(len(robot.wheels))

        self._patience = parameters.declare(self, Patience())
        self._link = ControllerLink(self, self._patience)
        queue = topics.best_effort(_QUEUE)
        poses, *static = mocap_sources(robot.settings("mocap", MocapSettings()), _QUEUE)
        tip = TransformStamped if poses[0] is TransformStamped else PoseStamped
        for kind, topic, qos in ((JointState, topics.JOINT_STATES, queue), poses):
            self._record(kind, topic, qos, self._link.expect(topic))
        for source in (*static, (tip, topics.TIP_MOCAP, queue)):
            self._record(*source)
        self._record(Float64MultiArray, topics.COMMANDS, queue)
        self.every(_TICK, self._on_tick)

    def on_stop(self) -> None:
        self._link.disable()
        with suppress(FreefloatError):  # The run has failed of it, or has been stopped anyway.
            self._recorder.close()
        if self._recording and not self.finished:
            self.get_logger().info(f"What was recorded is in {self._recorder.folder}.")

    def _record(
        self, kind: type, topic: str, qos: QoSProfile, heard: Callable[[], None] = lambda: None
    ) -> None:
        name, lateness = self.resolve_topic_name(topic), Lateness()
        type_name = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
        if type_name not in typestore().types:
            raise FreefloatError(
                f"{type_name} cannot be recorded. Have the mocap publish a PoseStamped or tf too."
            )

        def write(data: bytes, late: float) -> None:
            # A command has no stamp, so its receipt must not wait for this node's turn.
            received = self._now if self._files.simulated else time.time() - late
            self._recorder.write(name, type_name, round(received * 1e9), data)

        def on_message(data: bytes, info: Any) -> None:
            heard()
            late = lateness.of(info, time.monotonic())
            if kind is JointState:
                self._on_joint_state(data)
            if self._recording:
                write(data, late)
            elif qos.durability == DurabilityPolicy.TRANSIENT_LOCAL:  # It comes only once.
                self._kept.append(lambda: write(data, 0.0))

        self.create_subscription(kind, topic, on_message, qos, raw=True)

    def _on_joint_state(self, data: bytes) -> None:
        self._now = messages.serialised_stamp_or_now(data)
        self._link.keep_up(self._now)
        if self._schedule is None:
            message = deserialize_message(data, JointState)
            self._positions.update(zip(message.name, message.position, strict=False))
        elif self._phase and (elapsed := round(self._now - self._began, 1)) != self._elapsed:
            self._advance(self._schedule, elapsed)

    def _on_tick(self) -> None:
        robot = self._robot
        if self.finished:
            return
        if self._schedule and not self._phase:
            self._finish()
            return
        if self._link.probed != self._probed and not self._schedule:
            self._probed = self._link.probed
            self._tell_of(json.loads(self._probed or "{}"))
        running = self._link.check()
        # A given momentum is that of the start, and drag takes some of it during the probe.
        probing = self._link.status.get("state") == "probing" and any(self._fit_settings.momentum)
        if (running or probing) and not self._recording:
            create_folder(self._out, robot)
            self._recording = True
            for write in self._kept:
                write()
        if running and not self._schedule and set(robot.arm_names) <= set(self._positions):
            start = np.array([self._positions[name] for name in robot.arm_names])
            start = np.clip(start, robot.lower[robot.arm], robot.upper[robot.arm])
            self._schedule = Schedule(robot, self._excitation, start)
            self._link.send_trajectory(robot.arm_names, *self._schedule.arm_points())
            self._began = self._now
            self._advance(self._schedule, 0.0)

    def _tell_of(self, probed: dict[str, Any]) -> None:
        for name, joint in probed.get("joints", {}).items():
            if joint["inertia"]:
                self.get_logger().info(
                    f"'{name}' breaks away at {joint['breakaway']:g} N m, and has an inertia of "
                    f"{joint['inertia']:g} kg m²."
                )
        for finding in probed.get("findings", ()):
            self.get_logger().warning(f"{finding['problem']} {finding['fix']}")

    def _advance(self, schedule: Schedule, elapsed: float) -> None:
        self._elapsed, phase = elapsed, schedule.phase(elapsed)
        if phase and (phase != self._phase or elapsed - self._told >= 5):
            self._told = elapsed
            self.get_logger().info(f"{phase}: {elapsed:.0f} of {schedule.duration:.0f} s.")
        self._phase = phase
        rates = schedule.wheel_rates(elapsed)
        if (rates != self._wheel_rates).any():
            self._wheel_rates = rates
            self._link.send_wheel_speeds(rates)

    def _finish(self) -> None:
        self._recorder.end()
        if not self._link.disable():
            return  # Torque must be off before the disk or the fit holds up the heartbeat.
        self._recorder.close()
        self.finished = True
        (self._out / COMPLETE).write_text(f'{{"probe": {self._probed or "null"}}}\n', "utf-8")
        if self._files.fit:
            result = fit_recording(self._robot, self._out, self._fit_settings)
            result.simulated = self._files.simulated
            result.save(self._out)
            print(f"\n{result}\n", flush=True)
            result.raise_if_refused()


def main() -> None:
    """Run the node."""
    run(ExperimentNode)


if __name__ == "__main__":
    main()
