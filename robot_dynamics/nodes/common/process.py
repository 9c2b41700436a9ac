"""Run one node as a process: its executor, its signals and its exit code."""

import os
import sys
import warnings
from collections.abc import Callable
from typing import TypeVar

import rclpy
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.logging import get_logger
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from robot_dynamics.errors import RobotDynamicsError
from robot_dynamics.nodes import READY_PIPE, STOP_TIME
from robot_dynamics.nodes.common.node import RobotNode
from robot_dynamics.nodes.common.signals import GRACE, StopSignals, end_within

AnyNode = TypeVar("AnyNode", bound=Node)

# Python handles a signal only while it runs, so the executor hands control back this often (s).
_SLICE = 0.05


def run(make_node: Callable[[], AnyNode], script: Callable[[AnyNode], int] | None = None) -> int:
    """Spin the node until a signal stops it, and return the exit code: 2 for bad input.

    A `script` runs in place of the spinning, and gives the exit code.
    """
    stop = StopSignals()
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
            end_within(GRACE)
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


def _spin(node: Node, stop: StopSignals) -> int:
    stop.interrupts = False
    executor = _make_executor()
    nodes = [node, *node.companions] if isinstance(node, RobotNode) else [node]

    def spin_until(is_done: Callable[[], bool]) -> None:
        # Not `spin()`: with no timeout, the events executor of rclpy 9.1 never fires a timer.
        while rclpy.ok() and not is_done():
            executor.spin_until_future_complete(Future(), timeout_sec=_SLICE)

    for each in nodes:
        executor.add_node(each)
    try:
        spin_until(lambda: stop.received)
        if isinstance(node, RobotNode):
            end_within(STOP_TIME - GRACE)
            spin_until(node.wind_down)
    finally:
        end_within(GRACE)
        if isinstance(node, RobotNode):
            node.finish()
        for each in nodes:
            executor.remove_node(each)
        executor.shutdown()
    return 0
