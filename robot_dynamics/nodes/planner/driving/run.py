"""A course that a controller is running: how far the arm has come, and how it ends."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import Any

import numpy as np

from robot_dynamics.control.goal import Outcome
from robot_dynamics.nodes.planner.driving.history import History
from robot_dynamics.nodes.planner.moves.course import Course

_GRID = np.linspace(1, 0, 25)
"""Falling, so that of equal distances, as in a pause, the latest time wins."""
_LEAST_PROGRESS = 0.01
_LONGEST_STALL = 1.0


class Kind(Enum):
    """A move has to reach its end. The others end wherever the arm comes to rest."""

    MOVE = auto()
    JOG = auto()
    STOP = auto()
    HALT = auto()
    """A stop that follows no checked path."""


class Run:
    """`stamp` is that of the course's time 0, or earlier.

    The arm may be later than the course, since it lags, or its controller scales the speed. So
    `progress` is not read from a clock: it is the time of the course's place nearest to the arm.
    """

    def __init__(self, course: Course, stamp: int, kind: Kind) -> None:
        self.course, self.stamp, self.kind = course, stamp, kind
        self.progress = self.error = self.max_error = 0.0
        self.outcome: Outcome | None = None
        self.message = ""
        self._last_advance = (0.0, 0.0)

    def end(self, outcome: Outcome, message: str) -> None:
        """Record how it ended."""
        self.outcome, self.message = outcome, message

    def observe(self, history: History, settings: Mapping[str, Any], names: list[str]) -> None:
        """Take the latest state, and end the run if that decides it."""
        elapsed = (history.stamp - self.stamp) * 1e-9
        worst = names[self._locate(history, elapsed)]
        tolerance = settings["path_tolerance"] or np.inf
        if self.progress > self._last_advance[0] + _LEAST_PROGRESS:
            self._last_advance = self.progress, elapsed
        stalled, late = elapsed - self._last_advance[1], elapsed - self.course.duration
        if self.error > tolerance and self.kind is not Kind.HALT:
            message = f"{worst} is {self.error:.3g} off the path; path_tolerance is {tolerance:g}."
            self.end(Outcome.OFF_PATH, message)
        elif late >= 0:
            self._judge_end(history, settings, names, min(late, stalled))
        elif stalled > _LONGEST_STALL and history.distance(self._at(elapsed)) > tolerance:
            self.end(Outcome.OFF_PATH, "The arm does not follow. Is the controller active?")

    def _judge_end(
        self, history: History, settings: Mapping[str, Any], names: list[str], waited: float
    ) -> None:
        errors, tolerance = np.abs(history.offset(self.course.end)), settings["goal_tolerance"]
        arrived = errors.max() <= tolerance or self.kind is not Kind.MOVE
        if arrived and history.is_still:
            self.error = float(errors.max())
            self.end(Outcome.REACHED, "Reached the goal.")
        elif waited > max(settings["goal_time_tolerance"], _LONGEST_STALL / 4):
            self.error = float(errors.max())
            fault = (
                f"{names[int(errors.argmax())]} is {self.error:.3g} from its goal; "
                f"goal_tolerance is {tolerance:g}."
            )
            self.end(Outcome.OFF_GOAL, "The arm does not come to rest." if arrived else fault)

    def _locate(self, history: History, elapsed: float) -> int:
        """Find the progress and the error, and return the joint that has this error."""
        low, high = self.progress, max(min(elapsed, self.course.duration), self.progress)
        for _ in range(2):
            times = low + (high - low) * _GRID
            offsets = history.offset(self._at(times))
            best = int(np.square(offsets).sum(axis=1).argmin())
            low, high = times[min(best + 1, len(times) - 1)], times[max(best - 1, 0)]
        errors = np.abs(offsets[best])
        self.progress, self.error = float(times[best]), float(errors.max())
        self.max_error = max(self.max_error, self.error)
        return int(errors.argmax())

    def _at(self, times: Any) -> Any:
        return self.course.motion.sample(times).q
