"""Serve a subscription or some services on a thread of their own, apart from the executor.

rclpy gives a whole node to one executor, and its multi-threaded executor is too slow for a control
loop. So this waits on the handles itself, as `rclpy.wait_for_message` does.
"""

import gc
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation

from robot_dynamics.nodes.common.node import RobotNode
from robot_dynamics.silence import WATCH_INTERVAL

_MOST_MESSAGES_AT_ONCE = 10
_LONGEST_JOIN = 0.5


def shorten_gil_waits(switch_interval: float) -> None:
    """Have threads take turns this often (s). Call it once the node has loaded what it needs."""
    gc.collect()
    gc.freeze()  # A full collection would hold the GIL while it visits all that was imported.
    sys.setswitchinterval(switch_interval)


def waiting_messages(subscription: Any, most: int) -> Iterator[Any]:
    """Take the messages that have come for a subscription in the node's `served_apart`."""
    for _ in range(most):
        taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is None:
            return
        yield taken[0]


class OwnThread:
    """Make it before the node spins. `failure` is the exception that ended the thread, if any."""

    def __init__(
        self,
        node: RobotNode,
        subscriptions: Sequence[Any] = (),
        services: Sequence[Any] = (),
        on_wake: Callable[[], None] = lambda: None,
    ) -> None:
        """`on_wake` is called after each batch of messages, and at least every WATCH_INTERVAL."""
        node.served_apart += [*subscriptions, *services]
        self.failure: Exception | None = None
        self._subscriptions, self._services, self._on_wake = subscriptions, services, on_wake
        counts = len(subscriptions), 0, 0, 0, len(services), 0
        self._wait_set = rclpy_implementation.WaitSet(*counts, node.context.handle)
        self._is_stopping = False
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """End the thread. One that hangs in a callback is left behind."""
        self._is_stopping = True
        self._thread.join(_LONGEST_JOIN)

    def _run(self) -> None:
        try:
            while not self._is_stopping:
                self._wait()
                for subscription in self._subscriptions:
                    for message in waiting_messages(subscription, _MOST_MESSAGES_AT_ONCE):
                        subscription.callback(message)
                for service in self._services:
                    self._answer(service)
                self._on_wake()
        except Exception as error:
            self.failure = error

    def _wait(self) -> None:
        self._wait_set.clear_entities()
        for subscription in self._subscriptions:
            self._wait_set.add_subscription(subscription.handle)
        for service in self._services:
            self._wait_set.add_service(service.handle)
        self._wait_set.wait(round(WATCH_INTERVAL * 1e9))

    def _answer(self, service: Any) -> None:
        request, header = service.handle.service_take_request(service.srv_type.Request)
        if header is not None:
            service.send_response(service.callback(request, service.srv_type.Response()), header)
