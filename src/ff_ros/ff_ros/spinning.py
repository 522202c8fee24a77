"""Calls a node's callbacks, at a fraction of what rclpy's executor costs.

That executor builds a wait set of every entity anew for each message, and wraps the callback in a
task. This takes longer than a control law. So topics and timers are served here, as in
`rclpy.wait_for_message`, and rclpy is left the rare things: services, actions and QoS events.
"""

import inspect
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.subscription import Subscription
from rclpy.utilities import get_default_context

_TURN_OF_RCLPY = 0.025  # s between its turns
_TURN_OF_THE_REST = 0.01  # s at most between looks at the topics that are not urgent
_ASLEEP = 0.05  # s without such a look, after which they come first
_LONGEST_LOOK = 0.002  # s


class Topics(ReentrantCallbackGroup):
    """Subscriptions that are waited for together. rclpy's executor passes them over."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._served: list[tuple[Subscription, int]] = []
        self._wait_set: Any = None
        self._size = 0

    @property
    def is_empty(self) -> bool:
        """Whether it has no subscription."""
        return not self._served

    def add_entity(self, entity: Any) -> None:
        """Called by rclpy, also for the subscription's QoS events, which stay rclpy's."""
        super().add_entity(entity)
        if isinstance(entity, Subscription):
            self._served = [*self._served, (entity, _arguments_of(entity.callback))]

    def drop(self, subscription: Subscription) -> None:
        """Serve this one no more."""
        self._served = [each for each in self._served if each[0] is not subscription]

    def can_execute(self, entity: Any) -> bool:
        """Asked by rclpy's executor."""
        return not isinstance(entity, Subscription)

    def serve(self, timeout: float) -> bool:
        """Wait up to `timeout` [s], then take one message of each topic that has any, in order.

        Returns whether there was one.
        """
        served = self._served
        if not served:
            time.sleep(timeout)
            return False
        if len(served) != self._size:
            self._size, context = len(served), self._context.handle
            self._wait_set = rclpy_implementation.WaitSet(self._size, 0, 0, 0, 0, 0, context)
        wait_set = self._wait_set
        wait_set.clear_entities()
        for subscription, _ in served:
            wait_set.add_subscription(subscription.handle)
        wait_set.wait(round(timeout * 1e9))
        ready = wait_set.get_ready_entities("subscription")
        for subscription, arguments in served if ready else ():
            handle = subscription.handle
            if self._served is served and handle.pointer in ready:
                taken = handle.take_message(subscription.msg_type, subscription.raw)
                if taken is not None:
                    subscription.callback(*taken[:arguments])
        return bool(ready)


@dataclass
class _Timer:
    period: float
    callback: Callable[[], object]
    due: float


class SpinningNode(Node):
    """A node that spins itself. All of its callbacks run in one thread.

    While it spins, no other thread may destroy its subscriptions.

    Attributes:
        urgent: The `callback_group` for the topic that closes a loop. Nothing else is in its wait
            set. All other work follows its callback, and so falls between two messages.
    """

    def __init__(self, name: str, context: Context | None = None, **options: Any) -> None:
        context = context or get_default_context()
        self.urgent, self._topics = Topics(context), Topics(context)
        super().__init__(name, context=context, **options)
        self._periodic: list[_Timer] = []
        self._rclpy = SingleThreadedExecutor(context=context)
        self._rclpy.add_node(self)
        self._looked_at, self._flows = -math.inf, False
        self.every(_TURN_OF_RCLPY, self._let_rclpy_work)

    def create_subscription(self, *arguments: Any, **options: Any) -> Subscription:
        """As in rclpy."""
        return super().create_subscription(*arguments, **{"callback_group": self._topics} | options)

    def destroy_subscription(self, subscription: Subscription) -> bool:
        """As in rclpy."""
        if isinstance(subscription.callback_group, Topics):
            subscription.callback_group.drop(subscription)
        return bool(super().destroy_subscription(subscription))

    def every(self, period: float, callback: Callable[[], object]) -> None:
        """A timer on the steady clock, which neither sim time nor a clock change can stop."""
        self._periodic.append(_Timer(period, callback, time.monotonic() + period))

    def spin_once(self) -> None:
        """Wait for a message or a timer. Serve each topic once, and one timer."""
        now, timer = time.monotonic(), min(self._periodic, key=attrgetter("due"))
        timeout = max(timer.due - now, 0.0)
        if self.urgent.is_empty:
            self._topics.serve(timeout)
        else:
            if now - self._looked_at < _ASLEEP:  # While messages flow, a timer waits for the next.
                patience = _TURN_OF_THE_REST if self._flows else min(timeout, _TURN_OF_THE_REST)
                self._flows = self.urgent.serve(patience)
            self._serve_the_rest()
        if (late := time.monotonic() - timer.due) >= 0:
            timer.due += timer.period * (1 + late // timer.period)
            timer.callback()

    def _serve_the_rest(self) -> None:
        """A topic may be faster than the urgent one, but must not keep that out."""
        self._looked_at = time.monotonic()
        while self._topics.serve(0.0) and time.monotonic() < self._looked_at + _LONGEST_LOOK:
            pass

    def _let_rclpy_work(self) -> None:
        end, has_worked = time.monotonic() + _LONGEST_LOOK, False
        while time.monotonic() < end:
            try:
                task, _, _ = self._rclpy.wait_for_ready_callbacks(timeout_sec=0)
            except TimeoutException:
                if not has_worked:
                    return
                has_worked = False
            else:
                task()
                task.result()  # Raises what the callback has raised.
                has_worked = True


def _arguments_of(callback: Callable[..., None]) -> int:
    """Like rclpy, it gives the message's info only to a callback that needs a second argument."""
    try:
        inspect.signature(callback).bind(None)
    except TypeError:
        return 2
    return 1
