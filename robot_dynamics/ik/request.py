"""Answer one kind of question for any target: the plain cases at once, the rest as hard cases."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from robot_dynamics.geometry.vectors import FloatArray
from robot_dynamics.ik import messages
from robot_dynamics.ik.exact.regular_targets import NO_VERDICT, SOLVED
from robot_dynamics.ik.hard_cases import ROUND, HardCase
from robot_dynamics.ik.methods import PATIENCE, Task
from robot_dynamics.ik.result import IKArrays, IKResult, IKStatus
from robot_dynamics.ik.solutions.grading import EXACT, EXACT_ERROR, JOINTS, WITHIN_TOLERANCE
from robot_dynamics.ik.solutions.whole_turns import with_all_turns
from robot_dynamics.kernels.base import Call

_TARGETS_AT_A_TIME = 2048
_SOLVED = IKStatus.SOLVED
_STATUS_BY_VERDICT = np.array([None, _SOLVED, IKStatus.OUTSIDE_LIMITS, IKStatus.UNREACHABLE])


class Request:
    """Everything about a question but its target and its seed.

    A closed form answers whenever there is one. Elimination takes several times as long as the
    search, so it goes first only if all solutions are wanted.
    """

    def __init__(
        self, task: Task, *, all_solutions: bool, all_turns: bool, timeout: float, as_arrays: bool
    ) -> None:
        self._task, self._timeout = task, timeout
        self._wants_all, self._all_turns = all_solutions or all_turns, all_turns
        self._as_arrays = as_arrays
        self._settings = task.packed
        self._search_message = messages.found(1, 1, False, bool(task.settings.redundant))

    def at_once(self, target: FloatArray, seed: Any) -> IKResult | None:
        """Return the result for one regular target, or else None. The arguments are unchecked."""
        kernel = self._regular
        if kernel is None or self._as_arrays or target.ndim > 2:
            return None
        verdict, rows, solutions, first, position_error, orientation_error = kernel(
            target, seed, self._settings
        )
        if type(verdict) is not float or verdict != SOLVED:
            return None
        return self._listed(rows, solutions, first, position_error, orientation_error)

    def answer(self, targets: FloatArray, seeds: FloatArray) -> Any:
        """Return a result, nested lists of them, or arrays, for checked arguments."""
        if self._as_arrays:
            return self._arrays(targets, seeds)
        if seeds.ndim == 1:
            first_pass, finish = self._route
            return finish(targets, seeds, *first_pass(targets, seeds, self._settings))
        if seeds.ndim > 2:
            return list(map(self.answer, targets, seeds))
        return [result for part in _parts(targets, seeds) for result in self._each(*part)]

    def _each(self, targets: FloatArray, seeds: FloatArray) -> list[IKResult]:
        if self._regular is None:
            return self._each_with_care(targets, seeds)
        answers = self._regular(targets, seeds, self._settings)
        is_open = answers[0] != SOLVED
        others = iter(self._each_with_care(targets[is_open], seeds[is_open]))
        columns = (column.tolist() if column.ndim == 1 else column for column in answers)
        return [
            self._listed(*answer[1:]) if answer[0] == SOLVED else next(others)
            for answer in zip(*columns, strict=True)
        ]

    def _each_with_care(self, targets: FloatArray, seeds: FloatArray) -> list[IKResult]:
        """The first pass runs as one batch, without the GIL."""
        if not len(seeds):
            return []
        first_pass, finish = self._route
        return list(map(finish, targets, seeds, *first_pass(targets, seeds, self._settings)))

    def _arrays(self, targets: FloatArray, seeds: FloatArray) -> IKArrays:
        *batch, dof = seeds.shape
        targets = targets.reshape(-1, 4, 4)
        seeds = seeds.reshape(len(targets), dof)
        verdicts, counts, solutions = self._regular_arrays(targets, seeds)
        status = _STATUS_BY_VERDICT[verdicts]
        is_open = verdicts != SOLVED if self._task.goal.is_loose else verdicts == NO_VERDICT
        for (rows,) in _parts(np.flatnonzero(is_open)):
            results = self._each_with_care(targets[rows], seeds[rows])
            status[rows] = [result.status for result in results]
            counts[rows] = [len(result.solutions) for result in results]
            if (lacking := counts[rows].max() - solutions.shape[1]) > 0:
                solutions = np.pad(solutions, ((0, 0), (0, lacking), (0, 0)))
                solutions[:, -lacking:] = np.nan
            solutions[rows] = np.nan
            for row, result in zip(rows, results, strict=True):
                solutions[row, : counts[row]] = result.solutions
        solutions = solutions.reshape(*batch, *solutions.shape[1:])
        return IKArrays(status.reshape(batch), counts.reshape(batch), solutions)

    def _regular_arrays(self, targets: FloatArray, seeds: FloatArray) -> tuple[Any, Any, Any]:
        """Return each target's verdict, count and solutions."""
        if self._regular is None:
            verdicts = np.full(len(seeds), NO_VERDICT)
            return verdicts, np.zeros_like(verdicts), np.empty_like(seeds[:, None])
        verdicts, counts, solutions, *_ = self._regular(targets, seeds, self._settings)
        return verdicts.astype(int), counts.astype(int), solutions

    @cached_property
    def _regular(self) -> Call | None:
        goal = self._task.goal
        if (
            self._all_turns
            or min(goal.position_tolerance, goal.orientation_tolerance) < EXACT_ERROR
        ):
            return None
        self._route  # noqa: B018  So that no later target waits for the compiler.
        return self._task.complete.regular(self._as_arrays and not self._wants_all)

    def _listed(
        self,
        rows: float,
        solutions: FloatArray,
        first: FloatArray,
        position_error: float,
        orientation_error: float,
    ) -> IKResult:
        """Return the result for a complete list that is the first `rows` of `solutions`."""
        known = int(rows)
        count = known if self._wants_all else 1
        return IKResult(
            _SOLVED,
            solutions[:count],
            messages.found(count, known, True, False),
            count == known,
            False,
            first,
            position_error,
            orientation_error,
        )

    @cached_property
    def _route(self) -> tuple[Call, Callable[..., IKResult]]:
        methods = self._task.complete
        if methods.closed_form is not None:
            return methods.closed_form, self._from_closed_form
        if self._wants_all and methods.elimination is not None:
            return methods.elimination, self._from_listing
        return self._search, self._from_search

    def _search(self, target: FloatArray, seed: FloatArray, settings: FloatArray) -> tuple[Any]:
        return (self._task.methods.search(target, seed, settings, seed, 0, ROUND, PATIENCE),)

    def _from_search(self, target: FloatArray, seed: FloatArray, row: FloatArray) -> IKResult:
        grade, _, position_error, orientation_error, suspect = row[:JOINTS].tolist()
        if grade > WITHIN_TOLERANCE or suspect or self._wants_all:
            return self._turned(self._hard_case(target, seed).after_search(row), seed)
        q, message = row[JOINTS:].copy(), self._search_message
        errors = position_error, orientation_error
        return IKResult(_SOLVED, q[None].copy(), message, False, False, q, *errors)

    def _from_listing(
        self, target: FloatArray, seed: FloatArray, table: FloatArray, doubt: float
    ) -> IKResult:
        return self._turned(self._hard_case(target, seed).after_listing(table, doubt), seed)

    def _from_closed_form(
        self, target: FloatArray, seed: FloatArray, table: FloatArray, summary: FloatArray
    ) -> IKResult:
        grade, position_error, orientation_error, rows, suspect, doubt = summary.tolist()
        if suspect or grade > (EXACT if self._task.goal.is_loose else WITHIN_TOLERANCE):
            return self._from_listing(target, seed, table, doubt)
        solutions, errors = table[:, JOINTS:].copy(), (position_error, orientation_error)
        result = self._listed(rows, solutions, solutions[0].copy(), *errors)
        return self._turned(result, seed) if self._all_turns else result

    def _hard_case(self, target: FloatArray, seed: FloatArray) -> HardCase:
        return HardCase(self._task, target, seed, self._wants_all, self._timeout)

    def _turned(self, result: IKResult, seed: FloatArray) -> IKResult:
        if not (self._all_turns and result):
            return result
        turns = with_all_turns(self._task, result.solutions, seed)
        message = f"{result.message} With all their turns there are {len(turns)}."
        return replace(result, solutions=turns, message=message)


def _parts(*arrays: Any) -> Iterator[list[Any]]:
    for start in range(0, len(arrays[0]), _TARGETS_AT_A_TIME):
        yield [array[start : start + _TARGETS_AT_A_TIME] for array in arrays]
