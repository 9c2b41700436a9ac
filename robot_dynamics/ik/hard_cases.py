"""Finish a question that the first pass left open: search on, settle doubts, or say why not."""

import time

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik import messages
from robot_dynamics.ik.methods import Task
from robot_dynamics.ik.result import IKResult, IKStatus
from robot_dynamics.ik.solutions.grading import (
    BEYOND_LIMITS,
    EXACT,
    EXACT_ERROR,
    GRADE,
    JOINTS,
    ORIENTATION_ERROR,
    POSITION_ERROR,
    SINGULAR,
    WITHIN_TOLERANCE,
    leading,
)
from robot_dynamics.ik.solutions.self_motion import examined
from robot_dynamics.kernels.base import Call

ROUND = 32
"""The attempts of one call of the search. The clock is read between rounds."""
_MOST_ROUNDS, _ROUNDS_WITHOUT_LIMITS = 64, 4
_SPREAD_ATTEMPTS = {True: 48, False: 256}
"""By whether the arm is redundant."""
_SPREAD_SIZE = 16
_SPREAD_APART = 0.2
_NEAR_MISS = 1e-3
_MULTIPLE_ROOT = 1e-3
"""How far apart the copies of one solution can lie at a singularity."""


class HardCase:
    """Gathers candidates for one target. Its effort is fixed, so the answer is too."""

    def __init__(
        self, task: Task, target: FloatArray, seed: FloatArray, wants_all: bool, timeout: float
    ) -> None:
        self._task, self._chain = task, task.chain
        self._target, self._seed = target, seed
        self._wants_all = wants_all
        self._time_left = timeout
        self._timed_out = False
        self._rows = np.empty((0, JOINTS + len(seed)))
        self._complete = False

    def after_search(self, row: FloatArray) -> IKResult:
        """Return the result, given the best candidate of the first round."""
        self._add(row)
        task = self._task
        if not self._solved and not self._shortfall and task.complete.elimination is not None:
            return self.after_listing(*task.complete.elimination(*self._question))
        if not self._solved and not self._shortfall:
            self._search(range(1, _MOST_ROUNDS))
        if self._solved and self._wants_all:
            self._spread(_SPREAD_ATTEMPTS[bool(task.settings.redundant)])
        return self._result()

    def after_listing(self, table: FloatArray, doubt: float) -> IKResult:
        """Return the result, given a complete method's candidates and whether it doubts them."""
        self._add(self._settled(table))
        self._complete = not doubt
        if not self._complete and not self._shortfall:
            self._resolve_doubt()
        if self._task.goal.is_loose and self._rows[0, GRADE] != EXACT:
            self._complete = False
            if self._wants_all and not self._shortfall:
                self._spread(ROUND)
        if not self._solved:
            if self._rows[0, GRADE] == BEYOND_LIMITS:
                starts = self._rows[:, JOINTS:]
                self._add(*(self._task.settle(self._target, self._seed, q) for q in starts))
            self._search(range(1 if self._complete or self._shortfall else _MOST_ROUNDS))
            self._complete &= not self._solved
        return self._result()

    @property
    def _question(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        return self._target, self._seed, self._task.packed

    @property
    def _solved(self) -> bool:
        return bool(self._rows[0, GRADE] <= WITHIN_TOLERANCE)

    @property
    def _shortfall(self) -> float:
        return self._task.methods.reach.shortfall(self._target, self._task.goal)

    def _add(self, *rows: FloatArray) -> None:
        self._rows = leading(self._chain, np.vstack([self._rows, *rows]))

    def _resolve_doubt(self) -> None:
        if (elimination := self._task.complete.elimination) is not None:
            rows, self._complete = elimination.second_opinion(*self._question)
            self._add(self._settled(rows))
        self._spread(ROUND)

    def _settled(self, table: FloatArray) -> FloatArray:
        """Give near misses more steps: at a multiple root, polishing converges slowly."""
        errors = np.maximum(table[:, POSITION_ERROR], table[:, ORIENTATION_ERROR])
        for index in np.flatnonzero((errors > EXACT_ERROR) & (errors < _NEAR_MISS)):
            if table[index, GRADE] != BEYOND_LIMITS:
                table[index] = self._task.settle(self._target, self._seed, table[index, JOINTS:])
        return table

    def _search(self, rounds: range) -> None:
        for number in rounds:
            if self._solved or (number and self._is_out_of_time()):
                break
            self._add(self._timed(self._task.search, number * ROUND, ROUND))

    def _spread(self, attempts: int) -> None:
        numbers = (number for number in range(attempts) if not self._is_out_of_time())
        self._add(*[self._timed(self._task.attempt, number) for number in numbers])

    def _timed(self, search: Call, *effort: int) -> FloatArray:
        """Only searching counts against the time limit, not the first call's compiling."""
        self._task.methods.search  # noqa: B018
        began = time.monotonic()
        row = search(self._target, self._seed, *effort)
        self._time_left -= time.monotonic() - began
        return row

    def _is_out_of_time(self) -> bool:
        self._timed_out = self._time_left <= 0
        return self._timed_out

    def _result(self) -> IKResult:
        if not self._solved and self._rows[0, GRADE] > BEYOND_LIMITS:
            self._look_closer()
        if self._solved:
            return self._success()
        best, task = self._rows[0], self._task
        if best[GRADE] == BEYOND_LIMITS:
            self._complete &= not self._rows[:, SINGULAR].any()
            message = messages.outside_limits(task, best, self._complete)
            return self._described(IKStatus.OUTSIDE_LIMITS, message)
        certain = self._complete or self._shortfall > 0
        message = messages.unsolved(task, best, certain, self._reaches_position())
        return self._described(IKStatus.UNREACHABLE if certain else IKStatus.NOT_FOUND, message)

    def _look_closer(self) -> None:
        """Refine the closest miss, and look for a solution beyond the limits."""
        task, target, seed = self._task, self._target, self._seed
        self._rows = task.settle(target, seed, self._rows[0, JOINTS:])[None]
        self._complete &= not self._solved
        if self._solved or self._complete or self._shortfall or not task.goal.respect_limits:
            return
        unlimited = task.changed(respect_limits=False)
        for number in range(_ROUNDS_WITHOUT_LIMITS):
            if number and self._is_out_of_time():
                return
            row = self._timed(unlimited.search, number * ROUND, ROUND)
            if row[GRADE] <= WITHIN_TOLERANCE:
                return self._add(task.regraded(target, seed, row))

    def _reaches_position(self) -> bool:
        if self._task.goal.position_only:
            return False
        task = self._task.changed(position_only=True, axis=None)
        if task.methods.reach.shortfall(self._target, task.goal):
            return False
        return bool(task.search(self._target, self._seed, 0, ROUND)[GRADE] <= WITHIN_TOLERANCE)

    def _success(self) -> IKResult:
        redundant = bool(self._task.settings.redundant)
        if redundant:
            self._rows = leading(self._chain, self._rows, _SPREAD_APART)[:_SPREAD_SIZE]
        free = self._examine_singularities() if self._rows[:, SINGULAR].any() else []
        known = len(self._rows)
        self._rows = self._rows[: known if self._wants_all else 1]
        self._complete &= not free
        message = messages.found(len(self._rows), known, self._complete, redundant)
        self._complete &= len(self._rows) == known
        if self._rows[:, SINGULAR].any():
            message += messages.singular(free)
        return self._described(IKStatus.SOLVED, message)

    def _examine_singularities(self) -> list[str]:
        """Keep one row for each family or multiple root, and return the free joints' names."""
        pairs = [
            examined(self._task, self._target, self._seed, row) if row[SINGULAR] else (row, None)
            for row in self._rows
        ]
        rows = np.array([row for row, _ in pairs])
        self._rows = leading(
            self._chain, leading(self._chain, rows, _MULTIPLE_ROOT, POSITION_ERROR)
        )
        free = {joint for _, joint in pairs if joint is not None}
        return [self._chain.names[joint] for joint in sorted(free)]

    def _described(self, status: IKStatus, message: str) -> IKResult:
        best = self._rows[0]
        solutions = self._rows[: len(self._rows) if status is IKStatus.SOLVED else 0]
        return IKResult(
            status=status,
            solutions=solutions[:, JOINTS:].copy(),
            message=message + messages.TIMED_OUT * self._timed_out,
            complete=self._complete or status is IKStatus.UNREACHABLE,
            singular=bool(solutions[:, SINGULAR].any()),
            closest=best[JOINTS:].copy(),
            position_error=float(best[POSITION_ERROR]),
            orientation_error=float(best[ORIENTATION_ERROR]),
        )
