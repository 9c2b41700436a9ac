"""Notice when the measured arm breaks a limit."""

import numpy as np

from robot_dynamics.control.laws.law import State
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.robot import Robot

_SPEED_FACTOR, _SPEED_MARGIN = 1.05, 0.01
_POSITION_MARGIN = 0.02
_LONGEST_GLITCH = 0.005
"""A sensor's noise is taken to last no longer (s)."""


class LimitWatch:
    """Compares states with the velocity and position limits, with a margin for tracking."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._fastest = _SPEED_FACTOR * robot.velocity_limits + _SPEED_MARGIN
        self._lower, self._upper = robot.lower_limits, robot.upper_limits
        self.start_at(np.clip(0, self._lower, self._upper))

    def start_at(self, q: FloatArray) -> None:
        """Begin to watch a motion. An arm that starts beyond a limit may come back from there."""
        self._lowest = np.minimum(self._lower, q) - _POSITION_MARGIN
        self._highest = np.maximum(self._upper, q) + _POSITION_MARGIN
        self._broken_for = 0.0

    def broken(self, state: State, dt: float) -> str:
        """Return which limit is broken, in words, or an empty string."""
        too_fast = np.abs(state.qd) > self._fastest
        faults = too_fast | (state.q < self._lowest) | (state.q > self._highest)
        self._broken_for = self._broken_for + dt if True in faults.tolist() else 0.0
        if self._broken_for <= _LONGEST_GLITCH:
            return ""
        joint = int(np.argmax(faults))
        name = self._robot.joint_names[joint]
        if too_fast[joint]:
            limit = self._robot.velocity_limits[joint]
            return f"{name} moved at {abs(state.qd[joint]):.3g}; its velocity limit is {limit:.3g}"
        limits = f"[{self._lower[joint]:.3g}, {self._upper[joint]:.3g}]"
        return f"{name} was at {state.q[joint]:.3g}, outside its limits {limits}"
