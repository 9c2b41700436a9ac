"""Run the native search in short spells, so that Ctrl-C, a timeout and a cancel are heard."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import NDArray

from robot_dynamics.collision.world import Setting
from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.planning.goals import Ranges
from robot_dynamics.planning.search import LIBRARY
from robot_dynamics.planning.search.connect import MET, PAUSED, STATE_LENGTH, Forest
from robot_dynamics.planning.search.shorten import COUNT, TRIES
from robot_dynamics.planning.search.space import MODULUS, Space

_SPELL = 0.02
_MARGINS = (1e-3, 2e-4, 2e-5)
"""A path keeps the first of these, in m beyond the padding, that its ends have twice over."""
_STEPS_ACROSS = 20
_FIRST_CAPACITY = 512
_LARGEST_CAPACITY = 2**17
_FIRST_GOALS = 4
_FARTHER = 1.3
"""A way around to the nearest goal is tried before a straight one to a goal this much farther."""


@dataclass
class Watch:
    """When to give up."""

    deadline: float
    cancelled: Callable[[], bool] | None
    was_cancelled: bool = False

    def spell(self) -> float:
        """Return how long to run before asking again, or 0 to stop."""
        self.was_cancelled = bool(self.cancelled and self.cancelled())
        return 0.0 if self.was_cancelled else max(min(self.deadline - time.monotonic(), _SPELL), 0)


def _not_much_farther(start: FloatArray, goals: FloatArray) -> FloatArray:
    if len(goals) == 1:
        return goals
    distances = np.linalg.norm(goals - start, axis=1)
    return goals[distances <= _FARTHER * distances[0]]


class Search:
    """Searches in which only the joints marked in `moves` move, or all for None."""

    def __init__(
        self, setting: Setting, ranges: Ranges, moves: NDArray[np.bool_] | None, seed: int
    ) -> None:
        self._setting, self._ranges, self._moves = setting, ranges, moves
        self._native = LIBRARY.functions(setting.arm.is_compiled)
        self._random = np.array([pow(16807, 1_000_003 * (seed + 1), MODULUS)])

    def path(self, start: FloatArray, goals: FloatArray, watch: Watch) -> FloatArray | None:
        """Return a shortened path between free states, to one of the first goals if it can.

        Trees that fill up are thrown away. The next are larger, have more goals, and take turns
        with shorter steps and a smaller margin.
        """
        for attempt in count():
            capacity = min(_FIRST_CAPACITY << attempt, _LARGEST_CAPACITY)
            some = goals[: min(_FIRST_GOALS << attempt, capacity // 4)]
            ends = np.vstack((start, some if attempt else _not_much_farther(start, some)))
            space = self._space(ends, attempt)
            forest = self._forest(space, ends, capacity, 0.5 ** (attempt % 4))
            outcome = PAUSED
            while outcome == PAUSED:
                if not (spell := watch.spell()):
                    return None
                outcome = self._native.grow(space, forest, spell)
            if outcome == MET:
                return self._shortened(space, forest, watch)
        return None

    def _space(self, ends: FloatArray, attempt: int) -> Space:
        world, ranges = self._setting.world, self._ranges
        lower, upper = ranges.lower, ranges.upper
        if not ranges.is_bounded:
            room = np.where(ranges.periods, 0.5, 1 + attempt / 2) * np.pi
            lower = np.where(np.isinf(lower), ends.min(axis=0) - room, lower)
            upper = np.where(np.isinf(upper), ends.max(axis=0) + room, upper)
            lower = np.where(ranges.periods, ends[0] - np.pi, lower)
            upper = np.where(ranges.periods, ends[0] + np.pi, upper)
        if self._moves is not None:
            lower, upper = np.where(self._moves, (lower, upper), ends[0])
        collides = self._setting.arm.queries.collides_at
        margins = _MARGINS[1:] if attempt % 4 == 3 else _MARGINS
        margin = next((x for x in margins if not any(collides(world, q, 2 * x) for q in ends)), 0.0)
        return Space(world, len(lower), lower, upper, ranges.periods, margin, self._random)

    def _forest(self, space: Space, ends: FloatArray, capacity: int, stride: float) -> Forest:
        extent, nodes = space.upper - space.lower, 2 * capacity
        return Forest(
            ends=ends.ravel(),
            goal_count=len(ends) - 1,
            step=stride * max(float(extent @ extent) ** 0.5 / _STEPS_ACROSS, 1e-6),
            capacity=capacity,
            state=np.zeros(STATE_LENGTH, np.int64),
            points=np.empty(nodes * space.dof),
            columns=np.zeros(nodes * space.dof, np.float32),
            parents=np.empty(nodes, np.int64),
            marks=np.empty(nodes, np.int64),
        )

    def _shortened(self, space: Space, forest: Forest, watch: Watch) -> FloatArray | None:
        rows = np.empty((int(forest.state[:2].sum()) + TRIES, space.dof))
        progress = np.array([self._native.trace_path(space, forest, rows.ravel()), 0])
        while spell := watch.spell():
            if self._native.shorten(space, rows.ravel(), progress, spell):
                break
        return None if watch.was_cancelled else rows[: progress[COUNT]].copy()
