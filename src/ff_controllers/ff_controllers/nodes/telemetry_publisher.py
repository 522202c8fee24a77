"""Publishes the controller's samples in batches, and only while somebody listens."""

from array import array

from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from ff_common.arrays import Array
from ff_controllers.controller import Controller
from ff_controllers.telemetry import TelemetryLog
from ff_ros import topics
from ff_ros.running import StackNode


class TelemetryPublisher:
    """Best effort, so that no listener can make the controller wait or send again."""

    def __init__(self, node: StackNode, controller: Controller) -> None:
        self._log, self._wanted = TelemetryLog(controller), False
        self._out = node.create_publisher(
            Float64MultiArray, topics.TELEMETRY, topics.best_effort(1)
        )

    def note(self, torque: Array) -> None:
        """Call after each sample's torque has been sent."""
        if self._wanted:
            self._log.note(torque)

    def flush(self) -> None:
        """Call some ten times a second."""
        if self._wanted and len(rows := self._log.take()):
            message = Float64MultiArray(data=array("d", rows.tobytes()))
            message.layout.dim = [
                MultiArrayDimension(label="sample", size=len(rows), stride=rows.size),
                MultiArrayDimension(label="column", size=rows.shape[1], stride=rows.shape[1]),
            ]
            self._out.publish(message)
        self._wanted = self._out.get_subscription_count() > 0
