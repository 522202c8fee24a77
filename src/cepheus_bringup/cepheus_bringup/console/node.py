"""The console node: feeds the page from the robot's topics, and passes its requests on."""

import threading
import time
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from rcl_interfaces.msg import ParameterEvent
from std_msgs.msg import Float64MultiArray, String

from cepheus_bringup.client.client import Client
from cepheus_bringup.console.desk import Desk
from cepheus_bringup.console.page import Page
from cepheus_bringup.console.rig_feed import RigFeed
from cepheus_bringup.console.scene import Scene
from cepheus_bringup.console.server import Server
from cepheus_bringup.console.settings import ConsoleSettings
from cepheus_bringup.console.step_sender import StepSender
from cepheus_bringup.console.watch import Watch
from ff_common.errors import FreefloatError
from ff_common.settings import setting
from ff_dynamics.description.loading import model_file
from ff_ros import diagnostics, parameters, topics
from ff_ros.lateness import Lateness
from ff_ros.running import StackNode

_FRAME = 0.05  # s
_BACKLOG = 200  # batches of telemetry, so that a step's record outlasts a few busy seconds


@dataclass(frozen=True)
class Setup:
    """What a stack tells its console, which otherwise finds it out a moment later."""

    task: str = setting("", "What the stack is for", choices=("", "identify", "hil"))
    simulated: bool = setting(False, "Say on the page that the robot is simulated")


class ConsoleNode(StackNode):
    """It listens to none of the loop's own topics, unless there is no controller."""

    def __init__(self) -> None:
        super().__init__("console")
        robot, self._setup = parameters.declare_robot(self), parameters.declare(self, Setup())
        self._watch = watch = Watch(robot)
        stops = self.create_publisher(String, topics.STOP, 1)
        self._desk = Desk(
            watch, StepSender(self, watch), lambda cause: stops.publish(String(data=cause))
        )
        place = [self.get_namespace().strip("/"), "simulated" * self._setup.simulated]
        self._page = page = Page(watch, self._desk, ", ".join(filter(None, place)))
        self._lateness = Lateness()
        self._rig: RigFeed | None = None
        self._look_around()
        server = Server(parameters.declare(self, ConsoleSettings()), page.answer)
        folder = model_file(self.get_parameter("robot").value).parent
        page.scene = Scene(server.viser, robot, folder)

        queue = topics.best_effort(_BACKLOG)
        self.create_subscription(Float64MultiArray, topics.TELEMETRY, self._on_telemetry, queue)
        self.create_subscription(ParameterEvent, "/parameter_events", self._on_event, 100)
        diagnostics.follow(self, "controller", watch.hear)
        diagnostics.follow(self, "hil", self._on_rig_status)
        self.every(_FRAME, self._on_frame)
        self.every(0.25, self._look_around)
        threading.Thread(target=self._attend, daemon=True).start()
        print(f"The console is at {server.address}", flush=True)

    def _on_telemetry(self, message: Float64MultiArray, info: dict[str, int]) -> None:
        rows = np.reshape(message.data, [each.size for each in message.layout.dim])
        self._watch.add(rows, self._lateness.of(info, time.monotonic()))

    def _on_event(self, message: ParameterEvent) -> None:
        self._watch.changes += message.node == self.resolve_topic_name("controller")

    def _on_rig_status(self, status: dict[str, str]) -> None:
        self._watch.on_rig = True
        if not (self._watch.has_controller or self.count_publishers(topics.TELEMETRY)):
            self._rig = self._rig or RigFeed(self, self._watch)
            self._rig.hear(status)

    def _on_frame(self) -> None:
        if self._rig and not self._watch.has_controller:
            self._rig.feed()
        self._watch.locate()
        self._page.draw()

    def _look_around(self) -> None:
        """A node that directs the robot keeps up a heartbeat. The rig's directs nothing."""
        beating = self.get_publishers_info_by_topic(self.resolve_topic_name(topics.HEARTBEAT))
        names = {self._setup.task, *(each.node_name for each in beating)}
        self._watch.on_rig |= "hil" in names
        self._watch.director = (
            "identify" if "identify" in names else max(names - {"hil"}, default="")
        )

    def _attend(self) -> None:
        """What has to wait for the controller's answers."""
        while not self.finished:
            with suppress(FreefloatError):  # The page says that the controller is silent.
                if self._desk.client is None and self._watch.has_controller:
                    self._desk.client = Client(self.get_namespace(), wait=5.0)
                self._page.fetch_parameters()
            time.sleep(0.1)
