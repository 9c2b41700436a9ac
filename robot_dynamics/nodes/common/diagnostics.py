"""A loop's health, on /diagnostics once a second."""

import time
from collections.abc import Callable, Mapping

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from robot_dynamics.errors import list_names
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.nodes.common.node import RobotNode
from robot_dynamics.nodes.common.timers import wall_timer
from robot_dynamics.nodes.common.wire import send

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
Health = tuple[bytes, str, Mapping[str, str]]
"""A level, a message, and further values."""


class Diagnostics:
    """Counts a node's cycles and saturated joints, and adds what `health` says."""

    def __init__(self, node: RobotNode, health: Callable[[], Health]) -> None:
        self._node, self._health = node, health
        self._limits = node.robot.effort_limits
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._timer = wall_timer(node, 1.0, self._publish)
        self._start_period()

    def count(self, torque: FloatArray) -> None:
        """Count one cycle, in which this torque was asked for."""
        self._torques.append(torque)

    def _start_period(self) -> None:
        self._torques: list[FloatArray] = []
        self._since = time.monotonic()

    def _publish(self) -> None:
        node, torques = self._node, self._torques[:]  # Another thread may be counting.
        cycles, seconds = len(torques), time.monotonic() - self._since
        self._start_period()
        saturated = np.abs(np.reshape(torques, (cycles, node.robot.dof))) >= self._limits
        names = list_names(np.array(node.joints.names)[saturated.any(axis=0)])
        level, message, more = self._health()
        if names and level == OK:
            level, message = WARN, f"At the effort limit: {names}."
        values = {
            "loop_rate": f"{cycles / seconds:.1f}",
            "saturation": f"{saturated.any(axis=1).sum() / max(cycles, 1):.3f}",
            "saturated_joints": names,
            **more,
        }
        status = DiagnosticStatus(
            level=level,
            name=f"{node.get_namespace().rstrip('/')}/{node.get_name()}",
            message=message,
            hardware_id=node.robot.name,
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = node.get_clock().now().to_msg()
        send(self._publisher, report)
