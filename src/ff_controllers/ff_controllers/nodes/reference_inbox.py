"""Takes references in without stalling the control loop."""

import sys
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from rclpy.serialization import deserialize_message

from ff_common.errors import FreefloatError
from ff_controllers.controller import Controller
from ff_ros.running import StackNode

Apply = Callable[[Controller, Any], None]

MAX_BYTES = 4_000_000
_QUICK = 20_000  # bytes that decode in a millisecond or two


class Inbox:
    """Long messages are decoded, and tip references checked, by a second thread.

    References still take effect in the order in which they came.

    Attributes:
        refusal: Why the latest one was refused; "" if it was not.
        refusals: How many have been refused in all.
    """

    def __init__(
        self, node: StackNode, controller: Controller, changed: Callable[[], None]
    ) -> None:
        self._node, self._controller, self._changed = node, controller, changed
        self.refusal, self.refusals = "", 0
        self._waiting: deque[tuple[str, Apply, Future[Any]]] = deque()
        self._worker = ThreadPoolExecutor(max_workers=1)
        self._check: Future[None] | None = None
        sys.setswitchinterval(2e-4)  # The default would let that thread keep the loop out for 5 ms.

    def listen(self, kind: type, topic: str, apply: Apply) -> None:
        """Apply each message of a topic to the controller."""

        def on_data(data: bytes) -> None:
            decoded: Future[Any] = Future()
            if len(data) > MAX_BYTES:
                decoded.set_exception(
                    FreefloatError(f"A reference may have {MAX_BYTES // 10**6} MB at most.")
                )
            elif len(data) > _QUICK:
                decoded = self._worker.submit(deserialize_message, data, kind)
            else:
                decoded.set_result(deserialize_message(data, kind))
            self._waiting.append((topic, apply, decoded))
            self.deliver()

        self._node.create_subscription(kind, topic, on_data, 10, raw=True)

    def deliver(self) -> None:
        """Hand over what is ready, and start a check if one is due. Call it often."""
        while self._waiting and self._waiting[0][2].done():
            topic, apply, decoded = self._waiting.popleft()
            earlier, self.refusal = self.refusal, ""
            try:
                apply(self._controller, decoded.result())
            except FreefloatError as error:
                self.refusal, self.refusals = str(error), self.refusals + 1
                if self.refusal != earlier:
                    self._node.get_logger().warning(f"Refused {topic}: {error}")
                    self._changed()
        if self._check and self._check.done():
            if failure := self._check.exception():
                self._node.get_logger().warning(f"The goal could not be checked: {failure}")
            self._check = None
        if self._check is None and (job := self._controller.take_check()):
            self._check = self._worker.submit(job)
