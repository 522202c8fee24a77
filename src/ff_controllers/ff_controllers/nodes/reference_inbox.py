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

HandOver = Callable[[], None]
Prepare = Callable[[Controller, Any], HandOver]
"""Reads and checks a message without changing the controller."""

MAX_BYTES = 4_000_000
_QUICK = 20_000  # bytes that decode in a millisecond or two


class Inbox:
    """Other threads prepare long messages, and check tip references for singularities.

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
        self._waiting: deque[tuple[str, Callable[[], HandOver], bool]] = deque()
        self._preparing: Future[HandOver] | None = None
        self._worker = ThreadPoolExecutor(max_workers=2)
        self._check: Future[None] | None = None
        sys.setswitchinterval(2e-4)  # The default would let a thread keep the loop out for 5 ms.

    def listen(self, kind: type, topic: str, prepare: Prepare) -> None:
        """Apply each message of a topic to the controller."""

        def on_data(data: bytes) -> None:
            def job() -> HandOver:
                if len(data) > MAX_BYTES:
                    raise FreefloatError(f"A reference may have {MAX_BYTES // 10**6} MB at most.")
                return prepare(self._controller, deserialize_message(data, kind))

            self._waiting.append((topic, job, len(data) > _QUICK))
            self.deliver()

        self._node.create_subscription(kind, topic, on_data, 10, raw=True)

    def deliver(self) -> None:
        """Hand over what is ready, and start a check if one is due. Call it often."""
        while self._waiting:
            topic, job, is_long = self._waiting[0]
            if is_long:
                self._preparing = self._preparing or self._worker.submit(job)
                if not self._preparing.done():
                    break
                job, self._preparing = self._preparing.result, None
            self._waiting.popleft()
            self._hand_over(topic, job)
        if self._check and self._check.done():
            if failure := self._check.exception():
                self._node.get_logger().warning(f"The goal could not be checked: {failure}")
            self._check = None
        if self._check is None and (check := self._controller.take_check()):
            self._check = self._worker.submit(check)

    def _hand_over(self, topic: str, job: Callable[[], HandOver]) -> None:
        earlier, self.refusal = self.refusal, ""
        try:
            job()()
        except FreefloatError as error:
            self.refusal, self.refusals = str(error), self.refusals + 1
            if self.refusal != earlier:
                self._node.get_logger().warning(f"Refused {topic}: {error}")
                self._changed()
