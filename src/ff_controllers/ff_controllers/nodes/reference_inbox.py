"""Takes references in without stalling the control loop."""

import sys
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from rclpy.serialization import deserialize_message

from ff_common.errors import FreefloatError
from ff_controllers.controller import Controller
from ff_controllers.receipts import Receipts
from ff_ros import topics
from ff_ros.goal_names import name_of
from ff_ros.running import StackNode

HandOver = Callable[[], None]
Prepare = Callable[[Controller, Any], HandOver]
"""Reads and checks a message without changing the controller."""

MAX_BYTES = 4_000_000
_QUICK = 20_000  # bytes that decode in a millisecond or two
_RECEIPT_GAP = 0.1  # s: a stream of named references must not become one of diagnostics
_PARTS = {topics.WHEEL_SPEEDS: "wheel", topics.BASE_ATTITUDE: "base"}


class _Letter:
    """One message, which is decoded only in its turn."""

    def __init__(self, topic: str, kind: type, data: bytes, prepare: Prepare) -> None:
        self.topic, self.name, self.is_long = topic, "", len(data) > _QUICK
        self._kind, self._data, self._prepare = kind, data, prepare

    def read(self, controller: Controller) -> HandOver:
        if len(self._data) > MAX_BYTES:
            raise FreefloatError(f"A reference may have {MAX_BYTES // 10**6} MB at most.")
        message = deserialize_message(self._data, self._kind)
        self.name = name_of(message)
        return self._prepare(controller, message)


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
        self._receipts, self._told_at = Receipts(controller), 0.0
        self._waiting: deque[_Letter] = deque()
        self._preparing: Future[HandOver] | None = None
        self._worker = ThreadPoolExecutor(max_workers=2)
        self._check: Future[None] | None = None
        sys.setswitchinterval(2e-4)  # The default would let a thread keep the loop out for 5 ms.

    @property
    def values(self) -> dict[str, str]:
        """For diagnostics."""
        return {"refusals": str(self.refusals)} | self._receipts.values

    def listen(self, kind: type, topic: str, prepare: Prepare) -> None:
        """Apply each message of a topic to the controller."""

        def on_data(data: bytes) -> None:
            self._waiting.append(_Letter(topic, kind, data, prepare))
            self.deliver()

        self._node.create_subscription(kind, topic, on_data, 10, raw=True)

    def deliver(self) -> None:
        """Hand over what is ready, and start a check if one is due. Call it often."""
        while self._waiting:
            letter = self._waiting[0]
            job: Callable[[], HandOver] = partial(letter.read, self._controller)
            if letter.is_long:
                self._preparing = self._preparing or self._worker.submit(job)
                if not self._preparing.done():
                    break
                job, self._preparing = self._preparing.result, None
            self._waiting.popleft()
            self._hand_over(letter, job)
        if self._check and self._check.done():
            if failure := self._check.exception():
                self._node.get_logger().warning(f"The goal could not be checked: {failure}")
            self._check = None
        if self._check is None and (check := self._controller.take_check()):
            self._check = self._worker.submit(check)

    def _hand_over(self, letter: _Letter, job: Callable[[], HandOver]) -> None:
        earlier, self.refusal = self.refusal, ""
        try:
            job()()
        except FreefloatError as error:
            self.refusal, self.refusals = str(error), self.refusals + 1
        self._receipts.note(letter.name, _PARTS.get(letter.topic, "arm"), self.refusal)
        if is_news := self.refusal not in ("", earlier):
            self._node.get_logger().warning(f"Refused {letter.topic}: {self.refusal}")
        if is_news or (letter.name and time.monotonic() > self._told_at + _RECEIPT_GAP):
            self._told_at = time.monotonic()
            self._changed()
