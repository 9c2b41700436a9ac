"""Where the arm is and was, by its joint states. Stamps are theirs, in nanoseconds."""

from bisect import bisect_left
from collections import deque

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.motion.joint_move import continuous_joints, whole_turns
from robot_dynamics.robot import Robot

_LENGTH = 100
_WINDOW = 60_000_000
_SLOWEST_MOTION = 0.05
"""In rad/s or m/s. It is told from positions, since not every driver measures velocities."""


class History:
    """The last few states. `q` and `stamp` are the latest, and mean nothing while it is empty.

    Only the `driven` joints are compared: a gripper with its own controller may do as it likes.
    """

    def __init__(self, robot: Robot, driven: NDArray[np.bool_]) -> None:
        self._continuous, self._driven = continuous_joints(robot), driven
        self._stamps: deque[int] = deque(maxlen=_LENGTH)
        self._positions: deque[FloatArray] = deque(maxlen=_LENGTH)
        self.stamp, self.q = 0, np.zeros(robot.dof)

    def __bool__(self) -> bool:
        return bool(self._stamps)

    def add(self, stamp: int, q: FloatArray) -> None:
        """Take a state. If time has gone back, what was known is forgotten."""
        while self._stamps and self._stamps[-1] >= stamp:
            self._stamps.pop()
            self._positions.pop()
        self.stamp, self.q = stamp, q
        self._stamps.append(stamp)
        self._positions.append(q)

    def offset(self, q: FloatArray) -> FloatArray:
        """Return q, or each of its rows, less the latest positions. Whole turns don't count."""
        return (q + whole_turns(self._continuous, q, self.q) - self.q) * self._driven

    def distance(self, q: FloatArray) -> float:
        """Return the largest difference of a joint between q and the latest positions."""
        return float(np.abs(self.offset(q)).max())

    def at(self, stamp: int) -> FloatArray:
        """Return the positions at a time, or the latest if that time is not among the states."""
        later = bisect_left(self._stamps, stamp)
        if not 0 < later < len(self._stamps):
            return self.q
        before, after = (self.offset(self._positions[index]) for index in (later - 1, later))
        span = self._stamps[later] - self._stamps[later - 1]
        return self.q + after + (before - after) * (self._stamps[later] - stamp) / span

    @property
    def velocity(self) -> FloatArray:
        """The mean velocity of the last moments."""
        earlier = self._start_of_window()
        seconds = (self.stamp - self._stamps[earlier]) * 1e-9
        return -self.offset(self._positions[earlier]) / (seconds or np.inf)

    @property
    def is_still(self) -> bool:
        """Whether the arm has stood still for a moment."""
        if not self or self.stamp - self._stamps[0] < _WINDOW:
            return False
        recent = np.array(list(self._positions)[self._start_of_window() :])
        seconds = (self.stamp - self._stamps[-len(recent)]) * 1e-9
        return self.distance(recent) <= _SLOWEST_MOTION * seconds

    def _start_of_window(self) -> int:
        return max(bisect_left(self._stamps, self.stamp - _WINDOW + 1) - 1, 0)
