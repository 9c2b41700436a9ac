"""Run one node as a process: its executor, its signals and its exit code."""

import atexit
import os
import signal
import sys
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

import rclpy
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.logging import get_logger
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.nodes import READY_PIPE

AnyNode = TypeVar("AnyNode", bound=Node)

# Python handles a signal only while it runs, so the executor hands control back this often (s).
_SLICE = 0.1
# A callback gets this long (s) to return after a signal.
_GRACE = 2


class _StopSignals:
    """SIGINT and SIGTERM interrupt start-up at once, and spinning between two callbacks."""

    def __init__(self) -> None:
        self.received = False
        self.interrupts = True
        signal.signal(signal.SIGINT, self._handle)
        signal.signal(signal.SIGTERM, self._handle)
        atexit.register(self._ignore)

    @staticmethod
    def _ignore() -> None:
        """Python drops its handlers as it ends, and a late signal would then look like a crash."""
        for name in ("SIGINT", "SIGTERM", "SIGALRM"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), signal.SIG_IGN)

    def _handle(self, *_: Any) -> None:
        if self.received:  # Ctrl-C comes twice: from the terminal and from ros2 launch.
            return
        self.received = True
        if hasattr(signal, "alarm"):
            signal.signal(signal.SIGALRM, lambda *_: os._exit(0))
            signal.alarm(_GRACE)
        if self.interrupts:
            raise KeyboardInterrupt


def run(make_node: Callable[[], AnyNode], script: Callable[[AnyNode], int] | None = None) -> int:
    """Spin the node until SIGINT or SIGTERM, and return the exit code: 2 for bad input.

    A `script` runs in place of the spinning, and gives the exit code.
    """
    stop = _StopSignals()
    try:
        _start_ros()
        warnings.showwarning = lambda message, *_, **__: _log_warning(str(message))
        node = make_node()
        if READY_PIPE in os.environ:
            os.close(int(os.environ.pop(READY_PIPE)))
        try:
            return _spin(node, stop) if script is None else script(node)
        finally:
            stop.interrupts = False
            node.destroy_node()
    except (KeyboardInterrupt, Exception) as error:
        if stop.received:  # Inside an extension module, the interrupt may turn into any error.
            return 0
        if not isinstance(error, RobotDynamicsError):
            raise
        print(f"error: {error}", file=sys.stderr)
        return 2
    finally:
        stop.interrupts = False
        rclpy.try_shutdown()


def _start_ros() -> None:
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise RobotDynamicsError(f"ROS did not start: {' '.join(str(error).split())}") from None


def _log_warning(message: str) -> None:
    get_logger("robot_dynamics").warning(message)


def _make_executor() -> Executor:
    """Return the events executor, which halves the cost of a message, where rclpy has it."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor()
    return EventsExecutor()


def _spin(node: Node, stop: _StopSignals) -> int:
    stop.interrupts = False
    executor = _make_executor()
    executor.add_node(node)
    try:
        # Not `spin()`: with no timeout, the events executor of rclpy 9.1 never fires a timer.
        while not stop.received and rclpy.ok():
            executor.spin_until_future_complete(Future(), timeout_sec=_SLICE)
    finally:
        executor.remove_node(node)
        executor.shutdown()
    return 0
