"""Wall-clock timers, which keep running whatever `use_sim_time` and /clock do."""

import inspect
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

_MOST_BACKLOG = 1.0


def wall_timer(node: Node, period: float, callback: Callable[[], None]) -> Any:
    """Call back every `period` seconds of the steady clock."""
    known: Any = partial(callback)
    known.__signature__ = inspect.Signature()  # The events executor asks for it at every tick.
    return node.create_timer(period, known, clock=Clock(clock_type=ClockType.STEADY_TIME))


class Pace:
    """Deadlines `interval` apart. After a delay they come at once, making up at most a second."""

    def __init__(self, interval: float) -> None:
        self.interval = interval
        self._next = time.monotonic()

    def is_due(self) -> bool:
        """Return whether the next deadline is nearer than the one before."""
        return time.monotonic() + self.interval / 2 >= self._next

    def advance(self) -> None:
        """Go on to the following deadline."""
        self._next = max(self._next + self.interval, time.monotonic() - _MOST_BACKLOG)

    def restart(self) -> None:
        """Forget any backlog."""
        self._next = time.monotonic()
